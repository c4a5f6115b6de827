"""All that the ledger rests on. Every figure is a pure function of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..packs.history import Publication
from ..readings.unpack import Scans
from ..ships.description import ShipDescription
from .books import Books, keep_books
from .entries import Entry
from .tanks import TankSeries
from .timeline import Timeline, timeline

_SETTLING_S = 4 * 86_400  # longer than any pumping, with the hours around it that are looked at


@dataclass(frozen=True)
class Evidence:
    """The mix in a tank has a history, so `scans` start at the ship's first. See `needed_until_s`."""

    ship: ShipDescription
    scans: Scans
    publications: Sequence[Publication]
    entries: Mapping[int, Entry] = field(default_factory=dict)  # those in force, by number

    @cached_property
    def timeline(self) -> Timeline:
        return timeline(self.scans.time_s, self.entries, self.ship.gateway.scan_interval_s)

    @cached_property
    def books(self) -> Books:
        ship, line, entries = self.ship, self.timeline, dict(sorted(self.entries.items()))
        tanks = [TankSeries(ship, tank, self.scans, line, self.publications, entries) for tank in ship.tanks]
        return keep_books(ship, line, tanks, entries, self.scans.time_faults)

    @property
    def tanks(self) -> list[TankSeries]:
        """In the ship file's order, along `timeline`."""
        return [tank.series for tank in self.books.tanks]

    @property
    def span_s(self) -> tuple[int, int] | None:
        """From when to when every fuel's stock is known."""
        times_s = [book.time_s for book in self.books.fuels.values()]
        if any(len(one) < 2 for one in times_s):
            return None
        start_s, end_s = int(max(one[0] for one in times_s)), int(min(one[-1] for one in times_s))
        return (start_s, end_s) if start_s < end_s else None

    def needed_until_s(self, end_s: int) -> int | None:
        """Scans after this time change no figure of a period that ends at `end_s`; None if they still can."""
        needed_s = end_s
        for book in self.books.fuels.values():
            closing = int(np.searchsorted(book.time_s, end_s))
            if closing == len(book.time_s):
                return None
            later = int(np.searchsorted(book.time_s, book.time_s[closing] + _SETTLING_S))
            if later == len(book.time_s):
                return None
            needed_s = max(needed_s, int(book.time_s[later]))
        return needed_s
