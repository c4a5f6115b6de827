"""Figures that were kept equal those of a replay from the first reading, whatever has changed since."""

import json
import random
import zlib

import pytest
from sqlmodel import select, update

from tankwake_shore.audit.differences import differences, record_differences
from tankwake_shore.audit.statement import Basis
from tankwake_shore.audit.verify import verify_bundle
from tankwake_shore.emissions.factors import Override
from tankwake_shore.ledger.report import build_report, daily
from tankwake_shore.ledger.standing import standing_from, standing_of
from tankwake_shore.services import checkpoints, ledger, overrides, packs, voyages
from tankwake_shore.services.closing import close_period
from tankwake_shore.services.emissions import emissions_in, emissions_of, report_from, voyage_report
from tankwake_shore.services.history import History
from tankwake_shore.services.report_inputs import section_inputs
from tankwake_shore.services.report_views import ReportView
from tankwake_shore.ships.particulars import Particulars
from tankwake_shore.storage.models.checkpoints import KeptFiguresRow
from tankwake_shore.times import day_of
from tankwake_shore.voyages.voyage import Voyage
from tests.kit import box_table
from tests.shore.lives import HABITS, IDS, live
from tests.shore.logbook import at, entry
from tests.shore.test_checkpoints import apart as signed_apart
from tests.shore.test_checkpoints import install, replayed, send, stored
from tests.shore.voyages.sailing import PARTICULARS

DAYS = 65
PORTS = ("NLRTM", "ESALG", "GBSOU", "USNYC")


def voyages_until(chance, last_h):
    """With time between some of them."""
    hour, sailed = 30.0, []
    while hour < last_h:
        stretches = []
        for phase, knots, hours in (
            ("sea", 13, chance.uniform(60, 250)),
            ("berth", 0, chance.uniform(5, 40)),
        ):
            times = {"start": at(round(hour, 1)), "end": at(round(hour := hour + hours, 1))}
            stretches.append({"phase": phase, "distance_nm": knots * hours, "eca": "none"} | times)
        ports = {"from_port": PORTS[len(sailed) % 4], "to_port": PORTS[(len(sailed) + 1) % 4]}
        sailed.append(Voyage.model_validate({"cargo_t": 20_000, "stretches": stretches} | ports))
        hour += chance.choice([0, 0, 20])
    return sailed


def sail(shore, seed, habit, withheld=range(0), voyages_days=DAYS - 15):
    life = live(seed, habit, days=DAYS)
    life.ship = life.ship.model_copy(update={"particulars": Particulars.model_validate(PARTICULARS)})
    install(shore, life, withheld)
    with shore.writing("test") as work:
        sailed = voyages_until(random.Random(seed), 24 * voyages_days)
        voyages.add_voyages(work, "box", [("", voyage) for voyage in sailed])
    return life


def apart(*models):
    found = record_differences(*(model.model_dump(mode="json") for model in models))
    return [(difference.place, difference.before, difference.after) for difference in found][:8]


def check(shore, start_s):
    """Returns whether the ship's year has figures, without which there is less to compare."""
    with shore.reading() as work:
        whole, factors = replayed(work), overrides.factors_of(work, "box")
        for period_s in ((None, None), (start_s, start_s + 40 * 86_400)):
            due = Basis(whole, factors, section_inputs(work, "box", *period_s)).statement(*period_s)
            stated = ReportView(work, "box", "live", *period_s).statement
            assert not differences(due, stated)
            assert not record_differences(due.sections, stated.sections)
        voyage = voyages.voyages_of(work, "box")[2]
        period_s = voyage.start, voyage.end
        due = Basis(whole, factors, section_inputs(work, "box", *period_s)).statement(*period_s)
        assert not record_differences(
            due.sections["voyages"], voyage_report(work, "box", 2).model_dump(mode="json")
        )
        year = str(day_of(start_s).year)
        assert not apart(report_from(work, whole, year=year), emissions_of(work, "box", year=year))
        days_s = start_s, start_s + 9 * 86_400
        listed = zip(daily(whole, *days_s, factors), History(work, "box").days(*days_s)[0], strict=True)
        assert not [difference for pair in listed for difference in apart(*pair)]
        return bool(emissions_of(work, "box", year=year).years)


def changes_to(life):
    delivery = [number for number, each in enumerate(life.entries, 1) if each.kind == "delivery"][1]
    override = Override(key="imo.fuel.HFO.cf", value=3.1, reason="analysis")
    return [
        lambda work: ledger.correct_entry(work, "box", delivery, {"lab_density_kg_m3": 975}, "laboratory"),
        lambda work: voyages.correct_voyage(work, "box", 2, {"cargo_t": 9000, "to_port": "MAPTM"}, "typed"),
        lambda work: packs.publish_pack(work, "box", {"port": box_table(50.5)}, "surveyed", at(900)),
        lambda work: overrides.set_override(work, "box", override),
        lambda work: ledger.add_entry(work, "box", entry("sludge", fuel="HFO", start=300, end=900, mass_t=2)),
        lambda work: voyages.withdraw_voyage(work, "box", 3, "never sailed"),
    ]


def check_life(shore, seed, habit, chosen):
    """Each change comes on top of what the checks before it have kept."""
    late, start_s = (
        [*range(700, 800), *range(24 * (DAYS - 8), 24 * DAYS)],
        at(random.Random(seed).uniform(0, 400)),
    )
    life = sail(shore, seed, habit, set(late), DAYS - 15 if seed % 3 else 25)
    has_figures = [check(shore, start_s)]
    for change in changes_to(life)[chosen]:
        with shore.writing("test") as work:
            change(work)
        has_figures.append(check(shore, start_s))
    for hours in (late[100:], late[:100]) if life.levels_mm else ():
        send(shore, {hour: mm for hour, mm in life.levels_mm.items() if hour in hours})
        has_figures.append(check(shore, start_s))
    return has_figures


@pytest.mark.parametrize(("seed", "habit", "chosen"), [(2, "gauged", slice(2)), (3, "by hand", slice(2, 4))])
def test_kept_figures_equal_a_full_replay_after_every_kind_of_change(shore, seed, habit, chosen):
    has_figures = check_life(shore, seed, habit, chosen)
    assert has_figures[0] and has_figures[-1], has_figures


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(4, 10))
@pytest.mark.parametrize("habit", HABITS)
def test_kept_figures_equal_a_full_replay_in_many_lives(shore, habit, seed):
    check_life(shore, seed, habit, slice(None))


@pytest.mark.parametrize("dead", [("gasoil",), pytest.param(("port", "gasoil"), marks=pytest.mark.soak)])
def test_a_fuel_without_any_stocktake_holds_up_no_checkpoint(shore, dead):
    life = live(5, "gauged", days=DAYS + 40)
    blind = {
        hour: [None if tank in dead else level for tank, level in zip(IDS, mm, strict=True)]
        for hour, mm in life.levels_mm.items()
        if hour < 24 * 55
    }
    mended = {hour: mm for hour, mm in life.levels_mm.items() if hour not in blind}
    life.levels_mm, life.entries = blind, [each for each in life.entries if each.kind != "sounding"]
    install(shore, life)
    with shore.writing("test") as work:
        voyages.add_voyages(work, "box", [("", voyage) for voyage in voyages_until(random.Random(5), 900)])
    for hours in (range(0), range(24 * 58), range(24 * 58, 24 * life.days)):
        send(shore, {hour: mm for hour, mm in mended.items() if hour in hours})
        with shore.reading() as work:
            history, whole = History(work, "box"), replayed(work)
            for period_s in ((None, None), (at(100), None), (at(24 * 45), at(24 * 46)), (at(24 * 56), None)):
                assert not signed_apart(build_report(whole, *period_s), history.report(*period_s))
            standing = standing_from(history.latest(), history.book_findings(), history.total_from)
            assert not apart(standing.year, standing_of(whole, history.factors).year)
            assert History(work, "box").evidence(at(24 * 45), at(24 * 46)).timeline.time_s[0] > at(24 * 35)
            year, due = emissions_of(work, "box", year="2026"), report_from(work, whole, year="2026")
            assert (year.start, year.end, len(year.blockers)) == (due.start, due.end, len(due.blockers))
    with shore.writing("test") as work:
        closed = close_period(work, "box", at(24 * 55 + 6), at(24 * 57))
        (path := shore.data_dir / "bundle.zip").write_bytes(closed.bundle())
    assert json.loads(closed.members["opening.json"])["state"]["unknown"]
    assert verify_bundle(path, [shore.keys.public_key]).problems == []


def kept(shore, kind):
    with shore.reading() as work:
        rows = work.session.exec(select(KeptFiguresRow).where(KeptFiguresRow.kind == kind))
        return {row.period: row.content for row in rows}


def falsify(shore, kind, field):
    """So that a figure shows whether it was read or worked out."""
    with shore.writing("test") as work:
        for period, content in kept(shore, kind).items():
            text = zlib.decompress(content).replace(f'"{field}":'.encode(), f'"{field}":1'.encode())
            chosen = (KeptFiguresRow.kind == kind, KeptFiguresRow.period == period)
            work.session.exec(update(KeptFiguresRow).where(*chosen).values(content=zlib.compress(text)))


def test_what_is_settled_is_read_again_but_not_by_a_closing_or_another_build(shore, monkeypatch):
    life = sail(shore, 4, "gauged", range(24 * DAYS - 6, 24 * DAYS))
    with shore.reading() as work:
        hours = [leg.hours for leg in emissions_of(work, "box").legs]
    falsify(shore, "leg", "hours")
    send(shore, {hour: mm for hour, mm in life.levels_mm.items() if hour >= 24 * DAYS - 6})
    with shore.reading() as work:
        legs = emissions_of(work, "box").legs
    read = [leg.hours == float(f"1{before}") for leg, before in zip(legs, hours, strict=True)]
    assert all(read[:-2]) and not read[-1]
    with shore.writing("test") as work:
        closed = close_period(work, "box", legs[1].start, legs[1].end).statement
    assert closed.sections["voyages"]["legs"][0]["hours"] == hours[1]
    monkeypatch.setattr(checkpoints, "release_mark", lambda: "another build")
    with shore.reading() as work:
        assert [leg.hours for leg in emissions_of(work, "box").legs][:-1] == hours[:-1]


@pytest.mark.parametrize(("seed", "habit"), [(2, "gauged"), (1, "by hand")])
def test_a_summary_reads_a_smaller_head_that_gives_the_same_total(shore, seed, habit):
    sail(shore, seed, habit)
    for _ in ("worked out", "read"):
        with shore.reading() as work:
            total, report = History(work, "box").total_from(at(30)), History(work, "box").report(at(30))
        assert report.co2_t
        assert (total.co2_t, total.uncertainty) == (report.co2_t, report.uncertainty)
        assert total.findings == report.findings
    ((period, bare),) = kept(shore, "bare head").items()
    assert len(bare) < len(kept(shore, "head")[period])


def test_a_remark_shows_in_a_report_that_was_kept_and_damaged_figures_are_made_again(shore):
    sail(shore, 3, "by hand")

    def report():
        with shore.reading() as work:
            return History(work, "box").report()

    finding = report().findings[0]
    with shore.writing("test") as work:
        ledger.add_entry(work, "box", entry("remark", finding=finding.key, reason="seen"))
    remarked = report()
    assert remarked.findings[0].remark == "seen"
    with shore.writing("test") as work:
        work.session.exec(update(KeptFiguresRow).values(content=b"damaged"))
    assert not apart(report(), remarked)


def test_only_the_newest_reports_are_kept(shore, gateway):
    for hour in range(40):
        with shore.reading() as work:
            History(work, "box").report(at(0), at(hour))
    assert len(kept(shore, "report")) == 32 and f"{at(0)}/{at(39)}" in kept(shore, "report")


def test_a_report_is_given_while_another_holds_the_database(shore, gateway):
    with shore.writing("test") as writing:
        ledger.add_entry(writing, "box", entry("sludge", fuel="HFO", start=0, end=1, mass_t=2))
        with shore.reading() as work:
            assert History(work, "box").report(at(0), at(1)).blockers


def test_a_slow_reader_keeps_only_what_a_later_change_has_left_standing(shore):
    sail(shore, 1, "gauged")
    with shore.reading() as slow:
        history = History(slow, "box")
        assert not history.checkpoints.times_s
        with shore.writing("test") as work:
            packs.publish_pack(work, "box", {"port": box_table(50.5)}, "surveyed", at(900))
        with shore.reading() as work:
            History(work, "box").report(at(5), at(6))
        emissions_in(history)
    assert kept(shore, "leg") and all(int(period.split("/")[1]) < at(900) for period in kept(shore, "leg"))
    assert stored(shore) and max(stored(shore)) < at(900)
    check(shore, at(100))
