"""Invented books of box tanks. One of `area` m2 holds area * (sounding in m + 0.5 - 0.1 * trim) m3."""

import numpy as np
import pytest

from tankwake_shore.capacity.importing import ImportOptions
from tankwake_shore.capacity.importing.answers import answered, open_lines
from tankwake_shore.capacity.importing.names import purpose_of
from tankwake_shore.capacity.lookup import TableLookup
from tankwake_shore.errors import InputError
from tankwake_shore.founding.proposal import propose_ship
from tankwake_shore.founding.request import ShipRequest
from tankwake_shore.sheets.writing import OutSheet, write_csv, write_xlsx
from tests.kit import shared_file
from tests.shore.importing.test_pdf_books import printed

LEVELS_CM = range(0, 220, 20)
TRIMS = (-1, 0, 2)
HEAD = ["Sounding (cm)", *(f"Trim {trim} m (m3)" for trim in TRIMS)]
CURVE = ["Sounding (cm)", "Volume (m3)"]
AREAS = {"No.1 H.F.O. Tk (P)": 40, "No.1 H.F.O. Tk (S)": 30, "MGO Service Tank": 10}
PORT, STARBOARD, SERVICE = AREAS


def box(area, level_cm, trim_m=0):
    return round(area * (level_cm / 100 + 0.5 - 0.1 * trim_m), 6)


def by_trim(area, levels=LEVELS_CM):
    return [[level, *(box(area, level, trim) for trim in TRIMS)] for level in levels]


def curve(area, levels=LEVELS_CM):
    return [[level, box(area, level)] for level in levels]


def corrections(area):
    return [
        ["Sounding (cm)", "Trim -1 m (m3)", "Trim 2 m (m3)"],
        *([at, area / 10, -area / 5] for at in LEVELS_CM),
    ]


def each(make):
    return [row for name, area in AREAS.items() for row in make(name, area)]


def beside(*blocks):
    widths = [max(map(len, block)) + 1 for block in blocks]
    padded = [[*block, *[[]] * 99] for block in blocks]
    return [
        [
            cell
            for block, width in zip(padded, widths, strict=True)
            for cell in [*block[row], *[None] * width][:width]
        ]
        for row in range(max(map(len, blocks)))
    ]


def propose(book, request=None, **options):
    if isinstance(book, list):
        book = {"book.csv": book}
    if all(name.endswith(".csv") for name in book):
        files = [(name, write_csv(rows)) for name, rows in book.items()]
    else:
        files = [("book.xlsx", write_xlsx(OutSheet(name, rows) for name, rows in book.items()))]
    given = {"id": "new", "length_m": 100, "density": {"HFO": 980, "MGO": 850}} | (request or {})
    options = {"stern_trim": "positive", "uncertainty_pct": 0.3} | options
    return propose_ship(files, ImportOptions(**options), ShipRequest(**given))


def volumes(proposal, sounding_mm=1100, trim_m=1.0, list_deg=0.0):
    where = [np.array([float(value)]) for value in (sounding_mm, trim_m, list_deg)]
    return {table.name: TableLookup(table).at_sounding(*where).m3[0] for table in proposal.tables.values()}


def statuses(proposal):
    return {entry.name: entry.status for entry in proposal.listing}


SCRATCH = [
    [1, 2, 3],
    [None, 4],
    [5, None, 6, 7],
    ["#N/A", "#VALUE!", "#N/A", "#N/A"],
    [8],
    [None, None, 9],
] * 2
BY_TRIM = {
    "stacked": each(lambda name, area: [[name], HEAD, *by_trim(area), []]),
    "with no empty rows": each(lambda name, area: [[name], HEAD, *by_trim(area)]),
    "labelled": each(lambda name, area: [["Tank name:", name], ["Frames", "10-14"], HEAD, *by_trim(area)]),
    "under the ship's name": each(
        lambda name, area: [["MV Plover"], [f"Sounding table for {name}"], [], HEAD, *by_trim(area)]
    ),
    "with a line under the name": each(
        lambda name, area: [[name], ["Fr. 20 - 35"], ["Capacity 100 m3"], HEAD, *by_trim(area), []]
    ),
    "named over the volumes": each(lambda name, area: [[None, name], HEAD, *by_trim(area), []]),
    "on two pages each": each(
        lambda name, area: [
            *([name], HEAD, *by_trim(area)[:6], ["Page 1"]),
            *([f"{name.upper()} (continued)"], HEAD, *by_trim(area)[6:], ["Page 2"]),
        ]
    ),
    "after an index": [
        ["No", "Tank", "Capacity (m3)", "Page"],
        *([number, name, 100, number + 1] for number, name in enumerate(AREAS, 1)),
        [],
        *each(lambda name, area: [[name], HEAD, *by_trim(area), []]),
    ],
    "with numbered rows": each(
        lambda name, area: [[name], ["No.", *HEAD], *([at, *row] for at, row in enumerate(by_trim(area), 1))]
    ),
    "side by side": beside(*([[name], HEAD, *by_trim(area)] for name, area in AREAS.items())),
    "side by side on one level": [
        [None, *each(lambda name, _: [name, None, None])],
        [HEAD[0], *HEAD[1:] * 3],
        *([at, *each(lambda _, area, at=at: by_trim(area, [at])[0][1:])] for at in LEVELS_CM),
    ],
    "with sums in the margin": each(
        lambda name, area: beside([[name], HEAD, *by_trim(area)], [[None]], SCRATCH)
    ),
    "a column names the tank": [
        ["Tank", *HEAD],
        *each(lambda name, area: [[name, *row] for row in by_trim(area)]),
    ],
    "corrections after each": each(
        lambda name, area: [[name], CURVE, *curve(area), ["Trim correction"], *corrections(area)]
    ),
    "corrections after all": [
        *each(lambda name, area: [[name], CURVE, *curve(area), []]),
        *each(lambda name, area: [[f"{name.replace('.', '')} - trim correction"], *corrections(area), []]),
    ],
    "under one heading": [HEAD, *each(lambda name, area: [[name], *by_trim(area)])],
    "in a longer title": each(lambda name, area: [[f"MV Plover - {name}, Fr. 20-45"], HEAD, *by_trim(area)]),
    "a sheet each, under one title": {
        name: [["Fuel oil tank sounding table"], HEAD, *by_trim(area)] for name, area in AREAS.items()
    },
    "a sheet each": {"Cover": [["MV Plover"]]}
    | {name: [HEAD, *by_trim(area)] for name, area in AREAS.items()},
    "two sheets each": {name: [CURVE, *curve(area)] for name, area in AREAS.items()}
    | {f"{name} trim": [["Trim correction"], *corrections(area)] for name, area in AREAS.items()},
    "a file each": {f"{name}.csv": [HEAD, *by_trim(area)] for name, area in AREAS.items()},
}


@pytest.mark.parametrize("layout", BY_TRIM)
def test_every_tank_is_found_with_its_own_volumes(layout):
    proposal = propose(BY_TRIM[layout])
    assert statuses(proposal) == dict.fromkeys(AREAS, "taken")
    assert volumes(proposal) == pytest.approx({name: 1.5 * area for name, area in AREAS.items()})
    described = [(tank.id, tank.fuel, tank.role) for tank in proposal.ship.tanks]
    assert described == [
        ("1-hfo-p", "HFO", "storage"),
        ("1-hfo-s", "HFO", "storage"),
        ("mgo-service", "MGO", "service"),
    ]


def test_a_column_for_each_tank_may_end_where_its_tank_does():
    rows = [[at, box(40, at), box(30, at), box(10, at) if at <= 120 else None] for at in LEVELS_CM]
    proposal = propose([["Sounding", *AREAS], ["cm", "m3", "m3", "m3"], *rows])
    assert volumes(proposal) == pytest.approx({name: 1.6 * area for name, area in AREAS.items()})
    assert proposal.tables["mgo-service"].capacity_m3 == 17


def test_tanks_of_equal_volumes_or_with_other_corrections_are_not_merged():
    book = [
        [PORT],
        CURVE,
        *curve(40),
        [STARBOARD],
        HEAD,
        *by_trim(40),
        [SERVICE],
        CURVE,
        *curve(40, range(200, 400, 20)),
    ]
    proposal = propose(book)
    assert statuses(proposal) == dict.fromkeys(AREAS, "taken")
    assert [table.volume_m3.shape[:2] for table in proposal.tables.values()] == [(11, 1), (11, 3), (10, 1)]


def test_no_tank_vanishes_and_a_fuel_tank_without_a_table_is_still_hers():
    garbled = [[at, "n/a" if at % 40 else box(5, at)] for at in LEVELS_CM]
    proposal = propose(
        [
            *(["Emergency generator tank", "gas oil"], [PORT, "heavy fuel"], []),
            *([PORT], HEAD, *by_trim(40), []),
            *(["HFO overflow tank"], CURVE, ["see drawing 12"], []),
            *(["HFO settling tank"], CURVE, [0, 2.5], [10, 3], [10, 4], [20, 5], []),
            *(["HFO service tank"], CURVE, *garbled, []),
            *(["L.O. storage tank"], CURVE, *curve(3), []),
            *(["Tank 9"], CURVE, *curve(2)),
        ]
    )
    assert statuses(proposal) == {
        PORT: "taken",
        "HFO overflow tank": "no table",
        "HFO settling tank": "no table",
        "HFO service tank": "no table",
        "L.O. storage tank": "left out",
        "Tank 9": "left out",
        "Emergency generator tank": "left out",
    }
    assert all(entry.why for entry in proposal.listing if entry.status != "taken")
    assert [tank.table for tank in proposal.ship.tanks] == ["1-hfo-p.json", None, None, None]


def test_the_user_overrules_what_the_names_propose():
    book = [*BY_TRIM["stacked"], ["Tank 9"], CURVE, *curve(2)]
    request = {"fuel": {"tank 9": "gas oil"}, "role": {"#4": "service"}, "leave_out": ["*(S)"]}
    tanks = propose(book, request).ship.tanks
    assert [(tank.id, tank.fuel, tank.role) for tank in tanks][1:] == [
        ("mgo-service", "MGO", "service"),
        ("tank-9", "MGO", "service"),
    ]
    with pytest.raises(InputError, match=r"(?s)no tank called 'Tank 8'.*#4 Tank 9"):
        propose(book, {"leave_out": ["Tank 8"]})


def test_a_cover_speaks_for_every_tank_but_a_height_for_one():
    def ullages(name, area, height_mm):
        rows = [[200 - at, volume] for at, volume in curve(area)]
        return [
            [name],
            *[[f"Reference height: {height_mm} mm"]] * bool(height_mm),
            ["Ullage cm", "m3"],
            *rows,
            [],
        ]

    book = [["Uncertainty: 0.4 %"], [], *ullages(PORT, 40, 2000), *ullages(STARBOARD, 30, None)]
    asking = propose(book, uncertainty_pct=None)
    assert [STARBOARD in question and "reference height" in question for question in asking.questions] == [
        True
    ]
    (line,) = open_lines(asking.profile)
    proposal = propose(book, uncertainty_pct=None, profile=answered(asking.profile, {line.number: "2100"}))
    assert volumes(proposal) == pytest.approx({PORT: 64, STARBOARD: 45})
    assert {table.expanded_uncertainty_pct for table in proposal.tables.values()} == {0.4}


@pytest.mark.parametrize("under", [True, False])
def test_a_reference_height_stays_with_its_own_table(under):
    def tank(name, area):
        rows, height = [[name], CURVE, *curve(area)], [f"Reference height: {2000 + area} mm"]
        return [*rows, height] if under else [height, *rows]

    assert [table.reference_height_mm for table in propose(each(tank)).tables.values()] == [2040, 2030, 2010]


def test_corrections_under_another_name_stop_the_ship():
    book = [[PORT], CURVE, *curve(40), ["Bunker 1 port, trim correction"], *corrections(40)]
    (question,) = propose(book, {"density": {"HFO": 980}}).questions
    assert "no volumes under their name" in question


def test_levels_in_the_last_column_and_a_decimal_mark_that_only_the_sizes_tell():
    trims = (3, 2, 1, 0, -1)
    rows = [[*(f"{box(400, at, trim):.3f}" for trim in trims), str(at)] for at in range(0, 200, 20)]
    lines = [[PORT], [*(f"Trim {trim} m (m3)" for trim in trims), "Sounding (cm)"], *rows]
    files = [("book.csv", "\n".join(map(";".join, lines)).encode())]
    request = ShipRequest(id="new", length_m=100, density={"HFO": 980})
    proposal = propose_ship(files, ImportOptions(stern_trim="positive", uncertainty_pct=0.3), request)
    assert volumes(proposal, trim_m=3) == pytest.approx({PORT: 520})


def test_a_printed_book():
    pages = [
        ["MV Plover", name, *([[str(cell) for cell in row] for row in (HEAD, *by_trim(area, levels))])]
        for name, area in AREAS.items()
        for levels in (LEVELS_CM[:6], LEVELS_CM[6:])
    ]
    request = ShipRequest(id="new", length_m=100, density={"HFO": 980, "MGO": 850})
    options = ImportOptions(stern_trim="positive", uncertainty_pct=0.3)
    proposal = propose_ship([("book.pdf", printed(pages))], options, request)
    assert statuses(proposal) == dict.fromkeys(AREAS, "taken")
    assert volumes(proposal) == pytest.approx({name: 1.5 * area for name, area in AREAS.items()})


def two_layouts():
    """Storage tanks in cm and a service tank in mm, and no unit is stated."""
    service = [[10 * at, volume] for at, volume in curve(10, range(0, 700, 50))]
    storage = [[[name], ["Sounding", *HEAD[1:]], *by_trim(AREAS[name])] for name in (PORT, STARBOARD)]
    return [*storage[0], *storage[1], [SERVICE], ["Sounding", "Volume m3"], *service]


def test_a_question_is_asked_once_for_each_layout():
    asking = propose(two_layouts(), {"density": {"HFO": 0.98}})
    assert asking.ship is None
    assert [
        (PORT in text, STARBOARD in text, SERVICE in text, "MGO=" in text) for text in asking.questions
    ] == [
        (True, True, False, False),
        (False, False, True, False),
        (False, False, False, True),
    ]
    storage, service = open_lines(asking.profile)
    proposal = propose(
        two_layouts(), profile=answered(asking.profile, {storage.number: "cm", service.number: "mm"})
    )
    assert volumes(proposal) == pytest.approx({PORT: 60, STARBOARD: 45, SERVICE: 16})


def test_a_unit_that_makes_an_impossible_tank_is_asked_again():
    (question,) = propose(two_layouts(), level_unit="cm").questions
    assert SERVICE in question and "65 m deep" in question


def test_a_flag_is_for_the_tanks_that_leave_it_open():
    in_mm = [[SERVICE], ["Sounding mm", "Volume m3"], *([10 * at, volume] for at, volume in curve(10))]
    proposal = propose([[PORT], ["Sounding", "Volume m3"], *curve(40), *in_mm], level_unit="cm")
    assert volumes(proposal) == pytest.approx({PORT: 64, SERVICE: 16})
    with pytest.raises(InputError, match="the file gives mm"):
        propose(in_mm, level_unit="cm")


def test_a_profile_for_one_layout_is_not_forced_on_another():
    profile = """level_unit = "cm"
    block = [{level_column = "A", columns = "B:D", holds = "volume", by = "trim"},
             {level_column = "F", columns = "G:H", holds = "correction", by = "trim", unit = "mm"}]"""
    shifted = beside(
        [[PORT], HEAD, *by_trim(40)], [[], ["Level", -1, 2], *([at, -10, 20] for at in LEVELS_CM)]
    )
    asking = propose([*shifted, [SERVICE], ["Sounding", "Volume m3"], *curve(10)], profile=profile)
    assert volumes(asking) == pytest.approx({PORT: 60.4})
    assert [SERVICE in question for question in asking.questions] == [True]


@pytest.mark.parametrize(
    ("name", "grade", "role"),
    [
        ("NO.1 H.F.O.TK(P)", "HFO", "storage"),
        ("LS H.F.O.SETT. TANK", "HFO", "settling"),
        ("F.O.T. 5 (P)", "HFO", "storage"),
        ("VLSFO 2S", "HFO", "storage"),
        ("ULSFO day tank", "LFO", "service"),
        ("LSMGO_SERV_1", "MGO", "service"),
        ("D/O Storage", "MDO", "storage"),
        ("Heavy fuel overflow", "HFO", "storage"),
        ("柴油日用柜", "MDO", "service"),
        ("M/E L.O. settling tank", None, "storage"),
        ("F.O. drain tank", None, "storage"),
        ("No.2 W.B.T. (S)", None, "storage"),
        ("HFO sludge tank", None, "storage"),
    ],
)
def test_grade_and_role_by_name(name, grade, role):
    purpose = purpose_of(name)
    assert (next(iter(purpose.grades), None), purpose.role, purpose.is_fuel) == (grade, role, bool(grade))


def real(name, request=None, **options):
    files = [(name.rpartition("/")[2], shared_file(f"data/{name}").read_bytes())]
    given = {"id": "real", "length_m": 200, "density": {"HFO": 960, "MDO": 880, "MGO": 860}} | (request or {})
    return propose_ship(files, ImportOptions(uncertainty_pct=0.3, **options), ShipRequest(**given))


HER_PROFILE = """
stern_trim = "positive"
starboard_list = "positive"
[[layout]]
level_unit = "cm"
read_at = "corrected"
tanks = ["NO.*", "*OVERFLOW*", "MDO STORAGE*"]
block = [
    {level_column = "N", columns = "O:AA", holds = "correction", by = "list", unit = "mm"},
    {level_column = "A", columns = "B:K", holds = "correction", by = "trim", unit = "mm"},
    {level_column = "L", columns = "M", holds = "volume", by = "level", unit = "m3"},
]
[[layout]]
level_unit = "mm"
corrections = "add"
block = [
    {level_column = "A", columns = "B:I", holds = "volume", by = "trim", unit = "m3"},
    {level_column = "N", columns = "O:W", holds = "correction", by = "list", unit = "mm"},
]
"""


def test_a_real_ships_workbook_gives_the_volumes_of_her_own_report():
    proposal = real("veniamis/book.xlsx", {"suspects": "correct"}, profile=HER_PROFILE)
    assert [(entry.status, entry.suspects) for entry in proposal.listing] == [("taken", 0)] * 15
    for name, sounding_cm, hers_m3 in [
        ("NO.1 H.F.O. TANK (P)", 569, 456.532),
        ("NO.1 H.F.O. TANK (S)", 682, 638.040),
        ("NO.2 H.F.O. TANK (P)", 1, 0.653),
        ("NO.2 H.F.O. TANK (S)", 193, 46.160),
        ("MDO STORAGE TANK (1)", 1081, 142.240),
        ("MDO STORAGE TANK (2)", 841, 88.266),
    ]:
        assert volumes(proposal, 10 * sounding_cm, 1.91)[name] == pytest.approx(hers_m3, abs=0.005)


@pytest.mark.parametrize(
    ("book", "options", "fuels"),
    [
        ("iona_book_excerpt.xlsx", {"stern_trim": "positive", "correction_unit": "m3"}, [None, *["MGO"] * 3]),
        ("bohai_sounding_tables_excerpt.txt", {"stern_trim": "negative"}, ["HFO", "HFO", "MDO"]),
        ("SOUNDING_OSAMA_BEY_excerpt.xlsx", {}, [*["HFO"] * 4, "MDO"]),
    ],
)
def test_other_real_books(book, options, fuels):
    proposal = real(f"tables/{book}", **options)
    assert [entry.fuel for entry in proposal.listing] == fuels
    assert all(tank.table for tank in proposal.ship.tanks)
