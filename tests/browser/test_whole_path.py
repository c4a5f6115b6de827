"""From a real ship's own files to a bundle that verifies, in the browser alone."""

import re

import pytest
from playwright.sync_api import expect

from tests import whole_path
from tests.browser.test_journeys import download, follow, office, press  # noqa: F401
from tests.shore.importing.test_whole_books import HER_PROFILE


def import_log(page, file, label, answer):
    follow(page, "Ledger")
    follow(page, re.compile("Import"))
    page.get_by_label("Spreadsheet").set_input_files(file)
    page.get_by_label(label).fill(answer)
    press(page, "Preview")
    press(page, "Import")
    expect(page.get_by_role("status")).to_contain_text("Entered")


def test_a_real_ship_goes_from_her_book_to_a_bundle_that_verifies(office, sign_in, tankwake, tmp_path):  # noqa: F811
    (book, her_round), (log, co2_t) = whole_path.her_files(), whole_path.month()
    (tmp_path / "log.csv").write_text(log)
    (tmp_path / "note.csv").write_text(whole_path.NOTE)
    page = sign_in(office, "eli")
    follow(page, "Add a ship")
    page.get_by_label("Sounding book").set_input_files(book)
    page.get_by_label("Short name").fill("x")
    page.get_by_label("Length between").fill("225")
    press(page, "Read the book")
    page.get_by_text("The files, and the profile").click()
    page.get_by_role("textbox", name="Profile").fill(HER_PROFILE)
    for grade, density in whole_path.DENSITIES.items():
        page.get_by_label(f"Density of her {grade}").fill(str(density))
    page.get_by_label("Expanded uncertainty").fill("0.3")
    press(page, "Read the book again")
    page.get_by_label("Unless chosen below").select_option("correct")
    press(page, "Add the ship and publish her tables")

    import_log(page, her_round, "Time of the survey", whole_path.ROUND_AT)
    follow(page, "Overview")
    robs = re.findall(r"([\d\s]+\.\d+) t (\w+)", page.locator("#rob").inner_text())
    shown_t = {grade: float("".join(mass.split())) for mass, grade in robs}
    assert shown_t == pytest.approx(whole_path.HER_ROB_T, rel=0.001)

    for name in ("log.csv", "note.csv"):
        import_log(page, tmp_path / name, "UTC", "+08:00")
    follow(page, "Periods")
    press(page, "Close the period")
    bundle, key = (download(page, name, tmp_path) for name in ("Bundle", "Shore's public key"))
    verdict = tankwake("audit", "verify", bundle, "--shore-key", key, "--json").json
    assert (verdict["ok"], verdict["co2_t"]) == (True, pytest.approx(co2_t, rel=0.001))
