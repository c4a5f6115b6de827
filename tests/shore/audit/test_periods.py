import csv
import io
from contextlib import closing
from itertools import product

import pytest
from openpyxl import load_workbook
from pydantic import BaseModel
from sqlalchemy.exc import IntegrityError

from tankwake_shore import signing
from tankwake_shore.audit import statement
from tankwake_shore.audit.differences import Difference
from tankwake_shore.errors import ConflictError
from tankwake_shore.ledger.entries import Sounding
from tankwake_shore.services import accounts, freezing, ledger, packs, periods, ships, shore_keys
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.main_differences import main_and_other
from tankwake_shore.services.shore import Shore
from tankwake_shore.sheets.writing import OutSheet
from tests.kit import HFO_KG_PER_MM, PASSWORD, START_S, box_ship, box_table
from tests.shore.audit.forgery import CO2_T, HFO_T, HOSTILE, NOTE, Forger, at, levels_mm

API = "/api/ships/box"


def downloaded(client, shore, tmp_path, revision=1):
    zipped = client.get(f"{API}/periods/1/revisions/{revision}/bundle").content
    return Forger(zipped, shore.keys.current, tmp_path)


def resurvey(shore):
    with shore.writing("test") as work:
        packs.publish_pack(work, "box", {"port": box_table(area_m2=55)}, "survey", START_S)


def test_a_bundle_gives_the_closed_form(bundle):
    found = bundle.verdict()
    assert (found.ok, found.problems, found.notices, found.readings) == (True, [], [], 36)
    assert found.co2_t == pytest.approx(CO2_T)


def test_a_blocker_refuses_closing_and_leaves_no_trace(client, sailed):
    client.post(f"{API}/ledger/entries/1/withdrawal", json={"reason": "another ship's"})
    lines = client.get(f"{API}/log").json()["total"]
    refused = client.post(f"{API}/periods", json={})
    assert (refused.status_code, "rose by 9" in refused.text) == (409, True)
    assert (client.get(f"{API}/periods").json(), client.get(f"{API}/log").json()["total"]) == ([], lines)


def test_some_periods_cannot_be_closed(client, sailed):
    assert client.post(f"{API}/periods", json={"end": at(3)}).status_code == 201
    for span, cause in (
        ({"start": at(3), "end": at(2)}, "must end after"),
        ({"end": at(24 * 500)}, "before it ends"),
        ({"start": at(0), "end": at(48)}, "cannot be closed"),
        ({"start": at(0), "end": at(3)}, "that is period 1"),
    ):
        assert cause in client.post(f"{API}/periods", json=span).json()["detail"]


def test_a_ship_without_a_gateway_closes_once_it_has_hand_soundings(shore, close):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship())
    with pytest.raises(ConflictError, match="no readings"):
        close()
    with shore.writing("test") as work:
        for hour, tank in product((0, 24), box_ship().tanks):
            sounding = Sounding(tank=tank.id, at=at(hour), mass_t=100 - hour)
            ledger.add_entry(work, "box", sounding)
    found = close().verdict()
    assert (found.problems, found.co2_t) == ([], pytest.approx(48 * 3.114 + 24 * 3.206))
    assert "6 readings were entered by hand" in found.notices[0]


def test_the_next_period_follows_on_and_they_add_up(client, sailed):
    first, second = (client.post(f"{API}/periods", json=span).json() for span in ({"end": at(3)}, {}))
    assert (second["period"], second["start"]) == (2, at(3))
    assert first["co2_t"] + second["co2_t"] == pytest.approx(CO2_T)


def test_a_revision_shows_its_difference_and_the_old_bundle_stays(client, shore, sailed, bundle, tmp_path):
    assert "nothing has changed" in client.post(f"{API}/periods/1/revisions", json={"reason": "why"}).text
    for hour in (12, 13):
        sailed.scan(hour, levels_mm(hour))
    exchange(shore, sailed.batch(first=12))
    assert client.get(f"{API}/periods/1").json()["matches_today"]

    resurvey(shore)
    client.patch(f"{API}/ledger/entries/1", json={"changes": {"supplier": "Other"}, "reason": "slip"})
    assert not client.get(f"{API}/periods/1").json()["matches_today"]
    assert "no longer matches" in client.get("/ships/box/periods").text
    assert "no longer matches" in client.get("/ships/box/periods/reports/1-1").text
    assert client.post(f"{API}/periods/1/revisions", json={"reason": " "}).status_code == 422
    change = client.post(f"{API}/periods/1/revisions", json={"reason": "new table"}).json()["changes"][0]
    assert change["path"] == ["co2_t"]
    assert change["after"] - change["before"] == pytest.approx(0.1 * HFO_T * 3.114)
    assert "Superseded" in client.get("/ships/box/periods/reports/1-1").text

    old = downloaded(client, shore, tmp_path)
    assert old.zipped == bundle.zipped
    assert old.verdict().co2_t == pytest.approx(CO2_T)
    earlier = old.path.rename(tmp_path / "earlier.zip")
    new = downloaded(client, shore, tmp_path, 2).verdict(earlier=earlier)
    assert (new.problems, new.reason, new.changes[0].path) == ([], "new table", ["co2_t"])
    assert "pack 2 applies to 12 scans" in new.notices[0]

    path = f"tanks/port/readings/{sailed.id.hex()}"
    for name, version, scale in (("1-1", 1, 1), ("1-2", 2, 1.1), ("live", 2, 1.1)):
        used = client.get(f"{API}/reports/{name}/{path}/1").json()["used"]
        assert (used["table_version"], used["mass_t"]) == (version, pytest.approx(3 * scale * HFO_KG_PER_MM))
    assert (
        "still had version 1"
        in client.get(f"/ships/box/periods/reports/1-2/tanks/port/{sailed.id.hex()}/1").text
    )
    assert client.get(f"{API}/reports/1-1/{path}/13").status_code == 404


def test_packs_that_were_redated_put_off_or_withdrawn_agree_with_the_log(shore, sailed, close):
    with shore.writing("test") as work:

        def publish(area_m2, from_s):
            return packs.publish_pack(work, "box", {"port": box_table(area_m2)}, "survey", from_s).version

        packs.withdraw_pack(work, "box", publish(51, work.now_s + 100), "slip")
        publish(52, work.now_s + 1000)
        packs.redate_pack(work, "box", publish(53, None), START_S, "slip")
        packs.redate_pack(work, "box", publish(54, None), work.now_s + 500, "slip")
    assert close().verdict().problems == []


def test_a_second_period_verifies_after_a_late_density_and_a_withdrawn_note(shore, sailed, close, tmp_path):
    earlier = close(START_S, START_S + 3 * 3600).path.rename(tmp_path / "earlier.zip")
    with shore.writing("test") as work:
        ledger.correct_entry(work, "box", 1, {"lab_density_kg_m3": 949.0}, "laboratory")
        stray = ledger.add_entry(work, "box", NOTE.model_copy(update={"note": "Bø 船"}))
        ledger.withdraw_entry(work, "box", stray.number, "another ship's")
    found = close().verdict(earlier=earlier)
    assert (found.problems, found.period, found.co2_t) == ([], 2, pytest.approx(CO2_T * 8 / 11))


def test_a_bundle_outlives_the_key_that_signed_it(shore, bundle, tmp_path):
    url = shore.engine.url.render_as_string(hide_password=False)
    (tmp_path / "rekeyed").mkdir(mode=0o700)
    shore_keys.replace_lost_keys(tmp_path / "rekeyed", url, "test")
    with closing(Shore(tmp_path / "rekeyed", url)) as rekeyed, rekeyed.reading() as work:
        assert periods.get_frozen(work, "box", 1).bundle() == bundle.zipped
        bundle.key = rekeyed.keys.current
    assert f"names the shore key {bundle.json('manifest.json')['shore_key']}" in bundle.problems()


def test_the_database_refuses_to_rewrite_history(shore, bundle):
    attempts = ["UPDATE {0} SET ship_id = ship_id", "DELETE FROM {0}"]
    on_sqlite = shore.engine.dialect.name == "sqlite"
    attempts.append("REPLACE INTO {0} SELECT * FROM {0}" if on_sqlite else "TRUNCATE {0}")
    for sql, table in product(attempts, ("change", "period_revision", "frozen_member")):
        with pytest.raises(IntegrityError, match="append-only"), shore.engine.begin() as connection:
            connection.exec_driver_sql(sql.format(f'"{table}"'))


def test_a_line_slipped_into_the_log_shows_and_stops_closing(client, shore, sailed, tankwake):
    with shore.engine.begin() as connection:
        connection.exec_driver_sql("INSERT INTO change VALUES ('box', 5, 0, 'x', 'x', '{}', 'x')")
    assert "from line 5" in client.get("/ships/box/log").text
    assert "from line 5" in client.post(f"{API}/periods", json={}).text
    assert tankwake("audit", "log", "box").code == 1


def test_a_batch_changed_in_the_database_gives_no_bundle(client, shore, bundle):
    with shore.engine.begin() as connection:
        connection.exec_driver_sql("DELETE FROM batch WHERE last_seq = 4")
    assert "no longer stored as it was signed" in client.get(f"{API}/periods/1/revisions/1/bundle").text


def test_an_auditor_downloads_but_does_not_close(shore, stranger, bundle):
    with shore.writing("test") as work:
        accounts.add_user(work, "audrey", PASSWORD, accounts.Role.AUDITOR)
    stranger.headers["Authorization"] = "Bearer " + accounts.sign_in(shore, "audrey", PASSWORD)
    assert stranger.get(f"{API}/periods/1/revisions/1/bundle").content == bundle.zipped
    assert stranger.get(f"{API}/periods/1/revisions/1/shore-key").text == signing.public_pem(
        shore.keys.public_key
    )
    assert stranger.post(f"{API}/periods", json={"end": at(3)}).status_code == 403
    assert "Close the period" not in stranger.get("/ships/box/periods").text


@pytest.mark.parametrize("name", ["live", "1-1"])
def test_exports_hold_the_total_and_keep_text_as_text(client, sailed, name):
    client.put(API, json=box_ship(name=HOSTILE).model_dump(mode="json", by_alias=True))
    client.post(f"{API}/periods", json={})
    files = {kind: client.get(f"{API}/reports/{name}/export/{kind}") for kind in ("xlsx", "csv", "json")}
    assert all("cmd" not in one.headers["content-disposition"] for one in files.values())
    assert files["json"].json()["ledger"]["co2_t"] == pytest.approx(CO2_T)
    book = load_workbook(io.BytesIO(files["xlsx"].content))
    assert dict(book["Summary"].values)["co2_t"] == pytest.approx(CO2_T)
    hostile = [cell for sheet in book for row in sheet for cell in row if cell.value == HOSTILE]
    assert len(hostile) >= 2
    assert {cell.data_type for cell in hostile} == {"s"}
    rows = list(csv.reader(io.StringIO(files["csv"].content.decode("utf-8-sig"))))
    assert ["ship", "'" + HOSTILE] in rows
    assert not [cell for row in rows for cell in row if cell.startswith("=")]


def test_a_section_is_frozen_recomputed_and_exported(client, sailed, close, monkeypatch):
    class Cost(BaseModel):
        eur: float

    section = statement.Section(
        "cost",
        lambda given, evidence, report, factors: Cost(eur=float(given) * report.co2_t),
        lambda given, factors, log: [],
        lambda result: [OutSheet("Cost", [("eur", result["eur"])])],
        "csrf.html",
    )
    monkeypatch.setitem(statement.sections(), "cost", section)
    usual = freezing.section_inputs
    monkeypatch.setattr(freezing, "section_inputs", lambda *given: usual(*given) | {"cost": b"80"})
    bundle = close()
    assert bundle.verdict().ok
    exported = client.get(f"{API}/reports/1/export/csv").text
    assert float(exported.split("eur,")[1]) == pytest.approx(80 * CO2_T)
    bundle.members["sections/cost.json"] = b"70"
    assert "sections/cost/eur is" in bundle.sign_again().problems()


def test_a_change_too_small_to_show_is_listed_last_but_not_dropped():
    slight, spread, burnt = (
        Difference(path=["fuels", "HFO", name], before=1.0, after=after)
        for name, after in (("sulphur_pct", 1.0001), ("u", 2.0), ("burnt_t", 2.0))
    )
    assert main_and_other([slight, spread, burnt]) == ([burnt], [slight, spread])
    assert main_and_other([slight]) == ([slight], [])


def test_the_command_line_from_closing_to_verifying(tankwake, shore, sailed, tmp_path):
    assert tankwake("ledger", "close", "box", "--json").json["co2_t"] == pytest.approx(CO2_T)
    resurvey(shore)
    assert "NO LONGER" in tankwake("ledger", "periods", "box").out
    assert "HFO burnt, t" in tankwake("ledger", "revise", "box", 1, "--reason", "survey").out
    assert "revise period" in tankwake("audit", "log", "box").out
    exported = tankwake("export", "box", "--period", 1, "--revision", 1, "-o", "r.XLSX", "--json").json
    assert exported["co2_t"] == pytest.approx(CO2_T)
    assert tankwake("export", "box", "-o", "r.pdf").code == 2
    assert tankwake("audit", "bundle", "box", 1, "--revision", 3).code == 2
    path, key = tankwake("audit", "bundle", "box", 1, "--revision", 1, "--json").json.values()
    found = tankwake("audit", "verify", path, "--shore-key", key, "--json").json
    assert (found["ok"], found["co2_t"], found["problems"]) == (True, pytest.approx(CO2_T), [])
    assert sailed.id.hex() in tankwake("audit", "verify", path, "--shore-key", key).out
    assert tankwake("audit", "verify", path, "--shore-key", key, "--gateway", "0" * 64).code == 1
    for bad in ([key], ["none.zip"], [path, "--gateway", "abc"], [path, "--earlier", key]):
        assert tankwake("audit", "verify", *bad, "--shore-key", key).code == 2
