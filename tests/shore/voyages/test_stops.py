import pytest

from tankwake_shore.emissions.factors import Factors
from tankwake_shore.errors import InputError
from tankwake_shore.logs.passages import Report, passages_of, voyage_of
from tankwake_shore.presentation.exports import write_sheets
from tankwake_shore.ships.particulars import Particulars
from tankwake_shore.voyages.sheet import read_voyages, voyages_sheet
from tankwake_shore.voyages.voyage import admit

HEADER = "from_port,to_port,phase,start,end,distance_nm,purpose,port,fuel_by_consumer\n"
SHEET = """CNSHA,DEHAM,sea,2026-03-01 00:00,2026-03-25 00:00,8500,,,main HFO 900
,,Berth,2026-03-25 00:00,2026-03-26 00:00,,Taking bunkers,ESALG,auxiliary MGO 8
,,sea,2026-03-26 00:00,2026-03-31 00:00,1600,,,main HFO 200
,,At anchor,2026-03-31 00:00,2026-04-02 00:00,,,,
,,berth,2026-04-02 00:00,2026-04-05 00:00,,"crew change, discharging",,
"""


def read(rows):
    return [voyage for _, voyage in read_voyages("v.csv", (HEADER + rows).encode())]


def test_a_stop_that_is_no_call_lies_inside_its_voyage():
    (voyage,) = read(SHEET)
    assert [(s.phase, s.purpose, voyage.port_of(s)) for s in voyage.stretches] == [
        ("sea", None, None),
        ("berth", "bunkering", "ESALG"),
        ("sea", None, None),
        ("anchor", None, "DEHAM"),
        ("berth", "cargo", "DEHAM"),
    ]
    assert [[use.tonnes for use in s.fuel_by_consumer] for s in voyage.stretches] == [
        [900],
        [8],
        [200],
        [],
        [],
    ]
    assert voyage.berth_to_berth == voyage.stretches[:4]
    written = write_sheets([voyages_sheet({1: voyage})], "csv")
    assert read_voyages("again.csv", written)[0][1] == voyage


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Taking bunkers,ESALG", ",", "is a port call; start a new voyage, or give the stop's purpose"),
        ("Taking bunkers", "picnic", "row 3.*'picnic' is not one of cargo, passengers, bunkering"),
        ("1600,,", "1600,repair,", "row 4.*a purpose belongs to a stop"),
        ("04-02 00:00,,,", "04-02 00:00,,,NLRTM", "is at NLRTM, but no passage lies between it and DEHAM"),
        ("04-02 00:00,,,", "04-02 00:00,3,,", "no distance is sailed at anchor"),
    ],
)
def test_a_stop_that_cannot_be_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(SHEET.replace(old, new))


def test_a_log_abstract_gives_purposes_anchorages_and_each_stretch_s_fuel():
    def report(day, event, route, nm=0, anchored_h=0, purpose=""):
        burnt_t = {("auxiliary", "MGO"): day}
        return Report("", day * 86_400, event, *route.split(), 24, anchored_h, nm, 0, None, burnt_t, purpose)

    reports = [
        report(1, "departure", "CNSHG ESALG", purpose="CargoOperations"),
        report(2, "end of passage", "CNSHG ESALG", 300),
        report(3, "arrival", "CNSHG ESALG", anchored_h=24),
        report(4, "departure", "ESALG DEHAM", purpose="TakingBunkers;ChangingCrew"),
    ]
    passage = passages_of(reports)[1]
    stretches = voyage_of(passage, passage.steps).stretches
    assert [(s.phase, s.purpose, s.fuel_by_consumer[0].tonnes) for s in stretches] == [
        ("sea", None, 2),
        ("anchor", None, 3),
        ("berth", "bunkering", 4),
    ]


@pytest.mark.parametrize("phase", ["Berth", "anchor"])
def test_cargo_on_the_way_is_a_call_unless_it_is_a_container_ship_s_transhipment(phase):
    (voyage,) = read(SHEET.replace("Berth", phase).replace("Taking bunkers,ESALG", "cargo,MAPTM"))
    admit(voyage, Particulars(ship_type="container"), {}, Factors(), voyage.end)
    with pytest.raises(InputError, match="is a port call"):
        admit(voyage, Particulars(ship_type="tanker"), {}, Factors(), voyage.end)
