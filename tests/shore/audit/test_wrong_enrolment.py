import re
from pathlib import Path

import pytest

from tankwake_shore import signing
from tankwake_shore.services import gateways, ships
from tankwake_shore.services.exchange import exchange
from tests.kit import HOUR_S, START_S, HandGateway, box_ship
from tests.shore.audit.forgery import levels_mm

API, PAGE = "/api/ships/box/gateways", "/ships/box/gateway"
WHY = {"reason": "the key of another ship"}


@pytest.fixture
def wrong(shore, sailed):
    return HandGateway(shore.keys.public_key, sailed.pack)


def in_service(client):
    return [
        state["id"] for state in client.get(API).json() if not (state["replaced_at"] or state["revoked_at"])
    ]


def test_no_key_of_the_shores_is_enrolled(shore, client, gateway):
    shore.keys.rotate()
    for point in shore.keys.public_keys():
        key = {"public_key": signing.public_pem(point)}
        for refused in (client.post(API, json=key), client.post(PAGE, data=key)):
            assert (refused.status_code, "own public key" in refused.text) == (422, True)
    assert in_service(client) == [gateway.id.hex()]


def test_the_page_asks_before_it_replaces_a_gateway_and_can_undo_it(client, sailed, wrong):
    asked = client.post(PAGE, files={"file": ("gateway.pem", signing.public_pem(wrong.public_key))})
    assert (asked.status_code, in_service(client)) == (409, [sailed.id.hex()])
    confirmation = dict(re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', asked.text))
    assert client.post(PAGE, data=confirmation).status_code == 303
    assert in_service(client) == [wrong.id.hex()]
    [undo] = re.findall(r'action="([^"]+/unenrol)"', client.get(PAGE).text)
    assert client.post(undo, data=WHY).status_code == 303
    assert in_service(client) == [sailed.id.hex()]


def test_an_undone_key_is_free_for_its_own_ship_and_every_bundle_verifies(
    shore, client, sailed, wrong, close, tankwake
):
    client.post(API, json={"public_key": wrong.public_key.hex()})
    assert close().verdict().ok
    undone = tankwake("gateway", "unenrol", "box", wrong.id.hex(), "--reason", "wrong ship", "--json").json
    assert (undone["removed"], undone["in_service"]) == (True, sailed.id.hex())
    assert client.get("/api/ships/box/gateway-gaps").json() == []
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship("other"))
        gateways.enrol(work, "other", wrong.public_key)
    wrong.scan(1, [1000] * 3)
    exchange(shore, wrong.batch())
    assert close(START_S + HOUR_S, START_S + 2 * HOUR_S).verdict().ok
    Path("shore.pem").write_text(signing.public_pem(shore.keys.public_key))
    Path("first.zip").write_bytes(client.get("/api/ships/box/periods/1/revisions/1/bundle").content)
    assert tankwake("audit", "verify", "first.zip", "--shore-key", "shore.pem", "--json").json["ok"]


def test_one_that_has_sent_scans_is_revoked_and_kept(shore, client, sailed, wrong, close):
    client.post(API, json={"public_key": wrong.public_key.hex()})
    wrong.scan(12, levels_mm(12))
    exchange(shore, wrong.batch())
    states = client.post(f"{API}/{wrong.id.hex()}/unenrol", json=WHY).json()
    assert {state["id"]: state["condition"] for state in states}[wrong.id.hex()] == "revoked"
    assert in_service(client) == [sailed.id.hex()]
    assert client.post(f"{API}/{wrong.id.hex()}/unenrol", json=WHY).status_code == 409
    assert close().verdict().ok


def test_enrolling_the_earlier_key_again_puts_it_back(client, sailed, wrong, close):
    for key in (wrong.public_key, sailed.public_key):
        client.post(API, json={"public_key": key.hex()})
    assert (in_service(client), client.get("/api/ships/box/gateway-gaps").json()) == ([sailed.id.hex()], [])
    assert close().verdict().ok
