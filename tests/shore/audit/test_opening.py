"""Bundles that hold only their period, with the states at which it opens and closes."""

import json

import pytest

from tankwake_shore.errors import ConflictError
from tankwake_shore.services import closing, gateways, ledger, packs, periods, ships
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.report_views import ReportView
from tankwake_shore.times import iso
from tests.kit import HFO_KG_PER_MM, HandGateway, box_table
from tests.shore.audit.forgery import Forger
from tests.shore.logbook import at, entry, note, ship_with

DAYS, MONTH_H = 100, 30 * 24
MONTH_CO2_T = 3.114 * 30 * 40 * HFO_KG_PER_MM / 1000


@pytest.fixture
def season(shore):
    """Port gives 40 mm a day and is bunkered on day 20. The gas oil is sounded daily, and lies idle."""
    ship, hand = ship_with({}, {}, {"gauge": None}), HandGateway(shore.keys.public_key)
    daily = [
        entry("sounding", tank="gasoil", at=24 * day, sounding_mm=900, temperature_c=20)
        for day in range(DAYS)
    ]
    with shore.writing("test") as work:
        ships.describe_ship(work, ship)
        packs.publish_pack(work, "box", {tank.id: box_table() for tank in ship.tanks}, "first")
        gateways.enrol(work, "box", hand.public_key)
        ledger.add_entries(
            work, "box", [("", each) for each in (note(481, 485, 95, sulphur_pct=0.4), *daily)]
        )
    for hour in range(0, 24 * DAYS, 6):
        hand.scan(hour, [3000 - hour * 40 / 24 + 2000 * (hour > 480), 2000])
        if hour % 48 == 42:
            exchange(shore, hand.batch())


@pytest.fixture
def months(season, shore, close, tmp_path):
    """The bundles of the second and the third month; the second is also in a file."""
    second = close(at(MONTH_H), at(2 * MONTH_H))
    (tmp_path / "second.zip").write_bytes(second.zipped)
    return tmp_path / "second.zip", close(at(2 * MONTH_H), at(3 * MONTH_H))


def whole(shore, tmp_path, period):
    with shore.reading() as work:
        return Forger(
            periods.get_frozen(work, "box", period).bundle(whole_history=True), shore.keys.current, tmp_path
        )


def test_a_bundle_holds_its_period_and_says_what_it_takes_on_trust(months, shore, tmp_path):
    second, third = months
    verdict = third.verdict()
    assert (verdict.problems, verdict.co2_t, verdict.opening_by) == (
        [],
        pytest.approx(MONTH_CO2_T),
        "nothing",
    )
    assert any("TAKEN ON THE SHORE'S WORD" in notice for notice in verdict.notices)
    assert 15 < len(third.batches()) < 26 and 30 < len(third.json("entries.json")) < 55
    assert len(third.json("log.json")) < 62 and third.json("entries.json")["1"]["kind"] == "delivery"
    for checked, by in (
        (third.verdict(earlier=second), "earlier bundle"),
        (whole(shore, tmp_path, 2).verdict(), "whole history"),
    ):
        assert (checked.problems, checked.opening_by) == ([], by)
        assert not any("SHORE'S WORD" in notice for notice in checked.notices)
    with shore.reading() as work:
        view = ReportView(work, "box", "2")
        listed = view.readings("port", 0, 1, at(2 * MONTH_H)).readings[0]
        reading = view.reading("port", listed.gateway_id, listed.seq)
        assert reading.used.mass_t == pytest.approx(2600 * HFO_KG_PER_MM / 1000)


def test_a_forged_opening_state_fails_against_the_earlier_bundle_and_the_history(months, shore, tmp_path):
    second, _ = months
    forged = whole(shore, tmp_path, 2)
    history = {name: forged.members.pop(name) for name in list(forged.members) if name.startswith("history/")}
    forged.edit("opening.json", lambda extent: extent["state"]["fuels"]["MGO"].update(noted=True))
    forged.edit("closing.json", lambda extent: extent["state"]["fuels"]["MGO"].update(noted=True))
    forged.rewrite_last_line()
    assert forged.sign_again().verdict().ok
    assert "fuels/MGO/noted is True, but False by the closing of second.zip" in forged.problems(
        earlier=second
    )
    history["history/log.json"] = json.dumps(
        [*json.loads(history["history/log.json"])[:-1], forged.json("log.json")[-1]]
    ).encode()
    forged.members |= history
    assert "fuels/MGO/noted is True, but False by the whole history" in forged.problems()


@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        (
            "closing.json",
            lambda closing: closing["state"]["tanks"]["port"].update(held_m3=1.0),
            "by the readings",
        ),
        ("opening.json", lambda extent: extent.update(until=iso(at(3 * MONTH_H + 1))), "less evidence than"),
        ("entries.json", lambda entries: entries.pop("70"), "entry 70 is not as log.json has it"),
    ],
)
def test_a_bundle_that_is_signed_again_cannot_change_its_extent(months, name, change, problem):
    forged = months[1]
    forged.edit(name, change)
    forged.rewrite_last_line()
    assert problem in forged.sign_again().problems()


def test_a_changed_history_is_found(months, shore, tmp_path):
    bundle = whole(shore, tmp_path, 2)
    name = next(name for name in bundle.members if name.startswith("history/") and name.endswith(".bin"))
    content = bundle.members[name]
    bundle.members[name] = content[:300] + bytes([content[300] ^ 1]) + content[301:]
    assert "not as gateway" in bundle.problems()
    bundle.members[name] = content
    bundle.edit("history/log.json", lambda lines: lines.pop(5))
    assert "history/log.json: is not the whole of log.json" in bundle.problems()


def test_a_closed_period_drifts_only_when_something_that_it_rests_on_changes(months, shore):
    def matching():
        with shore.reading() as work:
            return [state.matches_today for state in periods.period_states(work, "box")]

    with shore.writing("test") as work:
        ledger.add_entry(work, "box", entry("sludge", fuel="HFO", start=1900, end=2000, mass_t=1))
    assert matching() == [True, False]
    with shore.writing("test") as work:
        periods.revise_period(work, "box", 2, "sludge")
    assert matching() == [True, True]
    with shore.writing("test") as work:
        ledger.correct_entry(work, "box", 1, {"lab_density_kg_m3": 960}, "laboratory")
    assert matching() == [False, False]


def test_a_closing_is_worked_out_again_if_someone_changes_the_ship_meanwhile(season, shore):
    tries = []

    def prepare(work):
        prepared = closing.prepare_closing(work, "box", at(MONTH_H), at(2 * MONTH_H))
        if not tries:  # no lock is held, or this would wait for ever
            with shore.writing("another") as other:
                ledger.add_entry(other, "box", entry("sludge", fuel="HFO", start=800, end=900, mass_t=1))
        tries.append(prepared.statement.ledger.co2_t)
        return prepared

    state = closing.freeze_apart(shore, lambda: shore.writing("test"), prepare)
    assert [*tries, state.co2_t] == pytest.approx([MONTH_CO2_T, MONTH_CO2_T - 3.114, MONTH_CO2_T - 3.114])


def test_the_dates_that_a_period_shows_do_not_close_a_second_one_and_overlaps_are_named(
    sailed, shore, close, client
):
    close(at(1) + 17, at(11) - 5)
    with pytest.raises(ConflictError, match="that is period 1"):
        close(at(1), at(11) - 60)
    form, page = {"start": iso(at(2))[:16], "end": iso(at(3))[:16]}, "/ships/box/periods"
    asked = client.post(page, data=form)
    assert asked.status_code == 409 and "overlaps period 1" in asked.text and "all the same" in asked.text
    assert client.post(page, data=form | {"overlap": "{start}/{end}".format(**form)}).status_code == 303
    assert "It overlaps period 2" in client.get(f"{page}/reports/1").text
    assert [
        notice[:8] for notice in close(at(0), at(11)).verdict().notices if "overlaps this one" in notice
    ] == ["period 1", "period 2"]
