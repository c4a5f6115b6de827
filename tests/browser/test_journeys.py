"""What engineers and auditors come to do, by clicking what they would click."""

import json
import re
import time

import pytest
from playwright.sync_api import expect

from hil.tests import box_ship
from tankwake_gateway.gateway import Gateway
from tankwake_gateway.hardware import TICKS_MASK
from tankwake_gateway.links.http import HttpLink
from tankwake_shore import signing
from tankwake_shore.services import accounts, ledger, periods
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.fleets import Fleet, Role
from tankwake_shore.services.summaries import refresh_all
from tankwake_shore.ships.description import load_ship
from tankwake_shore.ships.gateway_config import gateway_config
from tankwake_shore.web.server import serving
from tests.gateway import gauge_rig
from tests.gateway.fakes import FakeBoard
from tests.kit import HFO_KG_PER_MM, PASSWORD, START_S
from tests.shore.audit.forgery import CO2_T, NOTE, levels_mm

SHIP_FILE = """id = "aurora"
name = "MV Aurora"
length_between_marks_m = 100

[gateway]
scan_interval_s = 120
exchange_interval_s = 240
samples = 4
burst_s = 20

[inclinometer]
source = { profile = "witmotion-hp", unit = 80 }

[[tank]]
number = 1
id = "T1"
name = "Gas oil"
fuel = "MGO"
density_kg_m3 = 851.1
thermometer = { points = [{ profile = "pta8d08", unit = 100, channel = 0 }] }

[tank.gauge]
measures = "ullage"
height_mm = 10000
limit_mm = 2
source = { profile = "vegapuls-c21", unit = 1 }
"""
# A floor of 10 m2. The book does not say that its soundings are in centimetres.
BOOK = "Sounding,Volume (m3)\n" + "".join(f"{cm},{cm / 10}\n" for cm in range(0, 1001, 20))


class Aboard(FakeBoard):
    """The firmware on simulated gauges, with 4 m in the tank, talking HTTP to the shore."""

    def __init__(self, root, ship_file, shore_pem, url):
        super().__init__(root)
        root.mkdir()
        self.url, self.gauges = url, gauge_rig.Rig(box_ship.ship_file(1))
        self.gauges.devices.update(box_ship.gauges({1: 6000}))
        (root / "config.json").write_text(json.dumps(gateway_config(load_ship(ship_file))))
        (root / "shore.pub").write_bytes(signing.parse_public_key(shore_pem.read_bytes(), "shore.pem"))
        self.gateway = Gateway(self)

    def open_bus(self, settings):
        return self.gauges.open_bus(settings)

    def open_link(self, shore_url):
        return HttpLink(self.url, lambda: int(time.monotonic() * 1000) & TICKS_MASK, self.idle)

    def run_until(self, minute):
        while self.now_ms < minute * 60_000:
            self.gateway.step()


@pytest.fixture
def office(chromium, shore):
    with shore.writing("test") as work:
        accounts.add_user(work, "eli", PASSWORD, Role.ENGINEER)
    with serving(shore) as url:
        yield url


@pytest.fixture
def bunkered(shore, gateway):
    """Twelve hourly scans, with 2 m more in the starboard tank from the sixth."""
    for hour in range(12):
        gateway.scan(hour, levels_mm(hour))
    exchange(shore, gateway.batch())
    return gateway


def follow(page, name):
    page.get_by_role("link", name=name, exact=isinstance(name, str)).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, name, folder):
    with page.expect_download() as started:
        follow(page, name)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def test_an_engineer_adds_a_ship_and_sees_its_table_go_active(office, shore, sign_in, tmp_path):
    shore.clock = lambda: START_S
    ship_file, book = tmp_path / "ship.toml", tmp_path / "book.csv"
    ship_file.write_text(SHIP_FILE.replace("851.1", "85.11"))
    book.write_text(BOOK)
    page = sign_in(office, "eli")
    follow(page, "Add a ship")
    page.get_by_label("Ship file").set_input_files(ship_file)
    press(page, "Add the ship")
    expect(page.get_by_role("alert")).to_contain_text("tank[1].density_kg_m3")
    text = page.get_by_label("Or its text")
    text.fill(text.input_value().replace("85.11", "851.1"))
    ship_file.write_text(text.input_value())
    press(page, "Add the ship")
    expect(page.get_by_role("heading", level=1)).to_have_text("MV Aurora")

    follow(page, "Enrol its key")
    board = Aboard(tmp_path / "flash", ship_file, download(page, "the shore's public key", tmp_path), office)
    shore.clock = lambda: START_S + board.now_ms / 1000
    page.get_by_label("The gateway's public key").fill(signing.public_pem(board.gateway.identity.public_key))
    press(page, "Enrol")
    expect(page.get_by_text("no report")).to_be_visible()
    board.run_until(minute=5)

    follow(page, "Tables")
    follow(page, "Upload one")
    page.get_by_label("Files").set_input_files(book)
    press(page, "Make a draft")
    expect(page.get_by_role("alert")).to_contain_text("Level unit")
    page.get_by_label("Level unit").select_option("cm")
    page.get_by_label("Expanded uncertainty").fill("0.2")
    page.get_by_label("Volumes hold at").fill("15")
    press(page, "Make a draft")
    expect(page.get_by_role("row", name="Capacity")).to_contain_text("100.000 m³")
    expect(page.get_by_role("img", name="Volume")).to_be_visible()
    page.get_by_label("Reason").fill("the yard's book")
    press(page, "Publish")
    table = page.get_by_role("row").filter(has=page.get_by_role("link", name="Table 1"))
    expect(table).to_contain_text("published")
    follow(page, "Fleet")
    expect(page.locator("#attention")).to_contain_text("has not taken pack 1")
    follow(page, "See the packs")

    board.run_until(minute=25)
    page.reload()
    expect(table).to_contain_text("active")
    follow(page, "Overview")
    expect(page.locator("#tanks")).to_contain_text("34.00 t MGO")  # 40 m3 at 850 kg in air
    expect(page.get_by_text("Gateway and shore agree")).to_be_visible()


def test_an_engineer_enters_a_delivery_note_and_closes_a_period(office, shore, bunkered, sign_in):
    refresh_all(shore)
    page = sign_in(office, "eli", width=375)
    page.get_by_role("listitem").filter(has_text="Unexplained stock").get_by_role("link").click()
    expect(page.get_by_text("No total", exact=True)).to_be_visible()
    follow(page, "Periods")
    press(page, "Close the period")
    expect(page.get_by_role("alert")).to_contain_text("HFO")

    follow(page, "Open the ledger")
    follow(page, "Enter its note")
    expect(page.get_by_label("starboard")).to_be_checked()
    page.get_by_label("BDN number").fill("BDN 4711")
    page.get_by_label("Mass, t").fill("95")
    page.get_by_label("Density, kg/m³ *").fill("0.9511")
    page.get_by_label("Density at").select_option("20")
    press(page, "Enter")
    expect(page.get_by_role("alert")).to_contain_text("“Density, kg/m³”")
    expect(page.get_by_label("BDN number")).to_have_value("BDN 4711")
    page.get_by_label("Density, kg/m³ *").fill("951.1")
    page.get_by_label("Burnt from these tanks").fill("0")
    press(page, "Enter")
    expect(page.get_by_role("row", name="Delivery 1")).to_contain_text("agrees")

    follow(page, "Periods")
    press(page, "Close the period")
    expect(page.get_by_role("row", name="Revision 1")).to_contain_text(f"{CO2_T:.2f}")
    expect(page.get_by_text("matches today's figures", exact=True)).to_be_visible()


def test_an_auditor_goes_from_the_total_to_a_reading_and_takes_the_bundle(
    office, shore, bunkered, sign_in, tankwake, tmp_path
):
    with shore.writing("test") as work:
        accounts.add_user(work, "aud", PASSWORD, Role.AUDITOR, Fleet.of(["box"]))
        ledger.add_entry(work, "box", NOTE)
        periods.close_period(work, "box")
    page = sign_in(office, "aud")
    follow(page, "Box")
    follow(page, f"{CO2_T:.2f} t")
    expect(page.get_by_text("not closed")).to_be_visible()
    follow(page, "Periods")
    key = download(page, "Shore's public key", tmp_path)
    follow(page, re.compile(r"Revision\s1"))
    expect(page.locator(".figure").first).to_contain_text(f"{CO2_T:.2f} t")
    follow(page, "HFO")
    follow(page, "Closing stock")
    page.get_by_role("row", name=re.compile("^port")).get_by_role("link", name="Record 12").click()
    level_mm = levels_mm(11)[0]
    expect(page.get_by_role("row", name="Sounding").first).to_contain_text(re.compile(r"2\s780\.0 mm"))
    expect(page.get_by_role("row", name="Mass in air")).to_contain_text(
        f"{level_mm * HFO_KG_PER_MM / 1000:.3f} t"
    )
    expect(page.get_by_role("heading", name="Signature")).to_have_text("Signature holds")

    follow(page, "Period 1, revision 1")
    bundle = download(page, "Download the bundle", tmp_path)
    verdict = tankwake("audit", "verify", bundle, "--shore-key", key, "--json").json
    assert (verdict["ok"], verdict["co2_t"]) == (True, pytest.approx(CO2_T))
