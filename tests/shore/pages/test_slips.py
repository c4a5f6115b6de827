"""What a hand on a mouse does: a second click, one tick too many, a link followed too late."""

import html
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from tankwake_shore.ledger.finding import Finding
from tankwake_shore.presentation.findings import each_once
from tankwake_shore.services import accounts, table_drafts
from tankwake_shore.ships.naming import with_tank_names
from tankwake_shore.web.access import COOKIE
from tests.kit import PASSWORD, box_ship, box_table

SOUNDING = {"tank": "port", "at": "2026-01-01T08:00", "mass_t": "100"}


def hidden(page):
    return dict(re.findall(r'type="hidden" name="(csrf|seen|showing|revision)" value="(.*?)"', page.text))


def test_a_double_click_enters_once_and_reports_no_failure(client, gateway):
    path = "/ships/box/ledger/new/sounding"
    form = hidden(client.get(path)) | SOUNDING
    with ThreadPoolExecutor() as clicks:
        answers = list(clicks.map(lambda _: client.post(path, data=form), range(2)))
    assert [answer.headers.get("location") for answer in answers] == ["/ships/box/ledger"] * 2
    assert len(client.get("/api/ships/box/ledger/entries").json()) == 1
    assert "is entry 1 already" in client.post(path, data=hidden(client.get(path)) | SOUNDING).text

    path = "/ships/box/ledger/entries/1"
    form = hidden(client.get(path)) | {"why": "the wrong tank"}
    assert [client.post(path + "/withdrawal", data=form).status_code for _ in range(2)] == [303, 303]
    assert client.post(path + "/withdrawal", data=form | {"why": "another reason"}).status_code == 409


def test_a_double_click_changes_the_password_and_stays_signed_in(shore, client, stranger):
    old = {"Cookie": f"{COOKIE}={accounts.sign_in(shore, 'ada', PASSWORD)}"}
    new = PASSWORD.upper()
    form = hidden(stranger.get("/account", headers=old)) | {"current": PASSWORD, "new": new, "again": new}
    first, second = (stranger.post("/account/password", data=form, headers=old) for _ in range(2))
    assert (second.headers["location"], second.cookies[COOKIE]) == ("/account?changed", first.cookies[COOKIE])
    later_s = shore.clock() + 6
    shore.clock = lambda: later_s
    assert (stranger.get("/account").status_code, stranger.get("/account", headers=old).status_code) == (
        200,
        303,
    )


def test_a_download_after_the_login_has_expired_leads_to_the_login(stranger):
    bundle, browser = "/api/ships/box/periods/1/revisions/1/bundle", {"Accept": "text/html,*/*"}
    clicked = stranger.get(bundle, headers=browser | {"Referer": "http://testserver/ships/box/periods"})
    assert clicked.headers["location"] == "/login?next=%2Fships%2Fbox%2Fperiods"
    assert stranger.get(bundle, headers=browser).headers["location"].endswith("%2Fbundle")
    assert stranger.get(bundle).json() == {"detail": "sign in first"}


def test_users_are_not_made_from_a_doubtful_form(client, gateway):
    user = {"name": "aud", "password": PASSWORD, "role": "auditor", "all_ships": "on"}
    assert client.post("/users", data=user).status_code == 303
    assert "more than capitals" in client.post("/users", data=user | {"name": "Aud"}).text
    assert "untick one" in client.post("/users/aud", data=user | {"ships": "box"}).text
    assert [user["name"] for user in client.get("/api/users").json()] == ["ada", "aud"]


def test_publishing_keeps_what_was_typed_from_the_certificate(shore, client, gateway):
    with shore.writing("test") as work:
        table_drafts.add_draft(work, "box", "port", box_table(51))
    draft = "/ships/box/tables/drafts/1"
    form = hidden(client.get(draft)) | {"reason": "survey", "certificate_number": "C-4711"}
    assert client.post(draft + "/publish", data=form).status_code == 303
    assert "C-4711" in client.get("/ships/box/tables/tanks/port/2").text


@pytest.mark.parametrize("value", ["0", "0.3114"])
def test_an_unlikely_carbon_factor_is_asked_about(client, gateway, value):
    path, form = "/ships/box/emissions/factors", {"key": "imo.fuel.HFO.cf", "value": value, "reason": "lab"}
    asked = client.post(path, data=form)
    assert "far from the published 3.114" in asked.text
    tick = {"confirm": html.unescape(re.search('name="confirm" value="(.*?)"', asked.text)[1])}
    assert client.post(path, data=form | tick | {"value": "1"}).status_code == 422
    assert client.post(path, data=form | tick).status_code == 303
    assert client.post("/api/ships/box/overrides", json=form).status_code == 422
    assert client.post("/api/ships/box/overrides?confirm=true", json=form).status_code == 200
    assert client.post("/api/ships/box/overrides", json=form | {"value": "2"}).status_code == 200


def test_findings_name_tanks_and_leave_other_words_alone():
    names = {"port": "No. 1 (P)", "3": "Settling", "2-hfo-s": "No. 2 (S)"}
    tanks = [
        {"number": number, "id": tank_id, "name": name, "fuel": "HFO", "density_kg_m3": 980}
        for number, (tank_id, name) in enumerate(names.items(), 1)
    ]
    message = "delivery 3 in port moved 3.5 t from 2-hfo-s to tank 3; there is no mass for port, 3"
    assert with_tank_names(message, box_ship(tank=tanks)) == (
        "delivery 3 in port moved 3.5 t from No. 2 (S) to tank Settling; "
        "there is no mass for No. 1 (P), Settling"
    )
    assert with_tank_names("these tanks are idle: port (since May), 3", box_ship(tank=tanks)) == (
        "these tanks are idle: No. 1 (P) (since May), Settling"
    )
    first, again = (Finding.of("no_stocktake", "HFO", at_s, 9, "no stock") for at_s in (1, 2))
    assert each_once([first, again]) == [first]
