import os
from contextlib import closing
from pathlib import Path

import pytest

from tankwake_hil.ship import track
from tankwake_shore.services.readings import load_scans
from tankwake_shore.services.shore import Shore
from tankwake_shore.storage.models.summaries import Summary
from tankwake_shore.times import LAST_S
from tankwake_shore.voyages.positions import Track


def test_ten_days_from_gauge_to_co2(tankwake):
    found = tankwake("demo", "--once", "--json", "--seed", 3, "--data-dir", "demo").json
    if os.environ.get("TANKWAKE_REQUIRE_MICROPYTHON"):
        assert found["runtime"].startswith("micropython")
    assert found["readings_stored"] == found["readings_taken"] >= 7 * 480
    assert found["pack_versions_used"] == [1, 2]
    assert found["max_gateway_deviation_pct"] <= 0.02
    assert found["replay_mismatches"] == 0
    assert (
        abs(found["co2_t"] - found["true_co2_t"])
        <= found["co2_expanded_uncertainty_t"]
        < 0.03 * found["co2_t"]
    )
    with closing(Shore(Path(found["data_dir"]))) as shore, shore.reading() as work:
        assert work.session.get(Summary, "demo").content  # what the fleet page shows
        sailed = Track.of(load_scans(work, "demo"), 0, LAST_S)
    assert len(sailed.time_s) == found["readings_stored"] / 7
    assert sailed.run_nm[1:].sum() == pytest.approx(track.sailed_nm(0, LAST_S), rel=0.005)
    report = tankwake("report", "demo", "--data-dir", "demo", "--json").json
    assert report["co2_t"] == pytest.approx(found["co2_t"])
    metered = tankwake("meters", "demo", "--data-dir", "demo", "--json").json
    assert (metered["burnt"]["verdict"], metered["breaks"]) == ("agree", [])
    # The plan's fuel for the main engine, within the meter's limit
    assert metered["consumers"][0]["net"]["mass_t"] == pytest.approx(
        0.52 * 4 + 0.93 * 50 + 0.86 * 48 + 0.5 * 4 + 0.98 * 54 + 0.89 * 44, rel=0.002
    )
    checked = tankwake(
        "audit", "verify", found["audit_bundle"], "--shore-key", found["shore_public_key"], "--json"
    ).json
    assert (checked["ok"], checked["co2_t"]) == (True, pytest.approx(found["co2_t"]))
