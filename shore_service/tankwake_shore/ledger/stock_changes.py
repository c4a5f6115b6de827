"""Rises of a fuel's stock that no entry explains, and falls that are faster than the ship can burn."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..metrology.budget import COVERAGE_FACTOR
from ..metrology.propagation import Sum
from ..metrology.uncertainty import expanded_t
from ..times import readable
from .burn_limit import BurnLimit
from .finding import Finding
from .fuel_book import FuelBook
from .opening import FuelState
from .operations import NOISE
from .rises import Climb, Curve
from .slips import slip_in

_BUNKERING = 5  # a rise this many times the least that can be seen looks like a bunkering
_IMPOSSIBLE = 2  # a fall of this many times the most that she can burn, by figures typed in, is no burning


def curves_of(book: FuelBook, limit: BurnLimit, state: FuelState | None = None) -> tuple[Curve, Curve]:
    """One that climbs where the stock rises, and one that climbs where it falls too fast."""
    stock, marks = book.stock, book.marks
    random_kg = stock.random_kg[marks]
    # Among thousands of scans, some scatter by far more than two standard uncertainties.
    scatter_kg = np.where(stock.sounded[marks], 0, NOISE * random_kg)
    reach_kg = (COVERAGE_FACTOR * stock.standard_kg + stock.play_kg + book.testimony.play_kg)[marks]
    reach_kg = np.maximum(reach_kg, scatter_kg) + 1e-6
    burnt_kg = sum((false.up_to(book.time_s) for false in book.testimony.false_kg), book.burnt_kg)
    rise = Curve(book.time_s, -burnt_kg, reach_kg, random_kg)
    fall = Curve(book.time_s, burnt_kg - limit.allowed_kg(book.time_s), reach_kg, random_kg)
    return (rise.after(state.rise_lows), fall.after(state.fall_lows)) if state else (rise, fall)


def _sized(book: FuelBook, first: int, last: int, sign: int) -> dict[str, Any]:
    from_s, to_s = book.time_s[[first, last]].tolist()
    change_kg = book.as_read(to_s).stock_kg - book.as_read(from_s).stock_kg
    change_kg -= Sum.weighted((event.amount_kg, share) for event, share in book.events_between(from_s, to_s))
    before, after = book.marks[[first, last]]
    tanks = book.stock.tanks_kg.items()
    moved = [id_ for id_, kg in tanks if sign * (kg[after] - kg[before]) > 0.05 * abs(change_kg.value)]
    return {
        "mass_t": abs(change_kg.value) / 1000,
        "expanded_uncertainty_t": expanded_t(change_kg.by_gum()),
        "tanks": [
            tank.series.tank.id
            for tank in book.tanks
            if tank.series.tank.id in moved and not tank.series.is_report
        ],
    }


def _rise(book: FuelBook, curve: Curve, climb: Climb) -> Finding:
    fuel, first, last = book.fuel, climb.first - curve.lead, climb.last - curve.lead
    foot_s, from_s, to_s = curve.time_s[[climb.foot, climb.first, climb.last]].tolist()
    size, risen_kg = _sized(book, first, last, 1), curve.kg[climb.last] - curve.kg[climb.foot]
    reach_kg = curve.reach_kg[[climb.foot, climb.last]]
    if climb.foot != climb.first:
        size |= {"mass_t": risen_kg / 1000, "expanded_uncertainty_t": math.hypot(*reach_kg) / 1000}
    when = f"from {readable(foot_s)} to {readable(to_s)}"
    what = f"the stock of {fuel} rose by {size['mass_t']:.1f} t {when}"
    stated = (
        (event.amount_kg.value * share, event.entry or 0)
        for event, share in book.events_between(from_s, to_s)
        if not event.measured
    )
    taken_kg, number = min(stated, default=(0, 0))
    if -taken_kg > max(curve.kg[climb.last] - curve.kg[climb.first], 0) / 2:
        message = (
            f"entry {number} takes {size['mass_t']:.1f} t more of {fuel} than the tanks lost {when}; "
            "correct its mass, or give it all the time in which the fuel left the tanks"
        )
        return Finding.of("unexplained_rise", fuel, from_s, to_s, message, entry=number, **size)
    if (slip := slip_in(book, first, last, 1)) and slip.certain:
        return slip.named_in(Finding.of("unexplained_rise", fuel, from_s, to_s, what, **size))
    if risen_kg > _BUNKERING * reach_kg.sum():
        message = (
            f"{what}, like a bunkering; enter its delivery note, correct a note's times, fuel or tanks, "
            "or enter a gauge fault"
        )
        return Finding.of("proposed_bunkering", fuel, from_s, to_s, message, **size)
    if (
        climb.foot != climb.first
        and len(tanks := size["tanks"]) == 1
        and not book.stock.by_hand[book.marks[last]]
    ):
        message = f"{what}, too slowly for pumping; check the gauge of tank {tanks[0]} against a sounding"
        return Finding.of("unexplained_rise", fuel, from_s, to_s, message, instrument="level", **size)
    message = f"{what}; explain it as a delivery, a gain, a change of grade or a gauge fault"
    return Finding.of("unexplained_rise", fuel, from_s, to_s, message, **size)


def _fall(book: FuelBook, curve: Curve, climb: Climb, limit: BurnLimit) -> Finding:
    first, last = climb.first - curve.lead, climb.last - curve.lead
    from_s, to_s = book.time_s[[first, last]].tolist()
    size, most_kg = _sized(book, first, last, -1), limit.allowed_kg(book.time_s[[first, last]])[1]
    what = (
        f"the stock of {book.fuel} fell by {size['mass_t']:.1f} t from {readable(from_s)} "
        f"to {readable(to_s)}, faster than the ship burns"
    )
    finding = Finding.of("sudden_loss", book.fuel, from_s, to_s, what, **size)
    if slip := slip_in(book, first, last, -1):
        slip.named_in(finding)
        fallen_kg = (
            book.burnt_kg[last] - book.burnt_kg[first] - curve.reach_kg[[climb.first, climb.last]].sum()
        )
        finding.blocking = bool(fallen_kg > _IMPOSSIBLE * most_kg)
    if finding.blocking:
        finding.message += (
            f"; if that is right, enter a loss or a discharge, or if she can burn over "
            f"{most_kg / 1000:.1f} t in that time, give her engines or max_burn_t_h in the ship file"
        )
    else:
        finding.message += "; it counts as burnt unless entered as a loss"
    return finding


def changes_in(
    book: FuelBook, fastest_kg_s: float | BurnLimit, state: FuelState | None = None
) -> Iterator[Finding]:
    """Rises, and falls faster than the ship can burn. `state` is the fuel's at the cut."""
    limit = BurnLimit.given(fastest_kg_s)
    rise, fall = curves_of(book, limit, state)
    yield from (_rise(book, rise, climb) for climb in rise.climbs)
    yield from (_fall(book, fall, climb, limit) for climb in fall.climbs)
