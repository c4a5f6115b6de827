import random
from importlib import import_module

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import text

from tankwake_shore.ledger.report import build_report
from tankwake_shore.readings.judging import Verdict
from tankwake_shore.readings.placing import Placement
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.ledger import evidence_of
from tankwake_shore.services.readings import load_scans
from tankwake_shore.services.rebuild import rebuild
from tankwake_shore.services.report_views import ReportView
from tankwake_tables import record
from tests.kit import HOUR_S, START_S

DAY_H, YEAR_H, ROLLOVER_H = 24, 365 * 24, 1024 * 7 * 24


class Ship:
    """Scans each hour, with a clock that is `off_h` hours wrong, and knows when each scan was taken."""

    def __init__(self, shore, gateway):
        self.shore, self.gateway = shore, gateway
        self.hour, self.boot, self.booted_h, self.true_s = 0, 1, 0, {}

    def restart(self, after_h=0):
        self.hour += after_h
        self.boot, self.booted_h = self.boot + 1, self.hour

    def state(self):
        return {"boot": self.boot, "uptime_s": (self.hour - self.booted_h) * HOUR_S}

    def scan(self, count, off_h=0, clock=record.CLOCK_GNSS, **more):
        for _ in range(count):
            self.hour += 1
            levels_mm = [4000 - self.hour, 3000, 2000]
            self.gateway.scan(self.hour + off_h, levels_mm, clock=clock, **self.state() | more)
            self.true_s[len(self.gateway.records)] = START_S + self.hour * HOUR_S

    def send(self, late_h=0):
        self.shore.clock = lambda at=START_S + (self.hour + late_h) * HOUR_S: at
        exchange(self.shore, self.gateway.batch(**self.state()))

    def scans(self, *window_s):
        with self.shore.reading() as work:
            return load_scans(work, "box", *window_s)

    def times_s(self, *window_s):
        scans = self.scans(*window_s)
        return dict(zip(scans.rows["seq"].tolist(), scans.time_s.tolist(), strict=True))

    def faults(self):
        return [(f.first_seq, f.count, f.verdict, f.placed) for f in self.scans().time_faults]


@pytest.fixture
def ship(shore, gateway):
    return Ship(shore, gateway)


@pytest.mark.parametrize(
    ("off_h", "verdict"),
    [
        (5 * YEAR_H, Verdict.AFTER_RECEIPT),
        (2, Verdict.AFTER_RECEIPT),
        (-ROLLOVER_H, Verdict.ROLLED_OVER),
        (-30 * YEAR_H, Verdict.TOO_EARLY),
        (-3 * DAY_H, Verdict.TOO_EARLY),
    ],
)
def test_a_false_first_fix_is_placed_where_it_was_taken_and_reported(ship, off_h, verdict):
    ship.scan(6), ship.send(), ship.restart()
    ship.scan(4, off_h), ship.send()
    ship.scan(3, clock=record.CLOCK_SHORE), ship.send()
    assert ship.times_s() == ship.true_s
    assert ship.faults() == [(7, 4, verdict, True)]
    with ship.shore.reading() as work:
        report = ReportView(work, "box").statement.ledger
    assert report.end == START_S + 13 * HOUR_S
    [finding] = report.findings
    assert finding.kind == "misdated_scans"
    assert "4 scans" in finding.message
    assert "placed from 2026-01-01 07:00 UTC" in finding.message


def test_scans_ahead_that_nothing_places_are_set_aside_and_do_not_lengthen_the_ledger(ship):
    ship.scan(6, uptime_s=0), ship.scan(4, 5 * YEAR_H, uptime_s=0), ship.send(late_h=300 * DAY_H)
    with ship.shore.reading() as work:
        report = ReportView(work, "box").statement.ledger
        gap = build_report(evidence_of(work, "box"), START_S + HOUR_S, START_S + 300 * DAY_H * HOUR_S)
    assert (report.end, report.quality.scans, gap.co2_t) == (START_S + 6 * HOUR_S, 6, None)
    assert ["set aside" in finding.message for finding in report.findings] == [True]


def test_a_leap_within_a_boot_is_seen_though_the_batch_came_later_still(ship):
    ship.scan(3), ship.scan(2, 5), ship.scan(3), ship.send(late_h=100)
    assert (ship.times_s(), ship.faults()) == (ship.true_s, [(4, 2, Verdict.LEAPT, True)])


@pytest.mark.parametrize("one_batch", [True, False])
def test_a_leap_that_came_by_file_is_overruled_by_the_scans_after_it(ship, one_batch):
    for off_h in (0, 90 * DAY_H, 0):
        ship.restart(), ship.scan(4, off_h)
        if not (one_batch and ship.hour < 12):
            ship.send(late_h=100 * DAY_H)
    assert ship.times_s() == {seq: ship.true_s[seq] for seq in (1, 2, 3, 4, 9, 10, 11, 12)}
    assert ship.faults() == [(5, 4, Verdict.OVERRULED, False)]
    assert ship.times_s(START_S + 80 * DAY_H * HOUR_S, None) == {}


def test_a_ship_laid_up_or_a_shore_whose_clock_went_back_loses_nothing(ship):
    ship.scan(3), ship.send(), ship.restart(after_h=200 * DAY_H)
    ship.scan(3), ship.send(late_h=60 * DAY_H)
    ship.scan(3), ship.send(late_h=-YEAR_H)
    assert (ship.times_s(), ship.faults()) == (ship.true_s, [])
    assert set(ship.scans().placement) == {Placement.CLOCK}


@pytest.mark.parametrize("off_h", [-1, -6 * DAY_H])
def test_a_false_fix_within_a_silence_is_placed_once_the_shore_has_set_the_clock(ship, off_h):
    ship.scan(6), ship.send(), ship.restart(after_h=10 * DAY_H)
    for _ in range(3):
        ship.scan(2, off_h), ship.send()
    assert ship.faults() == []
    ship.scan(3, clock=record.CLOCK_SHORE), ship.send()
    assert (ship.times_s(), ship.faults()) == (ship.true_s, [(7, 6, Verdict.CORRECTED, True)])
    assert ship.times_s(ship.true_s[7], ship.true_s[7]) == {7: ship.true_s[7]}
    stated_s = ship.true_s[7] + off_h * HOUR_S
    assert ship.times_s(stated_s, stated_s) == {}


def sail_with_bad_clocks(ship, seed):
    chance = random.Random(seed)
    for _ in range(14):
        ship.restart(chance.choice([0, 0, 40]))
        for _ in range(chance.randrange(1, 4)):
            off_h = chance.choice([0, 0, 0, 0, 0, 5 * YEAR_H, -ROLLOVER_H, 500, -500, -20])
            ship.scan(chance.randrange(1, 4), off_h, chance.choice([0, 1, 2, 2]))
            if chance.random() < 0.7:
                ship.send(chance.choice([0, 0, 600]))
    ship.scan(1), ship.send()


@pytest.mark.parametrize("seed", range(6))
def test_any_window_has_the_times_of_the_whole_history(ship, seed):
    sail_with_bad_clocks(ship, seed)
    whole = ship.times_s()
    assert ship.faults()
    for start_s in [*range(START_S, START_S + 900 * HOUR_S, 50 * HOUR_S), *list(whole.values())[::3]]:
        end_s = start_s + 5 * HOUR_S
        assert ship.times_s(start_s, end_s) == {seq: s for seq, s in whole.items() if start_s <= s <= end_s}


def judged_columns(work):
    batches = "SELECT first_time_s, last_time_s, leans_on_seq, clock_anchor FROM batch ORDER BY last_seq"
    return [
        work.session.execute(text(query)).all() for query in (batches, "SELECT clock_anchor FROM gateway")
    ]


def test_the_migration_and_a_rebuild_judge_stored_batches_as_their_receipt_did(ship, shore):
    sail_with_bad_clocks(ship, 0)
    with shore.writing("test") as work:
        as_received = judged_columns(work)
        work.session.execute(text("UPDATE batch SET first_time_s = 1, last_time_s = 2"))
        work.session.execute(text("DROP INDEX ix_batch_times"))  # a later migration's
        for table, column in (
            ("batch", "leans_on_seq"),
            ("batch", "clock_anchor"),
            ("gateway", "clock_anchor"),
        ):
            work.session.execute(text(f"ALTER TABLE {table} DROP COLUMN {column}"))
        with Operations.context(MigrationContext.configure(work.session.connection())):
            import_module("tankwake_shore.storage.migrations.versions.0011_judged_times").upgrade()
        assert judged_columns(work) == as_received
        work.session.execute(text("UPDATE batch SET clock_anchor = NULL, leans_on_seq = 1, last_time_s = 2"))
    list(rebuild(shore, "test"))
    with shore.reading() as work:
        assert judged_columns(work) == as_received
