import io
import re

import pytest
from sqlmodel import select

from tankwake_shore.services import ships
from tankwake_shore.storage.database import metadata
from tests.kit import PASSWORD, box_ship
from tests.shore.access.office import add_user, csrf_of, sign_in

NEW = " another long password "


@pytest.fixture(autouse=True)
def fleets(shore):
    with shore.writing("test") as work:
        for ship_id in "abc":
            ships.describe_ship(work, box_ship(ship_id))
    add_user(shore, "boss", "administrator", "ab")
    add_user(shore, "eng", "engineer", "a")


def works(stranger, token):
    return stranger.get("/api/ships", headers={"Authorization": f"Bearer {token}"}).is_success


def can_sign_in(stranger, name, password):
    return stranger.post("/api/login", json={"name": name, "password": password}).is_success


def test_an_administrator_grants_no_more_than_they_hold(app):
    boss, user = sign_in(app, "boss"), {"name": "new", "password": PASSWORD, "role": "administrator"}
    for given, status in (("all", 403), ([], 403), (["a", "c"], 404), (["nowhere"], 404)):
        assert boss.post("/api/users", json=user | {"ships": given}).status_code == status
        assert boss.patch("/api/users/eng", json={"ships": given}).status_code == status
    assert boss.patch("/api/users/boss", json={"disabled": True}).status_code == 403
    assert boss.post("/api/users", json=user | {"ships": ["b"]}).status_code == 201
    assert [ship["id"] for ship in sign_in(app, "new").get("/api/ships").json()] == ["b"]


def test_an_administrator_cannot_take_over_a_user_who_has_other_ships(app, shore, stranger):
    boss = sign_in(app, "boss")
    for name, given in (("both", "ac"), ("all", None), ("none", "")):
        add_user(shore, name, "auditor", given)
        assert boss.patch(f"/api/users/{name}", json={"password": NEW}).status_code == 404
        assert can_sign_in(stranger, name, PASSWORD)
    assert [user["name"] for user in boss.get("/api/users").json()] == ["boss", "eng"]


def test_a_new_role_or_fleet_binds_sessions_that_are_open(app):
    engineer = sign_in(app, "eng")
    sign_in(app, "boss").patch("/api/users/eng", json={"role": "auditor", "ships": ["b"]})
    assert [engineer.get(f"/api/ships/{one}").status_code for one in "ab"] == [404, 200]
    assert engineer.put("/api/ships/b", json={}).status_code == 403


@pytest.mark.parametrize("change", [{"disabled": True}, {"password": NEW}])
def test_disabling_or_a_reset_ends_sessions_and_tokens_for_good(app, stranger, change):
    boss, engineer = sign_in(app, "boss"), sign_in(app, "eng")
    token = engineer.post("/api/account/tokens", json={"name": "nightly"}).json()["token"]
    boss.patch("/api/users/eng", json=change)
    assert not can_sign_in(stranger, "eng", PASSWORD)
    boss.patch("/api/users/eng", json={"disabled": False})
    assert (engineer.get("/api/ships").status_code, works(stranger, token)) == (401, False)
    assert can_sign_in(stranger, "eng", change.get("password", PASSWORD))


def test_changing_ones_password_needs_the_old_one_and_ends_other_sessions(app, stranger):
    browser, elsewhere = sign_in(app, "eng", "cookie"), sign_in(app, "eng")
    form = {"csrf": csrf_of(browser), "current": PASSWORD, "new": NEW, "again": NEW}
    for slip, status in (({"current": "x"}, 403), ({"again": "x"}, 422), ({"new": "x", "again": "x"}, 422)):
        assert browser.post("/account/password", data=form | slip).status_code == status
    assert elsewhere.get("/api/ships").is_success
    changed = browser.post("/account/password", data=form)
    assert works(stranger, changed.cookies["tankwake_session"])
    assert elsewhere.get("/api/ships").status_code == 401
    assert [can_sign_in(stranger, "eng", one) for one in (PASSWORD, NEW)] == [False, True]


def test_a_token_is_shown_once_kept_hashed_and_revocable(app, shore, stranger):
    browser = sign_in(app, "eng", "cookie")
    form = {"csrf": csrf_of(browser), "name": "nightly export"}
    token = re.search(r"tkw_[\w-]+", browser.post("/account/tokens", data=form).text)[0]
    assert browser.post("/account/tokens", data=form).status_code == 409
    assert ("nightly export" in (text := browser.get("/account").text), token in text) == (True, False)
    with shore.reading() as work:
        stored = str([work.session.exec(select(*one.c)).all() for one in metadata().sorted_tables])
    assert ("nightly export" in stored, token in stored, PASSWORD in stored) == (True, False, False)

    headers = {"Authorization": f"Bearer {token}"}
    assert [stranger.get(f"/api/ships/{one}", headers=headers).status_code for one in "ab"] == [200, 404]
    assert stranger.post("/api/account/tokens", json={"name": "more"}, headers=headers).status_code == 403
    assert sign_in(app, "boss").delete("/api/account/tokens/nightly export").status_code == 404
    browser.post("/account/tokens/revoke", data=form)
    assert not works(stranger, token)


def test_a_token_ends_on_its_day_or_by_an_administrator(app, shore, stranger):
    engineer = sign_in(app, "eng")
    made = [engineer.post("/api/account/tokens", json={"name": f"t{n}", "days": n}) for n in (1, 2, 3)]
    assert sign_in(app, "boss").delete("/api/users/eng/tokens/t3").status_code == 204
    later_s = shore.clock() + 86_400
    shore.clock = lambda: later_s
    assert [works(stranger, one.json()["token"]) for one in made] == [False, True, False]


def test_the_pages_add_and_change_a_user(app):
    browser = sign_in(app, "boss", "cookie")
    form = {"csrf": csrf_of(browser), "name": "aud", "password": NEW, "role": "auditor", "ships": ["a", "b"]}
    assert browser.post("/users", data=form | {"all_ships": "on", "ships": []}).status_code == 403
    assert browser.post("/users", data=form).status_code == 303
    assert browser.get("/users/aud").text.count(" checked") == 2
    browser.post("/users/aud", data=form | {"password": "", "ships": ["b"], "disabled": "on"})
    expected = {"name": "aud", "role": "auditor", "ships": ["b"], "disabled": True}
    assert browser.get("/api/users/aud").json() == expected


def test_the_command_line_says_what_a_user_got(tankwake, monkeypatch, stranger):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n" * 3 + NEW + "\r\n"))
    assert "as engineer for all ships" in tankwake("user", "add", "one").out
    assert tankwake("user", "add", "two", "--ship", "b", "--ship", "a", "--json").json["ships"] == ["a", "b"]
    assert "no ship z" in tankwake("user", "add", "three", "--ship", "z").err
    assert tankwake("user", "change", "one", "--no-ships", "--password", "--json").json["ships"] == []
    assert can_sign_in(stranger, "one", NEW)
    assert tankwake("user", "change", "two").code == 2
    tankwake("user", "change", "two", "--disable")
    listed = tankwake("user", "list", "--json").json["users"]
    assert [user["name"] for user in listed if user["disabled"]] == ["two"]
