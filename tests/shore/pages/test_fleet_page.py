import html
import re

import pytest
from fastapi.testclient import TestClient

from tankwake_shore.pages import fleet
from tankwake_shore.services import accounts, ships
from tankwake_shore.services.attention import Kind
from tankwake_shore.services.fleets import Fleet, Role
from tankwake_shore.services.summaries import refresh_all
from tests.kit import PASSWORD, box_ship
from tests.shore.pages import small_fleet


@pytest.fixture
def as_auditor(shore, stranger):
    def signed_in(*ship_ids):
        with shore.writing("test") as work:
            accounts.add_user(work, "aud", PASSWORD, Role.AUDITOR, Fleet.of(ship_ids))
        token = accounts.sign_in(shore, "aud", PASSWORD)
        return TestClient(stranger.app, headers={"Authorization": "Bearer " + token})

    return signed_in


def test_each_concern_links_to_a_page_that_shows_it(shore, as_auditor):
    small_fleet.add_troubled_ship(shore)
    refresh_all(shore)
    client = as_auditor("trouble")
    listed = client.get("/fleet/attention").text
    links = dict(re.findall(r'<li><span class="badge \w+">([\w ]+).*?href="(.*?)"', listed, re.DOTALL))
    for title, shown in {
        "Silent gateway": "Not heard since 2026-01-02 00:00 UTC",
        "Dead gauge": "no level reading",
        "Expiring certificate": "tank No. 1 port expires on 2026-01-20",
        "Pack not yet taken": "new survey",
        "Unexplained stock": "stock of MGO rose by 38.2 t",  # 900 mm
        "Short delivery": "received 38.00 t against the note's 47.50 t",  # 800 mm
    }.items():
        path, _, anchor = links[title].partition("#")
        there = html.unescape(client.get(path).text)
        assert shown in there[there.index(f'id="{anchor or "main"}"') :], title
    assert "Tank No. 1 port has had no good reading" in listed
    assert "<b>&" not in listed
    only = client.get("/fleet/attention?kind=dead_gauge").text
    assert re.findall(r'<li><span class="badge \w+">([\w ]+)', only) == ["Dead gauge"]


def test_every_kind_of_concern_has_a_name():
    assert set(fleet.KINDS) == set(Kind.__args__)


def test_the_fleet_is_paged_and_is_only_the_visitors(shore, as_auditor):
    ids = [f"s{number:02}" for number in range(fleet.PAGE + 3)]
    with shore.writing("test") as work:
        for ship_id in ids:
            ships.describe_ship(work, box_ship(ship_id, name=f"MV {ship_id}"))
    client = as_auditor(*ids[1:])

    def listed(address):
        text = client.get(address).text
        assert "s00" not in text
        onward = re.search(r'href="([^"]*)">Next', text)
        found = re.findall(r'<(?:td class="name"|h3)><a href="/ships/(\w+)"', text.split('id="ships"')[-1])
        return found + (listed(address.partition("?")[0] + html.unescape(onward[1])) if onward else [])

    assert listed("/") == listed("/fleet/attention") == ids[1:]
    assert listed("/?find=mv+S0") == ids[1:10]
    assert listed("/fleet/attention?ship=s00") == []
    assert f"All {fleet.PAGE + 2} ships that need attention" in client.get("/").text


def test_a_fleet_that_was_not_checked_is_not_called_well(shore, as_auditor):
    shore.clock = lambda: small_fleet.NOW_S
    small_fleet.add_sound_ship(shore)
    client = as_auditor("box")
    assert "Not checked" in client.get("/").text
    refresh_all(shore)
    assert "Nothing needs attention" in client.get("/").text


def test_a_fault_of_the_service_gets_a_page_that_gives_nothing_away(client, monkeypatch):
    def fail(*_):
        raise RuntimeError("a secret")

    monkeypatch.setattr("tankwake_shore.pages.log.get_ship", fail)
    browser = TestClient(client.app, headers=client.headers, raise_server_exceptions=False)
    answer = browser.get("/ships/box/log")
    assert (answer.status_code, "Something went wrong" in answer.text) == (500, True)
    assert "secret" not in answer.text
