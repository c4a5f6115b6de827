import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from argon2 import Type, extract_parameters
from fastapi.testclient import TestClient

from tankwake_shore.services import accounts
from tankwake_shore.services.shore import Shore
from tankwake_shore.web.app import create_app
from tests.kit import PASSWORD
from tests.shore.access.office import add_user

ADA = {"name": "ada", "password": PASSWORD}


def login(app, password, address="192.0.2.1", name="ada"):
    """The address is only what the application is told; nothing leaves the process."""
    client = TestClient(app, client=(address, 1))
    return client.post("/api/login", json={"name": name, "password": password})


def wait(shore, seconds):
    later_s = shore.clock() + seconds
    shore.clock = lambda: later_s


def test_a_password_is_kept_as_argon2id_of_at_least_owasps_cost(real_hashes, shore, client):
    with shore.reading() as work:
        found = extract_parameters(accounts.get_user(work, "ada").password_hash)
    assert (found.type, found.memory_cost >= 19 * 1024, found.time_cost >= 2) == (Type.ID, True, True)


def test_a_wrong_login_does_not_say_which_part_is_wrong(client, app):
    tried = [("admin", "admin"), ("ada", "wrong"), ("ada", ""), ("", "")]
    answers = {(one.status_code, one.text) for one in (login(app, word, name=name) for name, word in tried)}
    assert answers == {(401, '{"detail":"the name or the password is wrong"}')}


def test_a_session_ends_at_logout_or_after_twelve_hours(shore, client, app, stranger):
    other = {"Authorization": "Bearer " + login(app, PASSWORD).json()["token"]}
    client.post("/api/logout")
    assert client.get("/api/ships").status_code == 401
    wait(shore, 12 * 3600 - 1)
    assert stranger.get("/api/ships", headers=other).status_code == 200
    wait(shore, 1)
    assert stranger.get("/api/ships", headers=other).status_code == 401


@pytest.mark.parametrize(
    ("url", "headers", "secure"),
    [
        ("https://testserver", {}, True),
        ("http://testserver", {"Origin": "https://testserver"}, True),
        ("http://testserver", {"Origin": "http://testserver"}, False),
    ],
)
def test_the_cookie_is_hidden_from_scripts_and_kept_to_tls(client, stranger, url, headers, secure):
    cookie = stranger.post(url + "/login", data=ADA, headers=headers).headers["set-cookie"].split("; ")
    assert ({"HttpOnly", "SameSite=lax"} < set(cookie), "Secure" in cookie) == (True, secure)


def test_another_site_cannot_sign_a_browser_in(client, stranger):
    for headers in (
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://["},
    ):
        response = stranger.post("/login", data=ADA, headers=headers)
        assert (response.status_code, "set-cookie" in response.headers) == (403, False)
    assert stranger.post("/login", data=ADA, headers={"Sec-Fetch-Site": "same-origin"}).status_code == 303


@pytest.mark.parametrize("name", ["ada", "nobody"])
def test_guesses_sent_at_once_to_two_workers_share_one_allowance(shore, client, app, name):
    url = shore.database_url
    with closing(Shore(shore.data_dir, url, shore.clock)) as second, ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda one: login(one, "guess", name=name), [app, create_app(second)] * 6)
        assert sorted(one.status_code for one in answers) == [401] * 5 + [429] * 7


def test_the_wait_ends_however_often_one_knocks(shore, client, app):
    for _ in range(5):
        login(app, "guess")
    for left_s in (900, 600, 300):
        refused = login(app, PASSWORD)
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, str(left_s))
        wait(shore, 300)
    assert login(app, PASSWORD).status_code == 200


def test_guessing_from_many_networks_is_stopped_but_not_the_user(shore, app):
    add_user(shore, "ada")
    assert login(app, PASSWORD, "2001:db8:1::1").status_code == 200
    answers = [login(app, "guess", f"192.0.2.{host}").status_code for host in range(22)]
    assert answers == [401] * 20 + [429] * 2
    assert login(app, PASSWORD, "2001:db8:1::2").status_code == 200
    assert login(app, PASSWORD, "2001:db8:2::1").status_code == 429
    with shore.writing("test") as work:
        accounts.change_user(work, "ada", password=PASSWORD)
    assert login(app, PASSWORD, "2001:db8:2::1").status_code == 200


def test_one_network_cannot_try_every_name(app):
    answers = [login(app, "guess", name=f"user{number}").status_code for number in range(51)]
    assert answers == [401] * 50 + [429]


def test_the_login_leads_back_to_the_page_that_was_asked_for(client, stranger):
    wanted = "/fleet/factors?find=imo+HFO&x=%26"
    form = stranger.get(wanted).headers["location"]
    assert stranger.post(form, data=ADA).headers["location"] == wanted


def test_the_login_leads_to_no_other_site(client, stranger):
    for wanted in (
        "//elsewhere.example",
        "/\\elsewhere.example",
        "/\t/elsewhere.example",
        "https://a.example",
    ):
        assert stranger.post("/login", params={"next": wanted}, data=ADA).headers["location"] == "/"


def test_json_sent_as_a_form_is_told_what_it_lacks(stranger):
    as_curl_sends_it = {"Content-Type": "application/x-www-form-urlencoded"}
    refused = stranger.post("/api/login", content=json.dumps(ADA), headers=as_curl_sends_it)
    assert (refused.status_code, "Content-Type: application/json" in refused.text) == (422, True)
