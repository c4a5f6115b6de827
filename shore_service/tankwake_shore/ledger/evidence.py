"""All that the ledger rests on. Every figure is a pure function of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..packs.history import Publication
from ..readings.unpack import Scans
from ..ships.description import ShipDescription, Tank
from .books import Books, keep_books
from .carrying import REACH_BACK_S
from .entries import Entry, ReportedRob, Sounding, span_of
from .instruments.locks import locks_in
from .motion import Motion
from .opening import LEAD_S, Opening
from .reported import ReportedSeries
from .tanks import TankSeries
from .timeline import PAIRING_S, ROUND_S, Timeline, timeline

CHANGES = (
    "proposed_bunkering",
    "unexplained_rise",
    "sudden_loss",
)  # findings that grow while the stock moves
_SETTLING_S = (
    4 * 86_400
)  # longer than any pumping with the hours around it, and than a slow rise reaches back


def usual_reach_s(ship: ShipDescription) -> int:
    """How far past a period's end her evidence is needed, unless something happens then."""
    gauged = all(tank.gauge for tank in ship.tanks)
    return _SETTLING_S + 2 * ROUND_S + 4 * (ship.gateway.scan_interval_s if gauged else 86_400)


@dataclass(frozen=True)
class Evidence:
    """A stretch of evidence, and the state that the ledger is in when it begins.

    Without an `opening` it begins at the ship's first reading. With one, `scans` begin at the cut.
    `needed_until_s` says how far it must go on.
    """

    ship: ShipDescription
    scans: Scans
    publications: Sequence[Publication]
    entries: Mapping[int, Entry] = field(default_factory=dict)  # those in force, by number
    opening: Opening | None = None
    more_fuels: Collection[str] = ()  # to keep a book for, though no tank holds them in this stretch

    def __post_init__(self) -> None:
        object.__setattr__(self, "scans", self.scans.of_tanks())

    @property
    def all_scans(self) -> Scans:
        """With those of meters alone, which take no stock."""
        return self.scans if self.scans.with_meters_alone is None else self.scans.with_meters_alone

    @cached_property
    def current_entries(self) -> dict[int, Entry]:
        """In order of their numbers, without those that the opening state has taken account of."""
        entries = dict(sorted(self.entries.items()))
        if not (opening := self.opening):
            return entries

        def from_s(entry: Entry) -> int:
            return opening.entered_from if isinstance(entry, Sounding | ReportedRob) else opening.at - LEAD_S

        return {number: entry for number, entry in entries.items() if span_of(entry)[1] >= from_s(entry)}

    @cached_property
    def timeline(self) -> Timeline:
        return timeline(self.scans.time_s, self.current_entries, self.ship.gateway.scan_interval_s)

    @cached_property
    def _motion(self) -> Motion:
        return Motion.of(self.scans, self.timeline)

    def series_of(self, tank: Tank, set_aside_s: Sequence[tuple[int, int]] = ()) -> TankSeries:
        """One tank's readings by themselves: not yet weighed for their mix, or set beside the others'."""
        read = (self.scans, self.timeline, self.publications, self.current_entries)
        return TankSeries(self.ship, tank, *read, self.opening, self._motion, set_aside_s)

    @cached_property
    def books(self) -> Books:
        ship, line, entries, opening = self.ship, self.timeline, self.current_entries, self.opening
        motion, series_of = self._motion, self.series_of
        tanks = [series_of(tank) for tank in ship.tanks]
        jumps = list(locks_in(tanks))
        for place, tank in enumerate(ship.tanks):
            if locks_s := [(jump.from_s, jump.to_s) for jump in jumps if jump.tank_id == tank.id]:
                tanks[place] = series_of(tank, locks_s)
        reported = {entry.fuel for entry in entries.values() if isinstance(entry, ReportedRob)}
        reported |= {code for code, fuel in opening.fuels.items() if fuel.reported} if opening else set()
        tanks += [
            ReportedSeries(ship, code, tanks, self.scans, line, entries, opening) for code in sorted(reported)
        ]
        return keep_books(
            ship, line, tanks, entries, self.scans.time_faults,
            publications=self.publications, opening=opening, more_fuels=self.more_fuels, motion=motion,
            jumps=jumps,
        )  # fmt: skip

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

    @property
    def known_from_s(self) -> int:
        """Since when every fuel's stock has been known, before the cut too; or else the first reading."""
        span_s, read_s = self.span_s, self.timeline.time_s
        if self.opening and not (self.opening.unknown and span_s):
            return self.opening.known_from
        return span_s[0] if span_s else int(read_s[0]) if len(read_s) else 0

    def unknown_at(self, time_s: int) -> list[str]:
        """The fuels that have had no stocktake by then."""
        return [
            fuel
            for fuel, book in self.books.fuels.items()
            if (not self.opening or fuel in self.opening.unknown)
            and not (book.stock.time_s[:1] <= time_s).any()
        ]

    def needed_until_s(self, end_s: int) -> int | None:
        """Later evidence changes nothing of a period that ends at `end_s`; None if any still can."""
        books, line_s = self.books, self.timeline.time_s
        spanning = (
            finding for finding in books.findings if finding.kind in CHANGES and finding.start <= end_s
        )
        judged_s = (to_s for from_s, to_s in books.testimony.unbroken_s if from_s <= end_s)
        end_s = needed_s = max([end_s, *(finding.end for finding in spanning), *judged_s])
        if unknown := self.unknown_at(end_s + _SETTLING_S):
            needed_s = end_s + _SETTLING_S
            if not len(line_s) or line_s[-1] <= needed_s:
                return None
        for book in (book for fuel, book in books.fuels.items() if fuel not in unknown):
            closing = int(np.searchsorted(book.time_s, end_s))
            if closing == len(book.time_s):
                return None
            # Two more, since an operation and a slip are each judged by the stocktakes next to them.
            later = int(np.searchsorted(book.time_s, book.time_s[closing] + _SETTLING_S)) + 2
            if later >= len(book.time_s):
                return None
            needed_s = max(needed_s, int(book.time_s[later]))
        last, ends_s = int(np.searchsorted(line_s, needed_s)), [needed_s]
        for series in self.tanks:
            if series.carried[: last + 1].any():
                carried = int(np.flatnonzero(series.carried[: last + 1])[-1])
                read = (series.piece[carried:] >= 0) & (series.read_s[carried:] == line_s[carried:])
                ends_s.append(
                    min([int(line_s[carried]) + REACH_BACK_S, *line_s[carried:][read][:1].tolist()])
                )
        return max(ends_s) + ROUND_S + PAIRING_S
