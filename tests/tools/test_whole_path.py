"""From a ship's own files to a bundle that verifies, by the command line."""

from pathlib import Path

import pytest

from tests import whole_path
from tests.shore.importing.test_whole_books import HER_PROFILE

EXAMPLE = Path(__file__).parents[2] / "docs" / "example"
MAKE = (
    "ship",
    "new",
    "--id",
    "x",
    "-o",
    "x",
    "--length-m",
    100,
    "--density",
    "HFO=975",
    "--density",
    "MGO=855",
)


def test_a_real_ship_goes_from_her_book_to_a_bundle_that_verifies_in_ten_commands(tankwake):
    (book, her_round), (log, co2_t) = whole_path.her_files(), whole_path.month()
    for name, text in (("profile.toml", HER_PROFILE), ("log.csv", log), ("note.csv", whole_path.NOTE)):
        Path(name).write_text(text)
    flags = [f"--density={grade}={density}" for grade, density in whole_path.DENSITIES.items()]
    flags += ["--profile", "profile.toml", "--uncertainty-pct", 0.3, "--suspects", "correct", "--json"]
    ship_file = tankwake("ship", "new", book, "--id", "x", "-o", "x", "--length-m", 225, *flags).json[
        "ship_file"
    ]
    tankwake("ship", "add", ship_file)
    tankwake("pack", "publish", ship_file, "--reason", "her book")
    tankwake("ledger", "import", "x", her_round, "--at", whole_path.ROUND_AT)

    report = tankwake("report", "x", "--json").json  # only a look, and no step of the path
    assert {rob["fuel"]: rob["mass_t"] for rob in report["rob"]} == pytest.approx(
        whole_path.HER_ROB_T, rel=0.001
    )
    assert [(finding["kind"], len(finding["tanks"])) for finding in report["findings"]] == [
        ("unsounded_tank", 5)
    ]

    tankwake("ledger", "import", "x", "log.csv", "--utc-offset", "+08:00")
    tankwake("ledger", "import", "x", "note.csv", "--utc-offset", "+08:00")
    closed = tankwake("ledger", "close", "x", "--json").json
    tankwake("audit", "bundle", "x", closed["period"], "-o", "bundle.zip")
    Path("shore.pem").write_text(tankwake("shore-key").out)
    verdict = tankwake("audit", "verify", "bundle.zip", "--shore-key", "shore.pem", "--json").json
    assert (verdict["ok"], verdict["co2_t"]) == (True, pytest.approx(co2_t, rel=0.001))


def test_one_round_gives_the_stock_and_asks_only_for_a_second(tankwake):
    tankwake(*MAKE, EXAMPLE / "book.csv")
    tankwake("ship", "add", "x/ship.toml")
    Path("round.csv").write_text("Tank,Volume (m3),Temp\nHFO 1 Port,100,15\n")
    tankwake("ledger", "import", "x", "round.csv", "--at", "2026-03-01T08:00")
    printed = tankwake("report", "x").out
    assert "ROB of HFO: 97.390 t" in printed  # 100 m3 at 975 - 1.1 kg in air
    assert (printed.count("No total"), "needs a second round" in printed) == (1, True)
    assert "ROB of MGO" not in printed
    assert "NO.1 HFO TANK (S), HFO SETTLING TANK, HFO SERVICE TANK, MGO TANK;" in printed
    assert tankwake("ledger", "close", "x").code == 2


def test_a_pack_with_suspect_cells_names_the_command_that_settles_them(tankwake):
    Path("book.csv").write_text((EXAMPLE / "book.csv").read_text().replace("160.000", "610.000", 1))
    tankwake(*MAKE, "book.csv")
    tankwake("ship", "add", "x/ship.toml")
    publish = "pack", "publish", "x/ship.toml", "--reason", "her book"
    refused = tankwake(*publish)
    assert (refused.code, "tankwake ship review x/ship.toml" in refused.err) == (2, True)
    tankwake("ship", "review", "x/ship.toml", "--suspects", "correct")
    assert tankwake(*publish).code == 0
