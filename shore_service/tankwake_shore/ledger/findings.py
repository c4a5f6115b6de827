"""What the readings show that the entries do not explain."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel

from ..arrays import Floats, Ints
from ..metrology.budget import COVERAGE_FACTOR
from ..metrology.fuel import MassBasis
from ..metrology.propagation import Sum
from ..metrology.uncertainty import expanded_t
from ..times import readable
from .entries import Delivery, Entry, Moment, Movement
from .events import stated_kg
from .fuel_book import FuelBook
from .operations import NOISE

Kind = Literal[
    "proposed_bunkering",
    "unexplained_rise",
    "sudden_loss",
    "short_delivery",
    "excess_delivery",
    "unchecked_delivery",
    "discharge_differs",
    "large_heel",
    "gauge_step",
    "unmeasured_movement",
    "unknown_heel",
    "unusable_sounding",
    "cut_short",
    "misdated_scans",
    "no_stocktake",
    "unknown_tank",
    "no_factor",
]
_BLOCKING: tuple[Kind, ...] = (
    "proposed_bunkering",
    "unexplained_rise",
    "unmeasured_movement",
    "unknown_heel",
    "no_stocktake",
    "unknown_tank",
    "no_factor",
)
_PAUSE_S = 2 * 3600  # a change that resumes within this time is the same one
_BUNKERING = 5  # a rise this many times the least that can be seen looks like a bunkering


class Finding(BaseModel):
    key: str  # what a remark names
    kind: Kind
    blocking: bool
    fuel: str | None
    start: Moment
    end: Moment
    message: str
    mass_t: float | None = None
    expanded_uncertainty_t: float | None = None
    tanks: list[str] = []
    entry: int | None = None
    remark: str | None = None  # settles a finding that does not block

    @classmethod
    def of(
        cls, kind: Kind, fuel: str | None, start: int, end: int, message: str, **more: object
    ) -> "Finding":
        key = f"{kind}:{fuel or ''}:{more.get('entry') or start}"
        head = {"key": key, "kind": kind, "blocking": kind in _BLOCKING, "fuel": fuel}
        return cls.model_validate(head | {"start": start, "end": end, "message": message} | more)

    def bears_on(self, start_s: int, end_s: int) -> bool:
        """A bunkering without its note leaves the density and sulphur of later periods unknown too."""
        return self.start < end_s and (self.end > start_s or self.kind == "proposed_bunkering")


class NoteCheck(BaseModel):
    """A delivery note against what the tanks received."""

    entry: int
    note: str
    note_t: float
    received_t: float
    difference_t: float
    expanded_uncertainty_t: float  # of the difference, by the GUM, with the note's own
    verdict: Literal["agrees", "short", "excess"]


def _rises(time_s: Ints, kg: Floats, reach_kg: Floats, random_kg: Floats) -> Iterator[tuple[int, int]]:
    """Where `kg` climbs by more than the `reach_kg` of both ends: the first and last index of each climb."""
    start, size = 0, 256
    while start < len(kg) - 1:
        part = slice(start, start + size)
        risen = np.flatnonzero(kg[part] - reach_kg[part] > np.minimum.accumulate(kg[part] + reach_kg[part]))
        if not len(risen):
            if start + size >= len(kg):
                return
            size *= 4
            continue
        last = start + int(risen[0])
        before = slice(start, last)
        first = start + int(np.flatnonzero(kg[before] <= kg[before].min() + NOISE * random_kg[before])[-1])
        while True:
            ahead = slice(last, max(int(np.searchsorted(time_s, time_s[last] + _PAUSE_S, "right")), last + 2))
            higher = np.flatnonzero(
                kg[ahead] > kg[last] + NOISE * np.hypot(random_kg[ahead], random_kg[last])
            )
            if not len(higher):
                break
            last += int(higher[0])
        yield first, last
        start, size = last, 256


def _changed(book: FuelBook, first: int, last: int, sign: int) -> tuple[int, int, dict[str, object]]:
    from_s, to_s = book.time_s[[first, last]].tolist()
    change_kg = book.position(to_s).stock_kg - book.position(from_s).stock_kg
    change_kg -= Sum.weighted((event.amount_kg, share) for event, share in book.events_between(from_s, to_s))
    before, after = book.marks[[first, last]]
    tanks = book.stock.tanks_kg.items()
    return (
        from_s,
        to_s,
        {
            "mass_t": abs(change_kg.value) / 1000,
            "expanded_uncertainty_t": expanded_t(change_kg.by_gum()),
            "tanks": [
                id_ for id_, kg in tanks if sign * (kg[after] - kg[before]) > 0.05 * abs(change_kg.value)
            ],
        },
    )


def changes_in(book: FuelBook, fastest_kg_s: float) -> Iterator[Finding]:
    """Rises, and falls faster than the ship can burn."""
    fuel, time_s = book.fuel, book.time_s
    reach_kg, random_kg = (
        COVERAGE_FACTOR * book.stock.standard_kg[book.marks],
        book.stock.random_kg[book.marks],
    )
    # Among thousands of scans, some scatter by far more than two standard uncertainties.
    reach_kg = np.maximum(reach_kg, np.where(book.stock.by_hand[book.marks], 0, NOISE * random_kg)) + 1e-6
    for first, last in _rises(time_s, -book.burnt_kg, reach_kg, random_kg):
        from_s, to_s, size = _changed(book, first, last, 1)
        what = (
            f"the stock of {fuel} rose by {size['mass_t']:.1f} t from {readable(from_s)} to {readable(to_s)}"
        )
        risen_kg = book.burnt_kg[first] - book.burnt_kg[last]
        stated = (
            (one.amount_kg.value * share, one.entry)
            for one, share in book.events_between(from_s, to_s)
            if not one.measured
        )
        taken_kg, number = min(stated, default=(0, None))
        if -taken_kg > risen_kg / 2:
            message = (
                f"entry {number} takes {size['mass_t']:.1f} t more of {fuel} than the tanks lost from "
                f"{readable(from_s)} to {readable(to_s)}; correct its mass, or give it all the time in which "
                "the fuel left the tanks"
            )
            yield Finding.of("unexplained_rise", fuel, from_s, to_s, message, entry=number, **size)
        elif risen_kg > _BUNKERING * (reach_kg[first] + reach_kg[last]):
            message = (
                f"{what}, like a bunkering; enter its delivery note, correct a note's times, fuel or tanks, "
                "or enter a gauge fault"
            )
            yield Finding.of("proposed_bunkering", fuel, from_s, to_s, message, **size)
        else:
            message = f"{what}; explain it as a delivery, a gain, a change of grade or a gauge fault"
            yield Finding.of("unexplained_rise", fuel, from_s, to_s, message, **size)
    for first, last in _rises(
        time_s, book.burnt_kg - fastest_kg_s * (time_s - time_s[:1]), reach_kg, random_kg
    ):
        from_s, to_s, size = _changed(book, first, last, -1)
        message = (
            f"the stock of {fuel} fell by {size['mass_t']:.1f} t from {readable(from_s)} "
            f"to {readable(to_s)}, faster than the ship burns; it counts as burnt unless entered as a loss"
        )
        yield Finding.of("sudden_loss", fuel, from_s, to_s, message, **size)


def check_notes(book: FuelBook, entries: Mapping[int, Entry], basis: MassBasis) -> Iterator[NoteCheck]:
    for event in book.events:
        note = entries.get(event.entry or 0)
        if event.entry and event.kind == "delivery" and event.measured and isinstance(note, Delivery):
            noted_kg = stated_kg(event.entry, note, basis)
            difference_kg = event.amount_kg - noted_kg
            difference_t, reach_t = difference_kg.value / 1000, expanded_t(difference_kg.by_gum())
            yield NoteCheck(
                entry=event.entry,
                note=note.note,
                note_t=noted_kg.value / 1000,
                received_t=event.amount_kg.value / 1000,
                difference_t=difference_t,
                expanded_uncertainty_t=reach_t,
                verdict="agrees"
                if abs(difference_t) <= reach_t
                else "short"
                if difference_t < 0
                else "excess",
            )


def check_discharges(book: FuelBook, entries: Mapping[int, Entry], basis: MassBasis) -> Iterator[Finding]:
    for event in book.events:
        entry = entries.get(event.entry or 0)
        if event.entry and event.measured and isinstance(entry, Movement) and entry.mass_t:
            apart_kg = event.amount_kg - stated_kg(event.entry, entry, basis)
            apart_t, reach_t = abs(apart_kg.value) / 1000, expanded_t(apart_kg.by_gum())
            if apart_t > reach_t:
                given_t = 0 - event.amount_kg.value / 1000
                message = (
                    f"discharge {event.entry} of {book.fuel}: the tanks gave {given_t:.2f} t, "
                    f"which is booked, against the {entry.mass_t:.2f} t entered; check its times and tanks"
                )
                more = {"mass_t": apart_t, "expanded_uncertainty_t": reach_t, "entry": event.entry}
                yield Finding.of("discharge_differs", book.fuel, entry.start, entry.end, message, **more)


def doubts_about_entries(book: FuelBook, checks: Mapping[int, NoteCheck]) -> Iterator[Finding]:
    for one in book.operations:
        from_s, to_s = book.stock.time_s[[one.before, one.after]].tolist()
        for number, entry in one.entries.items():
            name = f"{entry.kind} {number} of {book.fuel}"
            head = (book.fuel, min(entry.start, from_s), max(entry.end, to_s))
            tanks: Sequence[str] = one.tanks
            if (check := checks.get(number)) and check.verdict != "agrees":
                message = (
                    f"{name}: the tanks received {check.received_t:.2f} t against the note's "
                    f"{check.note_t:.2f} t, {check.difference_t:+.2f} ± {check.expanded_uncertainty_t:.2f} t"
                )
                if check.verdict == "excess":
                    message += "; if other tanks fed them meanwhile, name those in the note too"
                yield Finding.of(
                    "short_delivery" if check.verdict == "short" else "excess_delivery",
                    *head,
                    message,
                    mass_t=abs(check.difference_t),
                    expanded_uncertainty_t=check.expanded_uncertainty_t,
                    tanks=tanks,
                    entry=number,
                )
            elif not one.measured and entry.mass_t is None:
                message = (
                    f"the tanks cannot measure {name}; give its mass, or soundings from before and after"
                )
                yield Finding.of("unmeasured_movement", *head, message, entry=number)
            elif not one.measured:
                message = (
                    f"the tanks were not read just before and after {name}, so its stated mass is booked"
                )
                yield Finding.of("unchecked_delivery", *head, message, entry=number)
