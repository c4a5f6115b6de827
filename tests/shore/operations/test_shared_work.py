"""Two services on one database make each summary once."""

from contextlib import closing

import pytest

from tankwake_shore.services import ships, summaries
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.shore import Shore
from tests.kit import box_ship


def made_by_another_meanwhile(shore, monkeypatch, clock_ahead_s):
    """What a second service makes while the first is in the middle of the summary of `box`."""
    real, made = summaries.refresh, []
    monkeypatch.setattr("tankwake_shore.heavy_work.PATIENCE_S", 0)  # the two share this process

    def interrupted(*given):
        monkeypatch.setattr(summaries, "refresh", real)
        with closing(
            Shore(shore.data_dir, shore.database_url, lambda: shore.clock() + clock_ahead_s)
        ) as other:
            made.extend(summaries.refresh_due(other))
        return real(*given)

    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship(name="Renamed"))
        ships.describe_ship(work, box_ship("other"))
    monkeypatch.setattr(summaries, "refresh", interrupted)
    ours = list(summaries.refresh_due(shore))
    assert sorted(ours + made) == ["box", "other"]
    return made


@pytest.mark.parametrize("clock_ahead_s", [0, -5, 5])
@pytest.mark.parametrize("made_this_second", [False, True])
def test_a_summary_under_way_is_left_alone(shore, gateway, monkeypatch, clock_ahead_s, made_this_second):
    if made_this_second:
        summaries.refresh(shore, "box")
        with shore.writing("test") as work:
            ships.describe_ship(work, box_ship("other"))
        summaries.refresh(shore, "other")
        with shore.writing("test") as work:
            ships.describe_ship(work, box_ship("other", name="Renamed"))
    assert made_by_another_meanwhile(shore, monkeypatch, clock_ahead_s) == ["other"]


def test_on_postgresql_however_long_it_takes(postgresql, shore, gateway, monkeypatch):
    assert made_by_another_meanwhile(shore, monkeypatch, 10 * summaries.CLAIM_S) == ["other"]


def test_a_service_whose_clock_is_behind_does_not_renew_early(shore, gateway):
    for hour in range(2):
        gateway.scan(hour, [3000, 2000, 1000])
        exchange(shore, gateway.batch())
        with closing(
            Shore(shore.data_dir, shore.database_url, lambda h=hour: shore.clock() - 5 * h)
        ) as service:
            assert list(summaries.refresh_due(service)) == ([] if hour else ["box"])
