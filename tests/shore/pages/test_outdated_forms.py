import html
import re

import pytest

from tankwake_shore.services import accounts, ledger
from tests.kit import PASSWORD, box_ship
from tests.shore.audit.forgery import NOTE
from tests.shore.voyages.sailing import FIRST, voyage_content

API = "/api/ships/box"
ENTRY, VOYAGE = f"{API}/ledger/entries/1", f"{API}/voyages/1"
WHY = {"reason": "checked"}
FACTOR = {"key": "imo.fuel.HFO.cf", "value": 3.1} | WHY
RENAMED = box_ship(name="Other").model_dump(mode="json", by_alias=True)


@pytest.fixture(autouse=True)
def furnished(shore, client, gateway):
    with shore.writing("test") as work:
        ledger.add_entry(work, "box", NOTE)
        accounts.add_user(work, "eve", PASSWORD, accounts.Role.AUDITOR)
    assert client.post(f"{API}/voyages", json=voyage_content(FIRST, "MACAS", "PTLIS")).status_code == 201


def hidden_fields(page):
    return dict(re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', page.text))


def log_length(shore):
    with shore.reading() as work:
        return work.session.connection().exec_driver_sql("SELECT count(*) FROM change").scalar()


# The page, a colleague's change, and the form of that page which is then sent.
CLASHES = [
    ("/users/eve", ("PATCH", "/api/users/eve", {"disabled": True}), ""),
    ("/ships/box/ledger/entries/1", ("POST", f"{ENTRY}/withdrawal", WHY), ""),
    ("/ships/box/ledger/entries/1", ("PATCH", ENTRY, {"changes": {"mass_t": 9}} | WHY), "/withdrawal"),
    ("/ships/box/voyages/1/edit", ("PATCH", VOYAGE, {"changes": {"cargo_t": 9}} | WHY), ""),
    ("/ships/box/particulars", ("PUT", API, RENAMED), ""),
    ("/ships/box/emissions/factors", ("POST", f"{API}/overrides", FACTOR), ""),
    (
        "/ships/box/tables",
        ("POST", f"{API}/packs/1/redate", {"effective_from": "2020-01-01"} | WHY),
        "/packs/1/redate",
    ),
    ("/ships/box/gateway", ("POST", API + "/gateways/{gateway}/revoke", WHY), ""),
]


@pytest.mark.parametrize(("path", "change", "action"), CLASHES)
def test_a_form_left_open_is_refused_until_it_is_opened_anew(shore, client, gateway, path, change, action):
    form = hidden_fields(client.get(path)) | {"why": "mine", "key": FACTOR["key"]}
    method, address, body = change
    changed = client.request(method, address.format(gateway=gateway.id.hex()), json=body)
    assert changed.is_success, changed.text
    lines = log_length(shore)
    for _ in range(2):
        refused = client.post(path + action, data=form)
        assert (refused.status_code, log_length(shore)) == (409, lines)
        assert "nothing was saved: ada changed" in html.unescape(refused.text)
        form |= hidden_fields(refused)
    fresh = client.get(re.search(r'<a href="([^"]+)">See it as it is now', refused.text)[1])
    assert "nothing was saved" not in client.post(path + action, data=form | hidden_fields(fresh)).text


def test_changes_to_other_things_do_not_outdate_a_form(shore, client):
    form = hidden_fields(client.get("/ships/box/ledger/entries/1")) | {"why": "entered twice"}
    assert client.patch(VOYAGE, json={"changes": {"cargo_t": 9}} | WHY).is_success
    assert client.put(API, json=RENAMED).is_success
    assert client.post("/ships/box/ledger/entries/1/withdrawal", data=form).status_code == 303


def test_two_edits_of_one_tank_setting_clash(client):
    path = "/ships/box/tables/settings"
    form = hidden_fields(client.get(path)) | WHY
    assert client.post(path, data=form | {"1.density_kg_m3": "960"}).status_code == 303
    assert "from 951.1 to 960" in client.post(path, data=form | {"1.density_kg_m3": "970"}).text
    assert client.post(path, data=form | {"2.density_kg_m3": "970"}).status_code == 303


@pytest.mark.parametrize(
    ("method", "path", "first", "second"),
    [
        ("PATCH", ENTRY, {"changes": {"mass_t": 9}} | WHY, {"changes": {"mass_t": 8}} | WHY),
        ("PATCH", "/api/users/eve", {"disabled": True}, {"disabled": False}),
        ("PUT", API, RENAMED, RENAMED | {"name": "Third"}),
    ],
)
def test_if_match_takes_only_the_etag_of_the_latest_change(client, method, path, first, second):
    def send(body, tag):
        return client.request(method, path, json=body, headers={"If-Match": tag})

    old = client.get(path).headers["etag"]
    new = send(first, old).headers["etag"]
    assert old != new == client.get(path).headers["etag"]
    assert [send(second, tag).status_code for tag in (old, '"%"', "", f"{old}, W/{new}")] == [
        412,
        412,
        412,
        200,
    ]
    assert send(first, "*").status_code == 200
