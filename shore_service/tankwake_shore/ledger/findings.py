"""Notes and discharges set against what the tanks show."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from pydantic import BaseModel

from ..metrology.fuel import MassBasis
from ..metrology.propagation import Sum
from ..metrology.uncertainty import expanded_t
from .entries import Delivery, Entry, Movement
from .events import stated_kg
from .finding import Finding as Finding
from .finding import Kind as Kind
from .fuel_book import FuelBook
from .stock_changes import changes_in as changes_in

# Times the expanded uncertainty, before a supplier is accused: one honest note in twenty lies beyond that.
_GUARD = 1.4


class NoteCheck(BaseModel):
    """A delivery note against what the tanks received."""

    entry: int
    note: str
    note_t: float
    received_t: float
    difference_t: float
    expanded_uncertainty_t: float  # of the difference, by the GUM, with the note's own
    verdict: Literal["agrees", "short", "excess"]
    air_t: float = 0  # that left the fuel as it settled, and is not in `received_t`


def check_notes(book: FuelBook, entries: Mapping[int, Entry], basis: MassBasis) -> Iterator[NoteCheck]:
    """Each note whose delivery the tanks measured."""
    for event in book.events:
        note = entries.get(event.entry or 0)
        if event.entry and event.kind == "delivery" and event.measured and isinstance(note, Delivery):
            noted_kg = stated_kg(event.entry, note, basis)
            air_kg = Sum.weighted(
                (air.amount_kg, 1) for air in book.testimony.air if air.entry == event.entry
            )
            more = book.testimony.of_deliveries.get(event.entry)
            received_kg = event.amount_kg + air_kg + Sum.of(book.fuel, [more] if more else [])
            difference_kg = received_kg - noted_kg
            difference_t, reach_t = difference_kg.value / 1000, expanded_t(difference_kg.by_gum())
            yield NoteCheck(
                entry=event.entry,
                note=note.note,
                note_t=noted_kg.value / 1000,
                received_t=received_kg.value / 1000,
                air_t=0 - air_kg.value / 1000,
                difference_t=difference_t,
                expanded_uncertainty_t=reach_t,
                verdict="agrees"
                if abs(difference_t) <= _GUARD * reach_t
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
