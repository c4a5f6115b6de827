"""A ship without gauges, named as yards name tanks, and a way to import text into her."""

import pytest

from tankwake_shore.logs.options import ImportOptions
from tankwake_shore.services import packs, ships
from tankwake_shore.services.log_import import import_log
from tankwake_shore.ships.description import ShipDescription
from tests.kit import box_table

TANKS = {
    "1p": ("NO.1 H.F.O. TANK (P)", "HFO"),
    "1s": ("NO.1 H.F.O. TANK (S)", "HFO"),
    "settling": ("H.F.O.SETTLING TANK", "HFO"),
    "ls-settling": ("LS H.F.O. SETTLING TANK", "HFO"),
    "mgo": ("MGO STORAGE TANK", "MGO"),
}


@pytest.fixture
def lark(shore):
    """Her settling tanks have no table."""
    tanks = [
        {
            "number": number,
            "id": id_,
            "name": name,
            "fuel": fuel,
            "density_kg_m3": 970 if fuel == "HFO" else 850,
        }
        for number, (id_, (name, fuel)) in enumerate(TANKS.items(), 1)
    ]
    ship = {"id": "lark", "name": "Lark", "imo": 9074729, "length_between_marks_m": 100, "tank": tanks}
    with shore.writing("test") as work:
        ships.describe_ship(work, ShipDescription.model_validate(ship))
        table = box_table(reference_height_mm=5300)
        packs.publish_pack(work, "lark", dict.fromkeys(("1p", "1s", "mgo"), table), "first")


@pytest.fixture
def enter(shore, lark):
    def run(content, preview=False, **options):
        data = content.encode() if isinstance(content, str) else content
        return import_log(shore, "test", "lark", ("log", data), ImportOptions(**options), preview)

    return run


@pytest.fixture
def read(enter):
    """The named fields of each entry that a sheet would make, as JSON has them."""

    def run(content, fields, **options):
        result = enter(content, preview=True, **options)
        assert not result.questions
        entries = [made.entry.model_dump(mode="json") for made in result.entries]
        return [tuple(entry[name] for name in fields.split()) for entry in entries]

    return run
