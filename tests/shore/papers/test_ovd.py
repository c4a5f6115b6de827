"""OVD's files balance row by row, and read back to the totals that they came from."""

import io
import re
import zipfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tankwake_shore.emissions.factors import Factors
from tankwake_shore.ledger.report import build_report
from tankwake_shore.logs.options import ImportOptions
from tankwake_shore.papers.letterhead import Letterhead
from tankwake_shore.papers.ovd.files import ovd_files
from tankwake_shore.services import ships, voyages
from tankwake_shore.services.history import History
from tankwake_shore.services.log_import import import_log
from tankwake_shore.voyages.voyage import Voyage
from tests.shore.logbook import at, entry, evidence, note, ship_with
from tests.shore.papers.office import DOCUMENTS, IMO, RECEIVED_T, column, rows_of
from tests.shore.test_meters import meter, metered
from tests.shore.voyages.sailing import HFO_KG_H, MGO_KG_H, sailing_ship, so_far


def assert_balanced(log, notes):
    """From the two files alone."""
    grades = {row["BDN_Number"]: row["Fuel_Type"] for row in notes}
    grades |= {row["Used_By_BDN"]: row["Fuel_Type"] for row in notes[::-1] if row.get("Used_By_BDN")}
    for before, row in pairwise(log):
        for fuel in ("HFO", "MGO"):
            change_t = sum(map(float, re.findall(rf"not burnt: \w+ (\S+) t {fuel}", row["Remarks"])))
            for made in notes:
                ended = made["Bunker_Delivery_Date"], made["Bunker_Delivery_Time"]
                due = (before["Date_UTC"], before["Time_UTC"]) < ended <= (row["Date_UTC"], row["Time_UTC"])
                if due and not made.get("Used_By_BDN") and grades[made["BDN_Number"]] == fuel:
                    change_t += float(made["Mass"])
            for consumer in ("ME", "AE", "Boiler"):
                burnt_t = float(row.get(f"{consumer}_Consumption_{fuel}") or 0)
                if grades.get(row.get(f"{consumer}_Fuel_BDN")) == fuel:
                    burnt_t += float(row[f"{consumer}_Consumption"])
                assert burnt_t >= 0
                change_t -= burnt_t
            assert float(row[f"{fuel}_ROB"]) == approx(float(before[f"{fuel}_ROB"]) + change_t, abs=1e-9)


def read_back(shore, ship, *contents):
    """The report and voyages of a twin without gauges that knows only these files."""
    tanks = [tank.model_copy(update={"gauge": None}) for tank in ship.tanks]
    with shore.writing("test") as work:
        ships.describe_ship(work, ship.model_copy(update={"id": "twin", "tanks": tanks}))
    for content in contents:
        import_log(shore, "test", "twin", ("ovd.csv", content), ImportOptions())
    with shore.reading() as work:
        return History(work, "twin").report(), list(voyages.voyages_of(work, "twin").values())


def written(made, *sailed, period_h=()):
    head = Letterhead(ship_id="box", ship="Box", imo=IMO, mass_basis=made.ship.mass_basis, made_at=0)
    report = build_report(made, *map(at, period_h))
    return report, ovd_files(head, report, made, dict(enumerate(sailed, 1)), Factors())


def voyage(from_port, to_port, *plan, **more):
    stretches = [
        {"phase": phase, "start": at(start), "end": at(end)} | dict(*rest)
        for phase, start, end, *rest in plan
    ]
    return Voyage(from_port=from_port, to_port=to_port, stretches=stretches, **more)


def steady(hours=48):
    """0.95 t of HFO and 0.085 t of MGO an hour."""
    return evidence([[4000 - 20 * hour, 3000, 2000 - 2 * hour] for hour in range(hours + 1)])


def test_the_command_writes_files_that_balance_and_read_back(afloat, shore, tankwake):
    told = tankwake("export", "box", "--format", "ovd", "-o", "out/ovd", "--json").json
    files = [Path(told[name]).read_bytes() for name in ("log_abstract", "bunker_report")]
    log, notes = map(rows_of, files)
    assert " ".join(row["Event"].split()[0] for row in log) == (
        "Other Departure BOSP Noon Noon Noon EOSP Arrival Departure BOSP Noon Noon EOSP Arrival Other"
    )
    assert [(row["Voyage_From"], row["Voyage_To"]) for row in log if row["Purposes_Of_Call"]] == [
        ("MACAS", "PTLIS"),
        ("PTLIS", "ESVGO"),
    ]
    assert sum(column(log, "Distance")) == approx(90 * 13 + 6 * 4)
    assert sum(column(log, "Time_Since_Previous_Report")) == 120
    assert [log[3][f"Longitude_{part}"] for part in ("Degree", "Minutes", "East_West")] == ["9", "15.0", "W"]
    assert (log[1]["Voyage_Number"], log[0]["ME_Consumption_HFO"]) == ("'=V1", "")
    assert (float(notes[0]["Mass"]), notes[0]["Bunker_Port"]) == (approx(RECEIVED_T, abs=0.01), "PTLIS")
    assert [row["Fuel_Type"] for row in notes] == ["HFO", "Blend", "MGO", "FAME"]
    assert log[-1]["AE_Fuel_BDN"] == "B-18" and "split by model" in log[3]["Remarks"]
    assert_balanced(log, notes)
    assert "No upload to DNV has been tried" in Path(told["covering_note"]).read_text()

    report, sailed = read_back(shore, sailing_ship().model_copy(update={"imo": IMO}), *files)
    truth_t = {"HFO": so_far(HFO_KG_H, 120) / 1000 - 0.6, "MGO": MGO_KG_H * 0.12}
    assert {line.fuel: line.burnt_t for line in report.fuels} == approx(truth_t, abs=0.02)
    assert [line.burnt_t for line in report.fuels] == approx([line["burnt_t"] for line in told["grades"]])
    assert report.co2_t == approx(told["co2_t"], rel=1e-3)
    assert [each.route for each in sailed] == ["MACAS to PTLIS", "PTLIS to ESVGO"]


def test_the_ship_s_own_log_abstract_books_her_sludge_no_second_time(afloat, shore):
    log = afloat.get(DOCUMENTS.format("live") + "/ovd/log_abstract").content
    result = import_log(shore, "test", "box", ("log.csv", log), ImportOptions(), preview=True)
    assert {made.entry.kind for made in result.entries} == {"rob"}
    assert any("Remarks are not entered" in text for text in result.notes)


def test_a_closed_period_s_files_keep_its_signed_figures(afloat):
    def log_of(report):
        packed = afloat.get(DOCUMENTS.format(report) + "/ovd").raise_for_status().content
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            return archive.read(next(name for name in archive.namelist() if "log-abstract" in name))

    before = log_of("live")
    afloat.post("/api/ships/box/periods", json={}).raise_for_status()
    afloat.post("/api/ships/box/ledger/entries/3/withdrawal", json={"reason": "Water"}).raise_for_status()
    afloat.post("/api/ships/box/voyages/2/withdrawal", json={"reason": "Twice"}).raise_for_status()
    assert log_of("1") == before != log_of("live")


@pytest.mark.parametrize("period_h", [(0, 40), (21, 40), (0, 22), (19.01, 30.005)])
@pytest.mark.parametrize("basis", ["air", "vacuum"])
def test_scatter_and_pumping_at_an_end_leave_the_totals_alone(shore, period_h, basis):
    scatter_mm = np.random.default_rng(2).normal(0, 1, 41)
    levels_mm = [
        [4000 - 20 * hour, np.interp(hour, [20, 23], [500, 4500]), 2000 + scatter_mm[hour]]
        for hour in range(41)
    ]
    ship = ship_with(mass_basis=basis, imo=IMO)
    report, files = written(evidence(levels_mm, note(20, 23, 190), ship=ship), period_h=period_h)
    log, notes = rows_of(files.log_abstract), rows_of(files.bunker_report)
    assert_balanced(log, notes)
    assert len(notes) == (period_h[1] > 23)
    again, _ = read_back(shore, ship, files.log_abstract, *[files.bunker_report] * len(notes))
    assert [line.burnt_t for line in again.fuels] == approx(
        [line.burnt_t for line in report.fuels], abs=0.002
    )
    assert again.fuels[0].burnt_t == approx(0.95 * (period_h[1] - period_h[0]), rel=0.002)


def test_a_change_of_grade_and_neat_fame_read_back(shore):
    ship = ship_with({}, {}, {"fuel": "FAME", "density_kg_m3": 880}, imo=IMO)
    levels_mm = [[4000 - 20 * hour, 100, 2000 - 2 * hour] for hour in range(41)]
    regraded = entry("contents", tank="starboard", fuel="LFO", at=20)
    report, files = written(evidence(levels_mm, regraded, ship=ship))
    assert {row["O_ROB_type"] for row in rows_of(files.log_abstract)} == {"FAME"}
    again, _ = read_back(shore, ship, files.log_abstract)
    burnt_t = {line.fuel: line.burnt_t for line in report.fuels}
    assert {line.fuel: line.burnt_t for line in again.fuels} == approx(burnt_t, abs=0.002)


def test_stops_on_the_way_shifts_and_anchorages_have_their_events():
    sailed = voyage(
        "SGSIN",
        "NLRTM",
        ("sea", 0, 10),
        ("berth", 10, 14, {"purpose": "bunkering", "port": "ESALG"}),
        ("sea", 14, 30),
        ("anchor", 30, 33),
        ("manoeuvring", 33, 34),
        ("berth", 34, 40),
        ("manoeuvring", 40, 41, {"distance_nm": 2}),
        ("berth", 41, 44),
    )
    files = written(steady(), sailed)[1]
    log = [row for row in rows_of(files.log_abstract) if row["Event"] != "Noon"]
    assert " ".join(row["Event"].split()[0] for row in log) == (
        "Departure BOSP EOSP Arrival Departure BOSP EOSP Begin End Arrival "
        "BeginOfShifting EndOfShifting Other Other"
    )
    assert [log[4][name] for name in ("Voyage_From", "Voyage_To", "Purposes_Of_Call")] == [
        "ESALG",
        "NLRTM",
        "TakingBunkers",
    ]
    assert (log[2]["Distance"], log[8]["Time_Elapsed_Anchoring"], log[-1]["Voyage_To"]) == ("", "3.0", "")
    assert any("4.0 h lie in no voyage" in text for text in files.cover.cautions)


@pytest.mark.parametrize(
    ("on_stretch", "on_voyage", "expected_t", "source"),
    [
        ("main HFO 30 + boiler HFO 10", "", {"ME": 28.5, "Boiler": 9.5, "AE": 7.6}, "log"),
        ("", "main HFO 36 + auxiliary HFO 12", {"ME": 34.2, "Boiler": 0, "AE": 11.4}, "log"),
        ("", "main HFO 19", {"ME": 19, "Boiler": 0, "AE": 26.6}, "log and model"),
    ],
)
def test_the_log_splits_what_the_tanks_gave(on_stretch, on_voyage, expected_t, source):
    plan = ("sea", 0, 40, {"fuel_by_consumer": on_stretch}), ("berth", 40, 48)
    log = rows_of(
        written(steady(), voyage("NLRTM", "DEHAM", *plan, fuel_by_consumer=on_voyage))[1].log_abstract
    )
    totals_t = {consumer: sum(column(log, f"{consumer}_Consumption_HFO")) for consumer in expected_t}
    assert totals_t == approx(expected_t, abs=0.005)
    assert f"HFO split by {source};" in log[2]["Remarks"] and "MGO split by model" in log[2]["Remarks"]
    assert float(log[-1]["ME_Consumption_HFO"]) == 0


@pytest.mark.parametrize(("boiler_kg_per_h", "boiler_t"), [(0, 0), (50, 0.5)])
def test_meters_go_before_the_log_and_leave_the_rest_to_an_unmetered_boiler(boiler_kg_per_h, boiler_t):
    made = metered([(800 * hour, 100 * hour) for hour in range(11)], meter(), meter(2, "auxiliary"))
    particulars = made.ship.particulars.model_copy(update={"boiler_kg_per_h": boiler_kg_per_h})
    made = replace(made, ship=made.ship.model_copy(update={"particulars": particulars}))
    sailed = voyage("NLRTM", "DEHAM", ("sea", 0, 10), fuel_by_consumer="main HFO 5 + auxiliary HFO 4.5")
    log = rows_of(written(made, sailed)[1].log_abstract)
    totals_t = [sum(column(log, f"{consumer}_Consumption_HFO")) for consumer in ("ME", "AE", "Boiler")]
    assert totals_t == approx([(9.5 - boiler_t) * 8 / 9, (9.5 - boiler_t) / 9, boiler_t], abs=0.002)
    assert log[2]["Remarks"] == "HFO split by meters" + " and model" * bool(boiler_t)
