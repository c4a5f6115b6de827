"""Small invented books that invite a misreading. Each expected volume is read off the file."""

from pathlib import Path

import pytest

from tankwake_shore.capacity.importing import ImportOptions, ProfileNeededError, import_table
from tankwake_shore.capacity.importing.answers import answered, open_lines
from tankwake_shore.errors import InputError
from tests.shore.importing.test_layouts import CURVE, box, curve, volume
from tests.shore.importing.test_layouts import read as read_rows

BOOKS = Path(__file__).with_name("books")
STERN = {"stern_trim": "positive"}
BESIDE = STERN | {"level_unit": "cm", "starboard_list": "positive", "corrections": "add"}


def read(names, **options):
    return import_table(
        [(name, (BOOKS / name).read_bytes()) for name in names.split()], ImportOptions(**options)
    )


@pytest.mark.parametrize(
    ("names", "options", "where", "m3"),
    [
        ("row-numbers.csv", {"level_unit": "cm"}, [200], 14.40),
        ("row-numbers.csv", {}, [200], 14.40),
        ("column-per-tank.csv", {"tank": "2S"}, [1000], 84),
        ("listed-without-table.csv", {"tank": "Aft bunker"}, [1000], 112),
        ("last-page.csv", STERN, [1900], 102.80),
        ("contents-page.csv", {"tank": "Forward bunker"}, [1000], 56),
        ("stray-cell.xlsx", {}, [1000], 56),
        ("short-heading.csv", {"level_unit": "cm", "level": "sounding"}, [500], 30),
        ("long-volumes.csv long-corrections.csv", STERN, [1000, 2], 54.80),
        ("number-in-name.csv", {"tank": "640"}, [1000], 28),
    ],
)
def test_volumes(names, options, where, m3):
    assert volume(read(names, **options), *where) == pytest.approx(m3)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("column-per-tank.csv", {}, r"(?s)4 tables were found.*#1 1P .*#2 1S .*#3 2P .*#4 2S "),
        ("listed-without-table.csv", {"tank": "Generator tank"}, "row 4, .* has no table"),
        ("two-titles.csv", {}, r"#1 F\.O\.T\. 5 \(P\) "),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(InputError, match=message):
        read(name, **options)


def test_a_level_under_an_unknown_heading_gives_the_reference_height():
    assert read("short-heading.csv", level_unit="cm").table.reference_height_mm == 3100


def test_corrections_beside_the_volumes_are_read_by_their_own_levels():
    with pytest.raises(ProfileNeededError) as stop:
        read("corrections-beside.csv", **BESIDE)
    draft = stop.value.profile
    answers = dict(
        zip((line.number for line in open_lines(draft)), ["trim", "m3", "list", "cm"], strict=True)
    )
    result = read("corrections-beside.csv", **BESIDE, profile=answered(draft, answers))
    assert volume(result, 2400 - 2200, 0, 2) == pytest.approx(14.816)
    with pytest.raises(InputError, match="their own levels are in column F"):
        read("corrections-beside.csv", **BESIDE, profile=(BOOKS / "corrections-beside.toml").read_text())


@pytest.mark.parametrize(
    "rows",
    [
        [["", "Stick cm", "Volume m3"], *([at, *row] for at, row in enumerate(curve(), 1))],
        [["Item", "Reading", "Volume m3"], *([10 * at, *row] for at, row in enumerate(curve(), 1))],
        [["Ref", "Tape (cm)", "Volume m3"], *([2 * at + 100, *row] for at, row in enumerate(curve()))],
        [["", *CURVE], *([at, *row] for at, row in enumerate(curve(), 1))],
        [CURVE, *curve()[:-1], ["Page 2"], ["Sdg (cm)", "Vol (m3)"], curve()[-1]],
        [CURVE, *([level, f"{m3:.2f}".replace(".", ". " if level % 20 else ".")] for level, m3 in curve())],
        [CURVE, *([*row, *["", 7] * (row[0] == 30)] for row in curve())],
    ],
)
def test_others_of_their_kinds(rows):
    result = read_rows(rows, level_unit="cm")
    assert [volume(result, 555), volume(result, 1195)] == pytest.approx([box(55.5), box(119.5)])
    assert result.suspects == []


def test_a_lone_row_that_belongs_to_no_table_is_named():
    notes = read_rows([CURVE, *curve(), ["Another tank"], CURVE, [0, 9]]).notes
    assert any("row 17: one row is no table" in note for note in notes)
