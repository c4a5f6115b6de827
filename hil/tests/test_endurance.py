"""Power cuts, a month without a link, a full flash and a long life, under MicroPython on littlefs."""

import random
import zlib
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from fastapi.testclient import TestClient

from hil.tests import box_ship
from hil.tests.endurance import DAY_S, START_S, Endurance, PowerCut
from hil.tests.scripted_shore import ScriptedShore
from tankwake_shore.services import gateways, ships
from tankwake_shore.services.gaps import gaps_of
from tankwake_shore.services.readings import load_scans
from tankwake_shore.services.shore import Shore
from tankwake_shore.web.app import create_app
from tankwake_tables import flags, health, manifest

WATCHDOG_MS = 8000
QUICK = {"samples": 1, "burst_s": 0, "fast_scan_interval_s": 900}
# Each with the most flash operations that may pass before the cut.
ACTIVITIES = {"booting": 12, "journalling": 40, "acknowledging": 20, "downloading": 50, "switching": 30}


@pytest.fixture
def scripted(micropython, tmp_path):
    def start(tanks, **settings):
        shore = ScriptedShore()
        shore.pack = box_ship.pack(1, tanks=tanks)

        def link(request):
            shore.time_s = rig.now_s
            return 0, shore.answer(request)

        rig = stack.enter_context(
            Endurance(micropython, tmp_path, shore.key.public, link, tanks, **QUICK | settings)
        )
        shore.gateway_key = rig.boot()[1]
        return rig, shore

    with ExitStack() as stack:
        yield start


def as_version(pack, version):
    contents = manifest.decode(pack.body)
    contents.version = version
    return replace(pack, body=manifest.encode(contents))


@pytest.mark.parametrize("cuts", [30, pytest.param(1200, marks=pytest.mark.soak)])
def test_a_power_cut_at_any_flash_operation_loses_nothing(scripted, cuts):
    """The shore fails on a gap, and on a number that comes again with another record."""
    rig, shore = scripted(2, exchange_interval_s=4 * 3600)
    packs = [box_ship.pack(1, area_m2=10 + index) for index in range(2)]
    chance, seen, committed = random.Random(cuts), Counter(), []
    rig("exchange_now"), rig("take_committed")
    version = published = 1
    for turn in range(cuts):
        activity = list(ACTIVITIES)[turn % len(ACTIVITIES)]
        with pytest.raises(PowerCut) as cut:
            for _ in range(100):
                if activity == "booting" or not _:
                    found, key = rig.boot(activity, chance.randint(1, ACTIVITIES[activity]))
                    assert (key, version <= found <= published) == (shore.gateway_key, True)
                    version = found
                if activity in ("downloading", "switching") and shore.batches[-1].pack_version == published:
                    published += 1
                    shore.pack = as_version(packs[published % 2], published)
                rig("run_for", 4 * 3600 if activity == "journalling" else 900)
                rig("exchange_now")
        seen[activity, str(cut.value)] += 1
        committed += rig("take_committed")

    rig.boot()
    assert rig("exchange_now")
    print(f"{len(committed)} scans, {published} packs, cuts: {dict(seen)}")
    assert {activity for activity, _ in seen} == set(ACTIVITIES)
    assert {operation for _, operation in seen} == {"write", "erase"}
    assert len({seq for seq, _ in committed}) == len(committed) > cuts
    assert all(zlib.crc32(shore.records[seq - 1]) == crc for seq, crc in committed)
    # A cut append may have reached the flash without having returned.
    assert len(shore.records) - len(committed) <= cuts // len(ACTIVITIES)
    assert not any(one.loss for one in shore.batches)
    for scan in shore.scans():
        area_m2 = 10 if scan.pack_version == 1 else 10 + scan.pack_version % 2
        assert [one.mass_air_kg for one in scan.readings] == [n * area_m2 * 6 * 850 for n in (1, 2)]
    status = rig("status")
    assert (status["pack_version"], status["acked_seq"]) == (published, len(shore.records))
    assert status["longest_unfed_ms"] < WATCHDOG_MS


class BadLink:
    """Four exchanges in five go wrong."""

    FAULTS = (
        *("lose request", "lose reply", "corrupt request", "corrupt reply"),
        *("repeat request", "stale reply", "delay request", "delay reply"),
    )

    def __init__(self, client):
        self.bad = False
        self.seen = Counter()
        self._client, self._chance = client, random.Random(4)
        self._turns, self._requests, self._replies, self._late = [], [], [], []

    def _post(self, request):
        response = self._client.post("/api/exchange", content=request)
        assert response.status_code < 500
        return response.content if response.is_success else None

    def _flip(self, message):
        changed = bytearray(message)
        changed[self._chance.randrange(len(message))] ^= 1 << self._chance.randrange(8)
        return bytes(changed)

    def __call__(self, request):
        self._turns = self._turns or self._chance.sample([*self.FAULTS, None, None], 10)
        fault = self._turns.pop() if self.bad else None
        self.seen[fault] += 1
        if fault == "delay request":
            self._late.append(request)
        if fault in ("lose request", "delay request"):
            return 60, None
        reply = self._post(self._flip(request) if fault == "corrupt request" else request)
        self._requests.append(request)
        while self._late:
            self._post(self._late.pop())
        if fault == "repeat request":
            self._post(request), self._post(self._chance.choice(self._requests))
        if reply:
            self._replies.append(reply)
        if fault == "stale reply":
            reply = self._chance.choice(self._replies[:-1])
        elif fault == "corrupt reply":
            reply = self._flip(reply)
        return 1000 if fault == "delay reply" else 0, None if fault == "lose reply" else reply


def test_thirty_days_offline_and_then_a_bad_link_bring_every_scan_once(micropython, tmp_path):
    with ExitStack() as stack:
        shore = stack.enter_context(closing(Shore(tmp_path / "data")))
        link = BadLink(stack.enter_context(TestClient(create_app(shore))))
        settings = QUICK | {"exchange_interval_s": 12 * 3600}
        rig = stack.enter_context(
            Endurance(micropython, tmp_path, shore.keys.public_key, link, 2, **settings)
        )
        shore.clock = lambda: rig.now_s
        key = rig.boot()[1]
        with shore.writing("test") as work:
            ships.describe_ship(work, rig.ship)
            gateways.enrol(work, "box", key)
        rig("run_for", 3600), rig("set_link", False), rig("run_for", 20 * DAY_S)
        rig.boot()  # the last ten days have no clock
        rig("run_for", 10 * DAY_S), rig("set_link", True)
        link.bad = True
        for _ in range(200):
            if rig("exchange_now"):
                break
        link.bad = False
        rig("run_for", 900), rig("exchange_now")
        taken = 4 + 20 * 96 + rig("status")["scans_taken"]
        with shore.reading() as work:
            scans, gaps = load_scans(work, "box"), gaps_of(work, "box")

    assert min(link.seen[fault] for fault in link.FAULTS) >= 5
    assert (scans.rows["seq"].tolist(), gaps) == (list(range(1, taken + 1)), [])
    assert scans.placed.sum() >= 10 * 96
    # Placed or not, and however slow the exchanges, every scan is at its quarter of an hour.
    assert np.abs(scans.time_s - (START_S + 900 * np.arange(taken))).max() <= 6


def test_a_filling_flash_slows_the_scans_says_so_and_keeps_the_oldest(scripted):
    rig, shore = scripted(24, exchange_interval_s=DAY_S)
    rig("exchange_now"), rig("fill_flash", 105_000), rig("set_link", False)
    rig("run_for", 4 * DAY_S)
    full = rig("status")
    assert (full["slowdown"] > 1, full["scans_lost"] > 0, full["flashes"]) == (True, True, 5)

    rig("set_link", True), rig("exchange_now"), rig("run_for", 3600), rig("exchange_now")
    scans = shore.scans()
    assert len(scans) == full["scans_taken"] - full["scans_lost"] + 4
    assert scans[0].time_s == START_S
    for before, scan in pairwise(scans[:-4]):
        assert (scan.time_s - before.time_s > 900) == bool(scan.flags & flags.SCAN_SLOWED)
    assert (scans[-5].flags, scans[-1].flags) == (flags.SCAN_SLOWED, 0)
    assert health.decode(shore.batches[-1].health).scans_lost == full["scans_lost"]
    print(f"flash kept the watchdog waiting {rig('status')['longest_unfed_ms']} ms at most")
    assert 400 <= rig("status")["longest_unfed_ms"] < WATCHDOG_MS


@pytest.mark.parametrize(("tanks", "days"), [(12, 3), pytest.param(4, 366, marks=pytest.mark.soak)])
def test_a_long_life_grows_neither_heap_nor_flash_and_a_new_table_still_fits(scripted, tanks, days):
    rig, shore = scripted(tanks, exchange_interval_s=DAY_S)
    marks = []
    for _ in range(6):
        rig("run_for", days * DAY_S // 6), rig("exchange_now")
        marks.append(rig("status"))
    heap, room = ([mark[key] for mark in marks] for key in ("heap_live_bytes", "flash_free_bytes"))
    print(f"live heap {heap}, free flash {room}")
    assert max(heap) - heap[0] < 2048
    assert room[0] - min(room) <= 2 * 4096

    shore.pack = box_ship.pack(2, area_m2=11, tanks=tanks)
    assert rig("exchange_now")
    rig("run_for", 900), rig("exchange_now")
    assert (len(shore.records), rig("status")["exchange_errors"]) == (days * 96 + 1, 0)
    assert shore.scans()[-1].readings[-1].mass_air_kg == tanks * 11 * 6 * 850
