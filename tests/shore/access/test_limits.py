import asyncio
import json
import re

import pytest

from tankwake_shore.documents import parse_json, parse_toml
from tankwake_shore.errors import InputError
from tankwake_shore.ships.description import ShipDescription
from tankwake_shore.storage.models.ships import Ship
from tests.kit import box_ship
from tests.shore.access.office import add_user, address, furnish, routes_of, sign_in

JSON = {"Content-Type": "application/json"}
CHUNK_BYTES = 1000


def send_endless(app, method, path, headers):
    """The status, and how many bytes of a body without end were asked for."""
    asked, sent = [], []

    async def receive():
        asked.append(CHUNK_BYTES)
        return {"type": "http.request", "body": b" " * CHUNK_BYTES, "more_body": True}

    async def send(message):
        sent.append(message)

    pairs = [(name.lower().encode(), value.encode()) for name, value in (JSON | dict(headers)).items()]
    scope = {"type": "http", "scheme": "http", "method": method, "path": path, "query_string": b""}
    asyncio.run(app(scope | {"headers": pairs}, receive, send))
    return sent[0]["status"], sum(asked)


def test_no_body_is_read_from_someone_who_may_not_send_it(app, shore, gateway):
    add_user(shore, "rival", ships=[]), add_user(shore, "aud", "auditor")
    visitors = [({}, 401), ({"Authorization": "Bearer x"}, 401)]
    visitors += [(sign_in(app, "rival").headers, 404), (sign_in(app, "aud").headers, 403)]
    for method, path in routes_of(app):
        if method != "GET" and path.startswith("/api/ships/"):
            for headers, status in visitors:
                assert send_endless(app, method, address(path, {"ship_id": "box"}), headers) == (status, 0)
    form = {"Content-Type": "multipart/form-data; boundary=x"}
    assert send_endless(app, "POST", "/api/estimates/ais", form) == (401, 0)
    assert send_endless(app, "POST", "/users", form) == (303, 0)


@pytest.mark.parametrize(
    ("path", "limit"), [("/api/login", 16_384), ("/api/exchange", 65_536), ("/api/ships", 21_000_000)]
)
def test_a_body_is_refused_at_its_limit(app, client, path, limit):
    declared = dict(client.headers) | {"Content-Length": str(limit + 1)}
    assert send_endless(app, "POST", path, declared) == (413, 0)
    assert send_endless(app, "POST", path, client.headers) == (413, limit - limit % CHUNK_BYTES + CHUNK_BYTES)


def test_a_long_list_comes_in_pages_and_is_never_cut_short(shore, client):
    with shore.writing("test") as work:
        work.session.add_all(Ship(id=f"s{n}", name=f"{n:04}", description="") for n in range(1001))
    assert "1001 items" in client.get("/api/ships").json()["detail"]
    assert client.get("/api/ships?limit=1001").status_code == 422
    last = client.get("/api/ships?offset=999&limit=1000")
    assert ([ship["id"] for ship in last.json()], last.headers["X-Total-Count"]) == (
        ["s999", "s1000"],
        "1001",
    )
    assert client.get("/api/ships?x=" + "x" * 4096).status_code == 414


def test_every_list_of_the_api_has_a_limit(app):
    unlimited = []
    for path, item in app.openapi()["paths"].items():
        content = item.get("get", {}).get("responses", {}).get("200", {}).get("content", {})
        is_list = content.get("application/json", {}).get("schema", {}).get("type") == "array"
        if is_list and "limit" not in [one["name"] for one in item["get"].get("parameters", [])]:
            unlimited.append(path)
    assert unlimited == []


def test_no_part_of_an_address_takes_a_nul_or_a_huge_number(app, shore, gateway, client):
    values = furnish(shore, gateway, client)
    for method, path in routes_of(app):
        for name in re.findall(r"{(\w+)", path.replace("/new/{kind}", "")):
            for bad in ("a%00", "%ED%A0%80", str(2**31), str(2**64))[: 1 if name == "ship_id" else 4]:
                body = None if method == "GET" else {"reason": "slip"}
                response = client.request(method, address(path, values | {name: bad}), json=body)
                assert response.is_client_error, (method, path, name, bad)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "a\0"}, "U+0000"),
        ({"name": "a\ud800"}, "U+D800"),
        ({"\udfff": 1}, "U+DFFF"),
        ({"tank": [{"number": 10**30}]}, "too large"),
    ],
)
def test_nor_does_a_body_or_a_file(client, change, cause):
    ship = box_ship().model_dump(mode="json", by_alias=True) | change
    raw = json.dumps(ship, ensure_ascii=False)
    for body in (json.dumps(ship), *(raw.encode(form, "surrogatepass") for form in ("utf-8", "utf-16"))):
        for path in ("/api/ships", "/api/login"):
            response = client.post(path, content=body, headers=JSON)
            assert (response.status_code, cause in response.text) == (422, True)
    with pytest.raises(InputError, match=re.escape(cause)):
        parse_json(ShipDescription, json.dumps(ship).encode(), "ship.json")


def test_nor_a_form_or_a_query(client):
    assert "U+0000" in client.post("/account/tokens/revoke", data={"name": "\0"}).text
    assert "U+0000" in client.get("/api/ships?x=%00").text
    for body in ("9" * 5000, "[" * 100_000):
        assert client.post("/api/ships", content=body, headers=JSON).is_client_error
    with pytest.raises(InputError, match="not valid TOML"):
        parse_toml(ShipDescription, b"imo = " + b"9" * 5000, "ship.toml")


def test_a_pair_of_surrogates_is_a_character(client):
    ship = box_ship(name="Box \U0001f6a2").model_dump(mode="json", by_alias=True)
    assert client.post("/api/ships", content=json.dumps(ship), headers=JSON).json()["name"] == ship["name"]
