"""Where the evidence may be cut, and the state that is carried across such a cut."""

import math
from collections.abc import Iterator

import numpy as np

from .books import shown_aboard_s
from .entries import Delivery, Movement, is_pumped, span_of
from .evidence import CHANGES, Evidence
from .grades import notes_of
from .opening import FuelState, Opening, StandingSounding, TankState
from .operations import REACH_S
from .stock_changes import curves_of
from .weighing import WeighedTank

CUT_EVERY_S = 7 * 86_400
_BEGINNING_S = 2 * 86_400  # before a fuel's first stocktake
_LOOKED_AT_S = 2 * REACH_S  # before an operation


class Cutter:
    """Finds the cuts in a stretch of evidence. Each holds once the evidence reaches its `needed_until_s`."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._books, self._line = evidence, evidence.books, evidence.timeline
        states = evidence.opening.fuels if evidence.opening else {}
        self._curves = {
            code: curves_of(book, self._books.limits[code], states.get(code))
            for code, book in self._books.fuels.items()
        }
        counted_s = {**self._line.sounded_s, **self._line.reported_s}
        self._counted_s = np.array(list(counted_s.values()), dtype=np.int64)
        self._dated_s = np.array(
            [span_of(evidence.entries[number])[0] for number in counted_s], dtype=np.int64
        )
        self._spans_s = np.array(list(self._spanned_s()), dtype=np.int64).reshape(-1, 2)

    def _spanned_s(self) -> Iterator[tuple[int, int]]:
        """Each from the first time that is no cut to the first that is one again."""
        books = self._books
        yield from ((finding.start, finding.end) for finding in books.findings if finding.kind in CHANGES)
        yield from ((from_s + 1, to_s) for from_s, to_s in books.testimony.unbroken_s)
        for book in books.fuels.values():
            time_s = book.stock.time_s
            for operation in book.operations:
                start_s = min(
                    time_s[operation.before], *(entry.start for entry in operation.entries.values())
                )
                previous = time_s[max(int(np.searchsorted(time_s, start_s, side="right")) - 2, 0)]
                yield min(start_s - _LOOKED_AT_S, previous + 1), time_s[operation.after]
        for entry in self._evidence.current_entries.values():
            if isinstance(entry, Delivery | Movement) and is_pumped(entry):
                yield entry.start, entry.end

    def _entered_from_s(self, at_s: int) -> int:
        return int(self._dated_s[self._counted_s >= at_s].min(initial=at_s))

    def _is_cut(self, moment: int) -> bool:
        time_s = self._line.time_s
        at_s = int(time_s[moment])
        alone = np.searchsorted(time_s, at_s, side="right") - np.searchsorted(time_s, at_s) == 1
        parted = self._dated_s[self._counted_s < at_s].max(initial=-1) < self._entered_from_s(at_s)
        if self._evidence.unknown_at(at_s) != self._evidence.unknown_at(at_s + _BEGINNING_S):
            return False
        return bool(
            alone and parted and not np.any((self._spans_s[:, 0] <= at_s) & (at_s < self._spans_s[:, 1]))
        )

    def cuts(self, every_s: int = CUT_EVERY_S) -> Iterator[int]:
        """By moment, the first cut in each week of the calendar but that in which the evidence begins."""
        time_s = self._line.time_s
        week = time_s[0] // every_s if len(time_s) else 0
        for moment in self._books.turns[1:]:
            if time_s[moment] // every_s > week and self._is_cut(moment):
                week = time_s[moment] // every_s
                yield moment

    def _standing(self, tank: WeighedTank, moment: int) -> StandingSounding | None:
        at_s = int(self._line.time_s[moment])
        reading = next(
            (taken for taken in reversed(tank.series.hand_readings) if taken.moment < moment), None
        )
        if reading is None:
            return None
        weighing = next(weighing for weighing in reversed(reading.weighings) if weighing.since_s <= at_s)
        carried, taken = reading.carried_until_s >= at_s, reading.taken
        changed = weighing.since_s != reading.read_s or any(
            reading.read_s < edge_s <= at_s for edge_s in tank.series.edges_s()
        )
        if not carried and (changed or (taken.sounding.until or 0) < at_s):
            return None
        trim_m, list_deg = (None if math.isnan(angle) else angle for angle in taken.attitude)
        return StandingSounding(
            entry=taken.entry,
            sounding=taken.sounding,
            read_at=reading.read_s,
            since=weighing.since_s,
            weighed_at=tank.weighed_s(weighing.moment),
            mix=tank.mix_at(weighing.moment),
            trim_m=trim_m,
            list_deg=list_deg,
            fall_kg_s=reading.fall_kg_s,
            carried=carried,
        )

    def _tank_state(self, tank: WeighedTank, moment: int) -> TankState:
        series, at_s = tank.series, int(self._line.time_s[moment])
        held_m3 = self._books.mixes[series.tank.id].held_at_cuts_m3[moment]
        return TankState(
            grade=series.grading_at(at_s).fuel,
            declared=[step.batch.id for step in series.gradings if step.batch and step.from_s <= at_s][-1],
            mix=tank.mix_at(moment),
            held_m3=None if held_m3 is None or math.isnan(held_m3) else held_m3,
            unread=bool(series.unread[moment]),
            left_out=bool(series.left_out[moment]),
            faulty_since=series.faulty_since(self._evidence.scans, at_s),
            standing=self._standing(tank, moment),
        )

    def _fuel_states(self, moment: int) -> Iterator[tuple[str, FuelState]]:
        evidence, at_s = self._evidence, int(self._line.time_s[moment])
        before = evidence.opening.fuels if evidence.opening else {}
        unknown = evidence.unknown_at(at_s)
        noted = {fuel for noted_s, fuel in notes_of(evidence.current_entries) if noted_s <= at_s}
        for code, book in self._books.fuels.items():
            report = self._books.reported.get(code)
            if report and not (report.series.state or report.series.counts[: moment + 1].any()):
                report = None
            graded = any(
                step.fuel == code and step.from_s <= at_s
                for series in evidence.tanks
                for step in series.gradings
            )
            if graded or report or code in before:
                rise, fall = self._curves[code]
                state = FuelState(
                    noted=code in noted or (code in before and before[code].noted),
                    shown_aboard=shown_aboard_s(code, evidence.current_entries, evidence.opening) < at_s,
                    burnt_mix=book.burning.up_to(at_s),
                    rise_lows=rise.lows_at(at_s),
                    fall_lows=fall.lows_at(at_s),
                    recent=[] if code in unknown else book.scans_before(at_s),
                    reported=self._tank_state(report, moment) if report else None,
                )
                yield code, state

    def state_at(self, moment: int) -> Opening:
        """The state at one of the `cuts`."""
        books, at_s = self._books, int(self._line.time_s[moment])
        tanks = {tank.series.tank.id: self._tank_state(tank, moment) for tank in books.tanks}
        fuels = dict(self._fuel_states(moment))
        named = {batch for fuel in fuels.values() for batch in fuel.burnt_mix}
        for state in [*tanks.values(), *(fuel.reported for fuel in fuels.values() if fuel.reported)]:
            named |= {state.declared, *state.mix, *(state.standing.mix if state.standing else ())}
        before = self._evidence.opening
        known_from = self._evidence.known_from_s
        if unknown := self._evidence.unknown_at(at_s):
            known_from = before.known_from if before else int(self._line.time_s[0])
        unnoted = (finding for finding in books.findings if finding.kind == "proposed_bunkering")
        return Opening(
            at=at_s,
            known_from=known_from,
            unknown=unknown,
            entered_from=self._entered_from_s(at_s),
            tanks=tanks,
            fuels=fuels,
            batches=[books.batches[batch] for batch in sorted(named)],
            instruments=books.testimony.memory_at(at_s),
            unnoted=[
                finding.model_copy(update={"remark": None}) for finding in unnoted if finding.start < at_s
            ],
        )
