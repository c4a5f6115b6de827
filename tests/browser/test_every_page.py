"""Every kind of page that links lead to, on a phone, with a full ship, an empty one and one in trouble."""

import re
from contextlib import closing
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from tankwake_shore.discovery import modules_of
from tankwake_shore.services.shore import Shore
from tankwake_shore.web.server import serving
from tests.shore.pages import small_fleet

PHONE_PX = 375
INSPECT = Path(__file__).with_name("inspect.js").read_text()
SKIP_ALIKE = Path(__file__).with_name("skip_alike.js").read_text()
ROUTES = [
    route
    for module in modules_of("tankwake_shore.pages")
    for route in getattr(getattr(module, "router", None), "routes", [])
    if "GET" in route.methods
]
DOWNLOADS = {"/fleet/shore-key"}


@pytest.fixture(scope="module")
def office(chromium, tmp_path_factory):
    with closing(Shore(tmp_path_factory.mktemp("fleet"))) as shore:
        small_fleet.build(shore)
        with serving(shore) as url:
            yield url


def kind_of(address):
    """The route, the ship and the kind of entry: pages that differ in no more than numbers count as one."""
    parts = urlsplit(address)
    route, found = next((one, found) for one in ROUTES if (found := one.path_regex.match(parts.path)))
    named = found.groupdict()
    variant = named.get("kind") or named.get("report", "live") == "live"
    return route.path, named.get("ship_id"), variant, "find" in parse_qs(parts.query)


def crawl(page, url, ships):
    """Yields the route of each page, with what `inspect.js` found on it."""
    waiting, seen = [url + "/"], {kind_of("/")}
    while waiting:
        address = waiting.pop(0)
        assert page.goto(address).status == 200, address
        found = page.evaluate(INSPECT)
        yield kind_of(address)[0], found
        for link in found["links"]:
            assert link.startswith(url + "/"), f"{address} links to another host"
            path = urlsplit(link).path
            if path.startswith("/api/") or path in DOWNLOADS:
                continue
            route, ship_id, *_ = kind = kind_of(link)
            repeated = ship_id != "box" and ("{kind}" in route or "/emissions/" in route)
            if kind not in seen and ship_id in (None, *ships) and not repeated:
                seen.add(kind)
                waiting.append(link.partition("#")[0])


def missed_by_keyboard(page, controls):
    """A date-and-time field takes a press for each of its parts."""
    for _ in range(10):
        page.keyboard.press("+".join(["Tab"] * (controls + 1)))  # held down, so that it repeats
        if not (missed := page.evaluate("[...unreached].map(one => one.outerHTML.slice(0, 100))")):
            break
        controls = len(missed) + 7
    return missed


@pytest.mark.parametrize("each_control", [False, pytest.param(True, marks=pytest.mark.soak)])
def test_every_page_suits_a_phone_a_keyboard_and_paper_and_stays_at_home(office, sign_in, each_control):
    """Unless `each_control` is tried, a link like one that Tab has reached before counts as reached."""
    tried = []
    page, requested, faults, routes = sign_in(office, "administrator", PHONE_PX), [], {}, set()
    page.on("request", lambda request: requested.append(request.url))
    page.on("console", lambda message: faults.setdefault("console", []).append(message.text))
    for route, found in crawl(page, office, ("box", "trouble", "new")):
        wrong = found["faults"]
        if route not in routes:
            tried, controls = ([], found["controls"]) if each_control else page.evaluate(SKIP_ALIKE, tried)
            wrong += [f"no Tab reaches {one}" for one in missed_by_keyboard(page, controls)]
            wrong += too_wide_for_paper(page)
        routes.add(route)
        if wrong:
            faults[page.url] = wrong
    assert not faults, "\n".join(f"{address}: {wrong}" for address, wrong in faults.items())
    assert [one for one in requested if not one.startswith(office + "/")] == []
    assert routes == {route.path for route in ROUTES} - DOWNLOADS


def test_a_comparison_of_periods_suits_a_phone_and_paper(office, sign_in):
    """No link leads to it, only a form."""
    page = sign_in(office, "auditor", PHONE_PX)
    page.goto("/fleet/change?before=2026-01-01/2026-01-04T08:00&after=2026-01-04T08:00/2026-01-06")
    assert page.locator(".bars i").count() == 6
    assert page.evaluate(INSPECT)["faults"] + too_wide_for_paper(page) == []


def too_wide_for_paper(page):
    a4_px = round((210 - 2 * 14) / 25.4 * 96)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": a4_px, "height": 800})
    width = page.evaluate("document.documentElement.scrollWidth")
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": PHONE_PX, "height": 800})
    return [f"{width} px wide in print"] * (width > a4_px)


def test_an_auditor_is_offered_nothing_that_would_be_refused(office, sign_in):
    page, routes = sign_in(office, "auditor"), set()
    for route, found in crawl(page, office, ("box", "new")):
        routes.add(route)
        assert [one for one in found["posts"] if not re.match("/(logout|account)", one)] == [], page.url
        assert not found["read_only"], page.url
    assert "/ships/{ship_id}/tables/drafts/{draft_id}" in routes


def test_the_inspection_finds_what_it_looks_for(chromium):
    page = chromium.new_page(viewport={"width": PHONE_PX, "height": 800})
    page.set_content(
        '<p style="width: 500px">mass_t is nan</p><input><button tabindex="-1">Hidden from Tab</button>'
        '<img src="data:," alt=""><a href="#nowhere">On</a>'
    )
    found = page.evaluate(INSPECT)
    assert [one.partition(":")[0] for one in found["faults"]] == [
        "scrolls sideways",
        "no label",
        "no single heading",
        "loads",
        "no such anchor",
        "raw",
        "raw",
    ]
    assert missed_by_keyboard(page, found["controls"]) == ['<button tabindex="-1">Hidden from Tab</button>']
    page.close()
