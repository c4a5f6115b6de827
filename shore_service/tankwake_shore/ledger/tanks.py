"""Each tank's mass at each moment, from its gauge or a hand sounding."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tankwake_tables import flags, record

from ..arrays import Floats, Ints, Mask, as_slice
from ..metrology.budget import RECTANGULAR
from ..metrology.fuel import GAUGEABLE_CODES, Fuel, buoyancy_kg_m3, typical_fuel
from ..metrology.gauging import Gauging
from ..packs.history import (
    Publication,
    PublishedTable,
    Stretch,
    descriptions,
    fittings,
    stretches,
    table_timeline,
)
from ..readings.recompute import per_unit, raw_values
from ..readings.unpack import Scans
from ..ships.description import ShipDescription, Tank
from ..times import LAST_S
from .batches import Batch
from .carrying import Move
from .entries import Delivery, Entry, GaugeFault
from .grades import Grading, gradings
from .hand_readings import HandReader, HandReading
from .instruments.ranges import overfills, under_sensor
from .motion import Motion
from .opening import Opening, TankState
from .pieces import Piece as Piece
from .pieces import laid_out
from .timeline import HAND_GAP_S, Timeline

UNUSABLE = flags.LEVEL_FAULT | flags.STUCK | flags.IMPLAUSIBLE
MAX_DOUBT_S = 900  # a scan whose time is less sure than this is no stocktake
_DAY_S = 86_400
_EPOCH_DAY = 719_163  # 1970-01-01 as an ordinal


class _Bound(NamedTuple):
    """Moments beyond the gauge's range, the reading that bounds each, and what to add to that."""

    moments: Ints
    piece: int
    offsets: Ints
    shift_kg: Floats


def _steps(starts_s: Sequence[int], time_s: Ints) -> Ints:
    """At each time, which of the steps holds. The first begins at time 0."""
    if len(starts_s) == 1:
        return np.zeros(len(time_s), dtype=np.int64)
    return np.searchsorted(starts_s, time_s, side="right") - 1


class TankSeries:
    """One value per moment of the timeline; NaN where the tank has no figure.

    Until `weigh` is told the mix, masses rest on the density that the tank was described with.
    """

    is_report = False  # see `reported`

    def __init__(
        self,
        ship: ShipDescription,
        tank: Tank,
        scans: Scans,
        line: Timeline,
        publications: Sequence[Publication],
        entries: Mapping[int, Entry],
        opening: Opening | None = None,
        motion: Motion | None = None,
        set_aside_s: Sequence[tuple[int, int]] = (),
    ) -> None:
        """`set_aside_s` are spans of false readings, beside those that entries name."""
        self.tank, self.basis, self.time_s = tank, ship.mass_basis, line.time_s
        self.state = self._state(opening) if opening else None
        self.history = stretches(publications, tank.number)
        self._tables = [
            (at_s, one.tables[tank.number]) for at_s, one in table_timeline(publications, tank.number)
        ]
        table = self.table_at(LAST_S)
        self.capacity_m3 = table.lookup.capacity_m3 if table else None
        described = descriptions(publications, tank)
        self.first_batch = Batch.on_board(described[0][1])
        self.base_c = self.first_batch.base_c
        standing, noted = None, []
        if opening and (state := self.state):
            declared = next(batch for batch in opening.batches if batch.id == state.declared)
            standing = Grading(opening.at, state.grade, declared)
            noted = [code for code, fuel in opening.fuels.items() if fuel.noted]
        self.gradings = gradings(tank, self.history, entries, described, standing, noted)
        self.grading = _steps([grading.from_s for grading in self.gradings], line.time_s)
        fitted_s, gauged = zip(*fittings(publications, tank), strict=True)
        self.hand_kept = np.logical_not(gauged).take(_steps(fitted_s, line.time_s))
        self.flags = np.zeros(len(line), dtype=np.int64)
        self.disregarded = np.zeros(len(line), dtype=bool)
        self.refused: dict[int, str] = {}  # hand soundings that give no mass, and why
        self.pieces: list[Piece] = []
        self.piece = np.full(len(line), -1)  # which piece gives each moment's mass
        self.offset = np.zeros(len(line), dtype=np.int64)
        self.entry = np.zeros(len(line), dtype=np.int64)  # the number of the hand sounding that does
        self.read_s = line.time_s.copy()  # when that reading was made
        self.carried = np.zeros(len(line), dtype=bool)  # see `carrying`, also for the next four
        self.shift_kg, self.doubt_kg, self.play_kg = (np.zeros(len(line)) for _ in range(3))
        self.moves: list[Move] = []
        # What the gauge said, flagged or not, and its scatter; see `instruments`, also for the next three.
        self.level_mm, self.gauged_kg, self.scatter_kg = np.full((3, len(line)), np.nan)
        self.bounded, self.dry = (np.zeros(len(line), dtype=bool) for _ in range(2))
        self.overfills_s: list[tuple[int, int, int, float]] = []  # the rise, start and end, and the room left
        faults = (
            entry for entry in entries.values() if isinstance(entry, GaugeFault) and entry.tank == tank.id
        )
        for start_s, end_s in (*((fault.start, fault.end) for fault in faults), *set_aside_s):
            self.disregarded |= (line.time_s >= start_s) & (line.time_s <= end_s)
        bounds = self._read_gauge(scans, line, motion)
        self.hand_readings: list[HandReading] = []
        if (sounded := self.state.standing if self.state else None) or line.sounded_s:
            self.hand_readings = HandReader(self, ship, scans, line, entries).read(sounded)
        for bound in bounds:
            self._serve(bound)
        self.unread = self.left_out = np.zeros(len(line), dtype=bool)  # see `_leave_out`
        self.joins_at: int | None = None  # the moment at which a tank that was left out is first read
        self.began_empty = False  # or else it had just been bunkered
        if not self.state or self.state.unread:
            self._leave_out(line, entries)
        self.counts = ~self.left_out  # whether the tank is part of its fuel's stock
        self._gather()

    def _state(self, opening: Opening) -> TankState | None:
        return opening.tanks.get(self.tank.id)

    def _leave_out(self, line: Timeline, entries: Mapping[int, Entry]) -> None:
        """A hand-kept tank that the rounds pass by is no part of the stock until it is read or bunkered."""
        read = np.flatnonzero(self.piece >= 0)[:1]
        read_s = int(self.time_s[read[0]]) if len(read) else LAST_S
        notes = [entry for entry in entries.values() if isinstance(entry, Delivery) and entry.start < read_s]
        filled_s = [note.start + 1 for note in notes if self.tank.id in note.tanks]
        if self.tank.role == "storage":
            fuel = self.grading_at(read_s).fuel
            recent = (note for note in notes if not note.tanks and note.end > read_s - HAND_GAP_S)
            filled_s += [max(note.start + 1, read_s - HAND_GAP_S) for note in recent if note.fuel == fuel]
        self.unread = np.logical_and.accumulate(self.hand_kept) & (self.time_s < min([read_s, *filled_s]))
        passed_s = 0 if self.state and self.state.left_out else min(line.sounded_s.values(), default=LAST_S)
        self.left_out = self.unread & (self.time_s >= passed_s)
        if len(read) and self.left_out.any():
            self.joins_at, self.began_empty = None if filled_s else int(read[0]), bool(filled_s)

    def grading_at(self, time_s: int) -> Grading:
        return self.gradings[bisect_right(self.gradings, time_s, key=lambda one: one.from_s) - 1]

    def stretch_at(self, time_s: int) -> Stretch | None:
        return next((one for one in reversed(self.history) if one.from_s <= time_s), None)

    def table_at(self, time_s: int) -> PublishedTable | None:
        return next((table for from_s, table in reversed(self._tables) if from_s <= time_s), None)

    def edges_s(self) -> list[int]:
        """When the grade, the declared contents or the table change."""
        retabled = [at_s for (_, old), (at_s, new) in pairwise(self._tables) if old.version != new.version]
        return sorted({*retabled, *(one.from_s for one in self.gradings[1:])})

    def is_gauged(self, moments: Ints | slice) -> Mask:
        """Where the mass is the gauge's own reading: neither taken by hand, nor only a bound."""
        return np.asarray((self.piece[moments] >= 0) & ~self.by_hand[moments] & ~self.bounded[moments])

    def holds(self, fuel: str) -> Mask:
        """Where the tank is part of that fuel's stock."""
        return self.graded(fuel) & self.counts

    def graded(self, fuel: str) -> Mask:
        """Where the tank's grade is that fuel."""
        return np.array([one.fuel == fuel for one in self.gradings]).take(self.grading)

    def fuel_held(self, moment: int) -> str | None:
        """The fuel of whose stock the tank is then a part."""
        return self.gradings[self.grading[moment]].fuel if self.counts[moment] else None

    def fuel_at(self, time_s: int) -> Fuel:
        """The grade's temperature law, with a density that serves until the mix is known."""
        code = self.grading_at(time_s).fuel
        declared = [one.batch for one in self.gradings if one.from_s <= time_s and one.batch]
        if (batch := declared[-1]).fuel != code:
            return typical_fuel(code, self.base_c)
        return Fuel(code, batch.density_at(self.base_c), self.base_c, fame_pct=batch.fame_pct)

    def _beyond_range(self, made: Gauging, moments: Ints, motion: Motion) -> Iterator[_Bound]:
        """Take the readings that are only bounds out of the series, so that a sounding can go first."""
        piece, time_s, kg = len(self.pieces) - 1, self.time_s[moments], made.stock.budget.mass_kg
        dry = under_sensor(made)
        if len(dry) and len(dry := dry[self.piece[moments[dry]] == piece]):
            self.piece[moments[dry]] = -1
            yield _Bound(moments[dry], piece, dry, -kg[dry] / 2)
        for fill in overfills(made, time_s, self.flags[moments], motion.slosh_mm[moments]):
            blind = moments[fill.bound + 1 : fill.end]
            if self.disregarded[moments[fill.bound]] or not len(blind := blind[~self.disregarded[blind]]):
                continue
            self.piece[blind] = -1
            entered_s, from_s, to_s = time_s[[fill.entered, fill.bound, fill.end - 1]].tolist()
            self.overfills_s.append((entered_s, from_s, to_s, fill.room_kg))
            yield _Bound(blind, piece, np.full(len(blind), fill.bound), np.full(len(blind), fill.room_kg / 2))

    def _serve(self, bound: _Bound) -> None:
        free = self.piece[bound.moments] < 0
        moments, shift_kg = bound.moments[free], bound.shift_kg[free]
        self.piece[moments], self.offset[moments] = bound.piece, bound.offsets[free]
        self.bounded[moments], self.dry[moments] = True, shift_kg < 0
        self.shift_kg[moments], self.play_kg[moments] = shift_kg, np.abs(shift_kg)
        self.doubt_kg[moments] = RECTANGULAR * np.abs(shift_kg)

    def _read_gauge(self, scans: Scans, line: Timeline, motion: Motion | None) -> list[_Bound]:
        number, bounds = self.tank.number, list[_Bound]()
        if number not in scans.readings:
            return bounds
        motion = motion or Motion.of(scans, line)
        readings, scanned = scans.readings[number], line.scanned
        self.flags[as_slice(scanned)] = readings["bits"] & (record.FLAG_MASK & ~flags.COMPUTED)
        starts_s = sorted({one.from_s for one in self.history} | {one.from_s for one in self.gradings})
        edges = [*scans.time_s.searchsorted(starts_s).tolist(), len(scans)]
        for from_s, first, end in zip(starts_s, edges, edges[1:], strict=False):
            which, moments, count = slice(first, end), scanned[first:end], end - first
            span, stretch = as_slice(moments), self.stretch_at(from_s)
            if not count or stretch is None or self.grading_at(from_s).fuel not in GAUGEABLE_CODES:
                self.flags[span] |= flags.NO_TABLE
                continue
            tank = replace(stretch.tank, fuel=self.fuel_at(from_s))
            samples = np.maximum(scans.rows["samples"][which], 1).astype(np.float64)
            samples[self.flags[span] & flags.FEW_SAMPLES != 0] = 1
            value, celsius, trim_m, list_deg = raw_values(tank, scans, number, which)
            if tank.gauge.measures == "pressure":
                value = value / np.nan_to_num(motion.gravity[span], nan=1)
            made = Gauging(
                self.tank.id,
                tank,
                stretch.table_version,
                self.basis,
                value,
                celsius,
                trim_m,
                list_deg,
                readings["spread"][which] / per_unit(tank) / np.sqrt(samples),
                np.full(count, tank.fuel.density_kg_m3),
                np.full(count, tank.fuel.fame_pct, dtype=np.float64),
            )
            self.flags[span] |= made.stock.flags
            if valid_until := tank.table.source.certificate.valid_until:
                expired = line.time_s[span] // _DAY_S > valid_until.toordinal() - _EPOCH_DAY
                self.flags[span] |= expired * flags.TABLE_EXPIRED
            usable = ~(np.isnan(made.stock.budget.mass_kg) | self.disregarded[span])
            usable &= (self.flags[span] & UNUSABLE == 0) & (scans.time_doubt_s[which] <= MAX_DOUBT_S)
            self.piece[moments[usable]], self.offset[span] = len(self.pieces), np.arange(count)
            self.pieces.append(piece := Piece(made, moments))
            self.level_mm[span], self.scatter_kg[span] = made.stock.sounding_mm, piece.figures[2]
            self.gauged_kg[span] = np.where(self.disregarded[span], np.nan, piece.figures[0])
            bounds += self._beyond_range(made, moments, motion)
        return bounds

    def _gather(self) -> None:
        """Lay the pieces' figures out along the timeline."""
        self.by_hand: Mask = self.entry > 0
        as_gauged = not (self.by_hand.any() or self.bounded.any())
        figures = laid_out(self.pieces, self.piece, self.offset)
        figures = figures if as_gauged else figures.copy()
        self.mass_kg: Floats = figures[0]
        self.standard_kg: Floats = figures[1]
        self.random_kg: Floats = figures[2]
        self.base_m3: Floats = figures[3]
        self.volume_m3: Floats = figures[4]
        self.temperature_c: Floats = figures[5]
        if as_gauged:
            return
        shifted = self.carried | self.bounded
        weighing_kg_m3 = self.first_batch.density_kg_m3 - buoyancy_kg_m3(self.basis)
        stated = self.by_hand & np.isnan(self.base_m3)
        self.base_m3[stated] = self.mass_kg[stated] / weighing_kg_m3
        shift_kg = np.maximum(self.shift_kg, -self.mass_kg, where=shifted, out=self.shift_kg)
        self.mass_kg += shift_kg
        for m3 in (self.base_m3, self.volume_m3):
            np.maximum(m3 + shift_kg / weighing_kg_m3, 0, out=m3, where=shifted)
        self.standard_kg = np.hypot(self.standard_kg, self.doubt_kg)
        self.random_kg[self.carried] = 0

    def weigh(self, density_kg_m3: Floats, fame_pct: Floats) -> None:
        """Work the masses out again for what the tank held at each moment. One more is for moment -1."""
        pieces = [
            replace(piece, made=made)
            if isinstance(piece.made, Gauging)
            and not piece.own_density
            and (made := piece.made.holding(density_kg_m3[piece.moments], fame_pct[piece.moments]))
            is not piece.made
            else piece
            for piece in self.pieces
        ]
        if any(new is not old for new, old in zip(pieces, self.pieces, strict=True)):
            self.pieces = pieces
            self._gather()

    def faulty_since(self, scans: Scans, until_s: int = LAST_S) -> int | None:
        """Since when the gauge has given no sound reading, if the last scan up to that time has none."""
        count = int(scans.time_s.searchsorted(until_s, side="right"))
        before, readings = (
            self.state.faulty_since if self.state else None,
            scans.readings.get(self.tank.number),
        )
        if readings is not None:
            sound = (readings["bits"][:count] & flags.GAUGE_FAULTS == 0) & (readings["tank"][:count] != 0)
            if sound.any():
                first = int(np.flatnonzero(sound)[-1]) + 1
                return int(scans.time_s[first]) if first < count else None
        return before or (int(scans.time_s[0]) if count and self.tank.gauge else None)

    def batches(self) -> list[Batch]:
        return [self.first_batch, *(one.batch for one in self.gradings if one.batch)]

    def last_read_before(self, moment: int) -> int | None:
        read = np.flatnonzero(self.piece[:moment] >= 0)
        return int(read[-1]) if len(read) else None
