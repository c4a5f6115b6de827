import html
import re
from pathlib import Path

import numpy as np
import pytest

from tankwake_shore import signing
from tankwake_shore.services import ledger
from tankwake_shore.web import wording
from tankwake_shore.web.stock_plots import magnification
from tests.shore.audit.forgery import NOTE
from tests.shore.voyages.sailing import FIRST, voyage_content

EXAMPLE = (Path(__file__).parents[3] / "docs/example/ship.toml").read_text()
TYPED = '"><b>kept\t.'  # a tab makes it no reason, and it is no key or number either


def alert(page):
    return html.unescape(re.search(r'role="alert">(.*?)</p>', page.text, re.DOTALL)[1])


FORMS = [
    ("/fleet/add", "text", {}),
    ("/ships/box/particulars", "text", {}),
    ("/ships/box/gateway", "public_key", {}),
    ("/ships/box/gateway/{gateway}", "reason", {"revoked": "true"}),
    ("/ships/box/ledger/new/delivery", "note", {}),
    ("/ships/box/ledger/entries/1/withdrawal", "why", {}),
    ("/ships/box/tables/packs/1/redate", "reason", {}),
    ("/ships/box/tables/settings", "reason", {"effective_from": "soon"}),
    ("/ships/box/voyages/new", "name", {}),
    ("/ships/box/voyages/1/withdrawal", "why", {}),
    ("/ships/box/emissions/factors", "reason", {}),
    ("/account/tokens", "name", {}),
]


def test_a_refused_form_comes_back_with_what_was_typed(shore, client, gateway):
    with shore.writing("test") as work:
        ledger.add_entry(work, "box", NOTE)
    client.post("/api/ships/box/voyages", json=voyage_content(FIRST, "MACAS", "PTLIS"))
    outcomes = {}
    for path, field, more in FORMS:
        page = client.post(path.format(gateway=gateway.id.hex()), data={field: TYPED} | more)
        kept = re.findall(rf'name="{field}"[^>]*>?\s*&#34;&gt;&lt;b&gt;kept\t\.', page.text)
        outcomes[path] = page.status_code, page.text.count('role="alert"'), len(kept), "<b>kept" in page.text
    assert outcomes == dict.fromkeys(outcomes, (422, 1, 1, False))


def test_a_ship_is_added_once_and_described_again_later(client):
    def send(path, text, encoding="utf-8-sig"):
        return client.post(path, files={"file": ("ship.toml", text.replace("\n", "\r\n").encode(encoding))})

    assert send("/fleet/add", EXAMPLE).headers["location"] == "/ships/example"
    assert "is taken" in alert(send("/fleet/add", EXAMPLE))
    other = send("/ships/example/particulars", EXAMPLE.replace('"example"', '"other"'))
    assert "describes the ship other" in alert(other)
    for encoding in ("utf-8", "utf-16", "cp1252"):
        send("/ships/example/particulars", EXAMPLE.replace("MV Example", f"Møre {encoding}"), encoding)
        assert [ship["name"] for ship in client.get("/api/ships").json()] == [f"Møre {encoding}"]


def test_the_examples_on_the_pages_are_accepted(client):
    ship = re.search(r'<pre id="example">(.*?)</pre>', client.get("/fleet/add").text, re.DOTALL)[1]
    assert client.post("/fleet/add", data={"text": ship}).status_code == 303
    notes = "/ships/aurora/ledger/notes"
    *logs, sheet = re.findall(r'<pre class="example">(.*?)</pre>', client.get(notes).text, re.DOTALL)
    imports = "/api/ships/aurora/ledger/import"
    assert [client.post(imports, files={"file": ("log.csv", log)}).json()["added"] for log in logs] == [1, 1]
    assert "choose a file" in alert(client.post(notes))
    assert client.post(notes, files={"file": ("notes.csv", sheet)}).status_code == 303
    assert "42.5" in client.get("/ships/aurora/ledger").text


def test_a_gateway_is_enrolled_from_its_key_file(client, gateway):
    key = signing.public_pem(signing.public_point(signing.new_key()))
    assert client.post("/ships/box/gateway", files={"file": ("gateway.pem", key)}).status_code == 303
    assert len(client.get("/api/ships/box/gateways").json()) == 2


def test_a_period_that_is_refused_can_be_put_right(client, gateway):
    page = client.get("/ships/box/ledger?start=2026-02-01&end=2026-01-01T12:00Z")
    assert page.status_code == 422
    assert 'value="2026-02-01T00:00:00"' in page.text
    assert 'value="2026-01-01T12:00:00"' in page.text


def test_names_become_words_and_text_stays_text():
    assert wording.label("lab_density_kg_m3") == "Lab density, kg/m³"
    assert wording.label("co2_t") == "CO₂, t"
    assert wording.prose("<b>t CO2e; give max_speed_kn, imo.fuel.CO2") == (
        "&lt;b&gt;t CO₂e; give <code>max_speed_kn</code>, <code>imo.fuel.CO2</code>"
    )
    assert wording.prose("emep.tier1.PCDD/F.residual") == "<code>emep.tier1.PCDD/F.residual</code>"


@pytest.mark.parametrize(("reach_t", "times"), [(3, 1), (0.5, 5), (0.15, 20), (0, 100)])
def test_a_band_is_magnified_only_as_far_as_it_takes_to_see_it(reach_t, times):
    assert magnification(np.array([400.0, 300.0]), np.full(2, reach_t)) == times
