"""Every route and page with every kind of visitor. Routes are discovered, so new ones are covered."""

import re

import pytest

from tankwake_shore.services import ships
from tests.kit import box_ship
from tests.shore.access.office import PERIODS, add_user, address, csrf_of, furnish, routes_of, sign_in

OPEN = {"/api/health", "/api/login", "/login", "/api/exchange"}
# What an auditor may post to, besides the estimates.
OWN_AFFAIRS = ("/logout", "/api/logout", "/account/", "/api/account/")
FOR_ALL_SHIPS = {"/api/metrics"}  # about the whole service, so closed to a user with a fleet
CSRF = re.compile(r'name="(csrf|showing)" value="[\w-]+"')


@pytest.fixture
def app(stranger):
    return stranger.app


@pytest.fixture
def values(shore, gateway, client):
    return furnish(shore, gateway, client)


def add_ship(shore, ship_id, name):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship(ship_id, name=name))


def leads_to(response):
    return response.headers.get("location", "").partition("?")[0] or None


def walk(app, name, values, only=lambda method, path: True):
    """The API with a bearer token, and pages as a browser. What deletes or signs out comes last."""
    program, browser = sign_in(app, name), sign_in(app, name, "cookie")
    form = {"csrf": csrf_of(browser), "ships": "box"}
    routes = [(method, path) for method, path in routes_of(app) if path not in OPEN and only(method, path)]
    for method, path in sorted(routes, key=lambda one: ("logout" in one[1], one[0] != "GET")):
        client, data = (program, None) if path.startswith("/api/") else (browser, form)
        query = PERIODS if path.endswith("/change") else {"format": "csv"}  # a workbook holds the time
        sent = {"params": query} if method == "GET" else {"data": data}
        yield method, path, client.request(method, address(path, values), **sent)


def test_the_walk_covers_the_openapi_document_and_the_pages(app, client):
    paths = client.get("/api/openapi.json").json()["paths"]
    documented = {(method.upper(), path) for path in paths for method in paths[path]}
    walked = set(routes_of(app))
    assert len(documented) > 60
    assert documented | {("GET", "/"), ("POST", "/ships/{ship_id}/gateway")} < walked
    # The guard knows a ship only by this name, and only in the path.
    assert all("{ship_id}" in path for _, path in walked if "/ships/{" in path)
    for operation in (operation for item in paths.values() for operation in item.values()):
        assert not [
            one for one in operation.get("parameters", []) if "ship" in one["name"] and one["in"] != "path"
        ]


def test_without_a_user_nothing_but_health_and_login_is_open(app, gateway, stranger):
    for method, path in routes_of(app):
        if path not in OPEN:
            response = stranger.request(method, address(path, {"ship_id": "box"}))
            expected = (401, None) if path.startswith("/api/") else (303, "/login")
            assert (response.status_code, leads_to(response)) == expected, path
    for path in ("/docs", "/redoc", "/openapi.json"):
        assert stranger.get(path).status_code == 404
    assert stranger.get("/api/health").json()["status"] == "ok"


@pytest.mark.parametrize("role", ["administrator", "engineer", "auditor"])
def test_each_role_can_do_what_it_should_and_no_more(app, shore, values, role):
    add_user(shore, "visitor", role, ["box"])
    read = []
    for method, path, response in walk(app, "visitor", values):
        changes = method != "GET" and not path.startswith((*OWN_AFFAIRS, "/api/estimates/"))
        manages = path.startswith(("/users", "/api/users", "/notifications", "/api/notifications"))
        if (changes and role == "auditor") or (manages and role != "administrator") or path in FOR_ALL_SHIPS:
            assert response.status_code == 403, (method, path)
            continue
        assert response.status_code not in (401, 403) and response.status_code < 500, (method, path)
        assert "there is no ship" not in response.text, (method, path)
        assert leads_to(response) != "/login" or path == "/logout", (method, path)
        if method == "GET":
            read.append(response.status_code == 200)
    assert sum(read) > 0.9 * len(read)


@pytest.mark.parametrize("role", ["administrator", "engineer", "auditor"])
def test_another_fleet_sees_the_same_whether_or_not_the_ship_exists(app, shore, request, role):
    """That holds for lists and fleet totals as well as for the ship's own routes."""
    add_ship(shore, "theirs", "Theirs")
    add_user(shore, "rival", role, ["theirs"])

    def seen():
        found = {}
        for ship_id, only in (
            ("box", lambda method, path: method == "GET" or "{ship_id}" in path or "{user_name}" in path),
            ("theirs", lambda method, path: method == "GET" and "{ship_id}" in path and role == "auditor"),
        ):
            values = {"ship_id": ship_id, "user_name": "colleague"}
            for method, path, response in walk(app, "rival", values, only):
                found[method, path, ship_id] = response.status_code, CSRF.sub("", response.text)
        return found

    before = seen()
    request.getfixturevalue("values")
    after = seen()
    assert " ".join(route[1] for route in before if before[route] != after[route]) == ""
    for (_, path, ship_id), (status, text) in after.items():
        if "{ship_id}" in path and ship_id == "box":
            assert (status, "there is no ship box" in text) == (404, True), path
    assert after["GET", "/api/ships", "box"] == (200, '[{"id":"theirs","name":"Theirs"}]')


def test_every_form_needs_its_token_and_its_own_site(app, gateway, client):
    browser = sign_in(app, "ada", "cookie")
    right, others = csrf_of(browser), csrf_of(sign_in(app, "ada", "cookie"))
    for method, path in routes_of(app):
        if method != "GET" and path not in OPEN:
            for data, headers in (
                ({"csrf": others}, {}),
                ({"csrf": right}, {"Sec-Fetch-Site": "cross-site"}),
            ):
                response = browser.request(
                    method, address(path, {"ship_id": "box"}), data=data, headers=headers
                )
                assert (response.status_code, "another site" in response.text) == (403, True), path
    assert browser.post("/logout").status_code == 403
    assert browser.post("/logout", data={"csrf": right}).status_code == 303
    assert browser.get("/").status_code == 303


def test_whoever_adds_a_ship_has_it_and_so_have_their_administrators(app, shore, gateway):
    add_ship(shore, "theirs", "Theirs")
    people = {"eng": "engineer", "mate": "engineer", "boss": "administrator"}
    for name, role in people.items():
        add_user(shore, name, role, ["box"])
    add_user(shore, "rival", "administrator", ["theirs"])
    engineer, new = sign_in(app, "eng"), box_ship("new").model_dump(mode="json", by_alias=True)
    assert engineer.put("/api/ships/new", json=new).status_code == 404
    assert engineer.post("/api/ships", json=new).status_code == 201
    assert engineer.post("/api/ships", json=new | {"id": "theirs"}).status_code == 409
    has = [name for name in (*people, "rival") if sign_in(app, name).get("/api/ships/new").is_success]
    assert has == ["eng", "boss"]
    assert sign_in(app, "boss").get("/api/users/eng").json()["ships"] == ["box", "new"]
    assert sign_in(app, "rival").get("/api/ships/theirs").json()["name"] == "Theirs"
