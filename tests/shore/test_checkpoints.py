"""Resuming from a checkpoint gives what a replay from the first reading gives, also after history changes."""

import random
from dataclasses import replace

import pytest
from sqlmodel import select

from tankwake_shore.audit.differences import compare, state_differences
from tankwake_shore.audit.figures import figures_of
from tankwake_shore.audit.readings import list_readings
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.ledger.cuts import Cutter
from tankwake_shore.ledger.entries import span_of
from tankwake_shore.ledger.evidence import Evidence
from tankwake_shore.ledger.opening import Opening
from tankwake_shore.ledger.report import build_report
from tankwake_shore.ledger.standing import standing_from, standing_of
from tankwake_shore.services import gateways, ledger, packs, ships
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.history import History
from tankwake_shore.services.live_readings import live_readings
from tankwake_shore.services.readings import load_scans
from tankwake_shore.storage.models.checkpoints import Checkpoint
from tests.kit import HandGateway, box_table
from tests.shore.lives import HABITS, IDS, live
from tests.shore.logbook import at, entry, evidence, published

DAY_S = 86_400


def apart(report, other):
    figures = (figures_of({"ledger": each.model_dump(mode="json")}) for each in (report, other))
    return [(difference.place, difference.before, difference.after) for difference in compare(*figures)][:8]


def check_resuming(seed, habit):
    """Returns how many cuts were tried."""
    life, chance, tried = live(seed, habit), random.Random(seed), 0
    whole = evidence(life.levels_mm, *life.entries, ship=life.ship)
    surveyed = published(
        life.ship, {"port": box_table(50.4)}, version=2, from_s=at(chance.uniform(100, 1000))
    )
    whole = replace(whole, publications=[*whole.publications, surveyed])
    cutter, time_s = Cutter(whole), whole.timeline.time_s
    cuts = list(cutter.cuts(DAY_S))
    for moment in sorted(chance.sample(cuts, min(len(cuts), 4))):
        opening = Opening.model_validate_json(cutter.state_at(moment).model_dump_json())
        start_s = opening.at + chance.choice([0, chance.randrange(DAY_S)])
        end_s = start_s + chance.randrange(1, 12 * DAY_S)
        until_s = whole.needed_until_s(end_s) or time_s[-1] + DAY_S
        scans = whole.scans.select((whole.scans.time_s >= opening.at) & (whole.scans.time_s <= until_s))
        entries = {number: each for number, each in whole.entries.items() if span_of(each)[0] <= until_s}
        resumed = Evidence(life.ship, scans, whole.publications, entries, opening)
        assert not apart(build_report(whole, start_s, end_s), build_report(resumed, start_s, end_s))
        if later := [cut for cut in cuts if opening.at < time_s[cut] <= end_s]:
            again = Cutter(resumed).state_at(resumed.timeline.nearest(time_s[later[-1]]))
            assert not state_differences(cutter.state_at(later[-1]), again)
        tried += 1
    return tried


@pytest.mark.parametrize("habit", HABITS)
def test_resuming_from_any_cut_equals_a_full_replay(habit):
    assert sum(check_resuming(seed, habit) for seed in range(3)) >= 9


@pytest.mark.soak
@pytest.mark.parametrize("habit", HABITS)
def test_resuming_equals_a_full_replay_in_many_lives(habit):
    assert sum(check_resuming(seed, habit) for seed in range(3, 100)) >= 300


def send(shore, levels_mm):
    """From a gateway of its own."""
    hand = HandGateway(shore.keys.public_key)
    with shore.writing("test") as work:
        gateways.enrol(work, "box", hand.public_key)
    for place, (hour, mm) in enumerate(levels_mm.items(), 1):
        hand.scan(hour, mm)
        if place % 40 == 0 or place == len(levels_mm):
            exchange(shore, hand.batch())


def install(shore, life, withheld=range(0)):
    with shore.writing("test") as work:
        ships.describe_ship(work, life.ship)
        packs.publish_pack(work, "box", {tank: box_table() for tank in IDS}, "first")
        ledger.add_entries(work, "box", [("", each) for each in life.entries])
    if life.levels_mm:
        send(shore, {hour: mm for hour, mm in life.levels_mm.items() if hour not in withheld})


def replayed(work):
    return Evidence(
        ships.get_ship(work, "box"),
        load_scans(work, "box"),
        packs.publications_of(work, "box"),
        ledger.entries_of(work, "box"),
    )


def check_loader(shore, chance, days):
    with shore.reading() as work:
        history, whole = History(work, "box"), replayed(work)
        start_s = at(chance.uniform(0, 24 * (days - 50)))
        periods_s = [
            (None, None),
            (start_s, start_s + 45 * DAY_S),
            (at(24 * days - 200), None),
            (start_s, start_s + DAY_S),
        ]
        for period_s in periods_s:
            assert not apart(build_report(whole, *period_s), history.report(*period_s))
        assert [finding.key for finding in history.book_findings()] == [
            finding.key for finding in whole.books.findings
        ]
        assert history.sketches(None, None)
        return history.checkpoints.times_s


def stored(shore):
    with shore.reading() as work:
        return {row.at_s: row.opening for row in work.session.exec(select(Checkpoint))}


@pytest.mark.parametrize(("seed", "habit"), [(2, "some by hand"), (4, "reported, then by hand")])
def test_the_loader_equals_a_full_replay_also_after_changes_to_the_past(shore, seed, habit):
    life, chance, late = live(seed, habit, days=100), random.Random(seed), range(1000, 1100)
    install(shore, life, late)
    assert check_loader(shore, chance, 100) == sorted(before := stored(shore))
    number = [number for number, each in enumerate(life.entries, 1) if each.kind == "delivery"][2]
    changes = (
        lambda work: ledger.correct_entry(work, "box", number, {"lab_density_kg_m3": 975}, "laboratory"),
        lambda work: ledger.add_entry(
            work, "box", entry("contents", tank="port", at=1301, fuel="HFO", density_kg_m3=940)
        ),
        lambda work: packs.publish_pack(work, "box", {"port": box_table(50.5)}, "surveyed", at(1500)),
    )
    for change in changes:
        with shore.writing("test") as work:
            change(work)
        check_loader(shore, chance, 100)
    if life.levels_mm:
        send(shore, {hour: mm for hour, mm in life.levels_mm.items() if hour in late})
        check_loader(shore, chance, 100)
    after = stored(shore)
    assert after[min(before)] == before[min(before)] and after[max(before)] != before[max(before)]


def test_a_short_period_loads_only_the_evidence_around_it_and_the_trail_pages_through_all(shore):
    install(shore, live(1, "gauged", days=100))
    with shore.reading() as work:
        history, whole = History(work, "box"), replayed(work)
        loaded_s = history.evidence(at(24 * 60), at(24 * 61)).timeline.time_s
        assert at(24 * 50) < loaded_s[0] <= at(24 * 60) and at(24 * 65) < loaded_s[-1] < at(24 * 75)
        for offset, limit, from_s in (
            (0, 5, None),
            (100, 200, None),
            (3, 4, at(2000)),
            (790, 50, None),
            (900, 5, None),
        ):
            page, due = (
                live_readings(history, "port", offset, limit, from_s),
                list_readings(whole, "port", offset, limit, from_s),
            )
            assert (page.total, page.offset) == (due.total, due.offset)
            assert [reading.seq for reading in page.readings] == [reading.seq for reading in due.readings]
        summary, due = (
            standing_from(history.latest(), history.book_findings(), history.total_from),
            standing_of(whole, Factors()),
        )
        assert (summary.year.start, summary.findings_by_kind) == (due.year.start, due.findings_by_kind)
        assert summary.year.co2_expanded_uncertainty_t == pytest.approx(due.year.co2_expanded_uncertainty_t)
        assert [stock.mass_t for stock in summary.stock] == pytest.approx(
            [stock.mass_t for stock in due.stock]
        )
