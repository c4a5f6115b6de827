"""Laying a tank's hand soundings along the timeline, and carrying them across the moments between."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from ..metrology.budget import RECTANGULAR
from ..metrology.fuel import Fuel
from ..metrology.propagation import Source, Term
from ..packs.history import PublishedTable
from ..readings.unpack import Scans
from ..ships.description import ShipDescription
from .carrying import REACH_BACK_S, Level, Move, bridge, carried_until_s
from .entries import Delivery, Entry, Movement, Sounding, is_pumped
from .opening import StandingSounding
from .pieces import Piece
from .soundings import NO_ATTITUDE, Taken, hand_gaugings, refusal, table_for
from .timeline import HAND_GAP_S, Timeline

if TYPE_CHECKING:
    from .tanks import TankSeries


@dataclass
class Weighing:
    """A sounding by the table and the grade that hold from `since_s`."""

    taken: Taken
    since_s: int
    moment: int  # the first at or after that; -1 if it lies before the cut
    piece: int = -1
    offset: int = 0


@dataclass
class HandReading:
    """A sounding that gives a mass. It is weighed anew whenever the tank's table or contents change."""

    read_s: int  # the time of its round
    weighings: list[Weighing]
    fall_kg_s: float = 0.0
    carried_until_s: float = math.inf
    moment: int = field(init=False)

    def __post_init__(self) -> None:
        self.moment = self.weighings[0].moment

    @property
    def taken(self) -> Taken:
        return self.weighings[0].taken


class HandReader:
    """Fills in a tank's series where its gauge gave nothing."""

    def __init__(
        self,
        series: "TankSeries",
        ship: ShipDescription,
        scans: Scans,
        line: Timeline,
        entries: Mapping[int, Entry],
    ) -> None:
        self._series, self._ship, self._scans, self._line, self._entries = series, ship, scans, line, entries
        self._gauged = np.flatnonzero(series.piece >= 0)
        self._edges_s = series.edges_s()
        self._pumped = [e for e in entries.values() if isinstance(e, Delivery | Movement) and is_pumped(e)]
        self._may_carry = line.at_tanks & (series.hand_kept | (line.scan < 0))

    def _own(self, standing: StandingSounding | None) -> list[HandReading]:
        """In order of time; of two that count at one moment, the later."""
        line, readings = self._line, dict[int, HandReading]()
        if standing:
            attitude = tuple(math.nan if got is None else got for got in (standing.trim_m, standing.list_deg))
            taken = Taken(standing.entry, standing.sounding, (attitude[0], attitude[1]))
            readings[-1] = HandReading(
                standing.read_at, [Weighing(taken, standing.since, -1)], standing.fall_kg_s
            )
            readings[-1].carried_until_s = math.inf if standing.carried else 0
        mine = sorted(
            (entry.at, number, entry)
            for number, entry in self._entries.items()
            if isinstance(entry, Sounding) and entry.tank == self._series.tank.id
        )
        rounds_s = [line.sounded_s[number] for _, number, _ in mine]
        moments = np.searchsorted(line.time_s, rounds_s).tolist()
        for (_, number, sounding), round_s, moment in zip(mine, rounds_s, moments, strict=True):
            attitude = NO_ATTITUDE
            if line.scan[moment] >= 0:
                attitude = (self._scans.trim_m[line.scan[moment]], self._scans.list_deg[line.scan[moment]])
            readings[number] = HandReading(
                round_s, [Weighing(Taken(number, sounding, attitude), round_s, moment)]
            )
        self._series.refused |= self._weigh([reading.weighings[0] for reading in readings.values()])
        latest: dict[int, HandReading] = {}
        for reading in readings.values():
            if reading.weighings[0].piece < 0:
                continue
            if (rival := latest.get(reading.moment)) and rival.taken.sounding.at == reading.taken.sounding.at:
                cause = f"sounding {reading.taken.entry} is of the same tank and time; withdraw the wrong one"
                self._series.refused[rival.taken.entry] = cause
            latest[reading.moment] = reading
        return [latest[moment] for moment in sorted(latest)]

    def _add(self, piece: Piece) -> int:
        self._series.pieces.append(piece)
        return len(self._series.pieces) - 1

    def _weigh(self, weighings: Sequence[Weighing]) -> dict[int, str]:
        """Give each its piece, many at a time. Returns why some give no mass, by entry."""
        series, refused = self._series, dict[int, str]()
        groups: dict[tuple[PublishedTable, Fuel, float, float, bool], list[Weighing]] = {}
        fuels: dict[int, Fuel] = {}
        for weighing in weighings:
            number, sounding = weighing.taken.entry, weighing.taken.sounding
            if sounding.mass_t is not None:
                standard_kg = 10 * sounding.mass_t * sounding.mass_limit_pct * RECTANGULAR
                source = Source("hand_entry", series.tank.id, f"entry {number}")
                term = Term.stated(1000 * sounding.mass_t, source, standard_kg)
                weighing.piece = self._add(Piece(term, np.array([weighing.moment]), number))
                continue
            try:
                table = table_for(sounding, series.table_at(max(sounding.at, weighing.since_s)))
                era = bisect_right(self._edges_s, weighing.since_s)
                fuel = fuels[era] = fuels.get(era) or series.fuel_at(weighing.since_s)
                if sounding.density_kg_m3:
                    replace(fuel, density_kg_m3=sounding.density_kg_m3, base_c=sounding.density_base_c)
            except InputError as error:
                refused[number] = str(error)
                continue
            alike = (sounding.limit_mm, sounding.limit_k, sounding.density_kg_m3 is not None)
            groups.setdefault((table, fuel, *alike), []).append(weighing)
        for (table, fuel, *_, own_density), group in groups.items():
            made = hand_gaugings(self._ship, table, fuel, [weighing.taken for weighing in group])
            moments = np.array([weighing.moment for weighing in group])
            piece = self._add(Piece(made, moments, group[0].taken.entry, own_density))
            for offset, weighing in enumerate(group):
                if cause := refusal(made, offset):
                    refused[weighing.taken.entry] = cause
                else:
                    weighing.piece, weighing.offset = piece, offset
        return refused

    def _level(self, piece: int, offset: int, time_s: int) -> Level:
        figures = self._series.pieces[piece].figures
        return Level(time_s, figures.item(0, offset), figures.item(1, offset))

    def _serve(self, reading: HandReading, weighing: Weighing, moments: int | Ints) -> None:
        series = self._series
        series.piece[moments], series.offset[moments] = weighing.piece, weighing.offset
        series.entry[moments], series.read_s[moments] = reading.taken.entry, reading.read_s

    def _shut(self, reading: HandReading, end: int) -> None:
        """A tank that stayed shut keeps its sounding, for as long as its table and contents stay too."""
        time_s, weighing = self._line.time_s, reading.weighings[0]
        until_s = reading.taken.sounding.until
        if until_s and weighing.since_s == reading.read_s:
            later_s = [edge_s - 1 for edge_s in self._edges_s if edge_s > reading.read_s]
            end = min(end, int(np.searchsorted(time_s, min([until_s, *later_s]), side="right")))
            moments = np.arange(reading.moment + 1, end)
            self._serve(reading, weighing, moments[self._series.piece[moments] < 0])

    def _carry(self, reading: HandReading, end: int) -> float:
        """Carry the reading up to the moment `end`. Returns how fast the tank fell meanwhile."""
        series, time_s = self._series, self._line.time_s
        end_s = int(time_s[min(end, len(time_s) - 1)])
        anew = [
            Weighing(reading.taken, edge_s, int(np.searchsorted(time_s, edge_s)))
            for edge_s in self._edges_s
            if reading.weighings[0].since_s < edge_s <= end_s
        ]
        self._weigh(anew)
        reading.weighings += anew
        last, shut_s = reading.weighings[-1], min(reading.taken.sounding.until or 0, end_s)
        following = None
        if end < len(time_s) and last.piece >= 0:
            following = self._level(series.piece[end], series.offset[end], end_s)
        level = self._level(last.piece, last.offset, max(last.since_s, shut_s))
        if following and following.time_s <= level.time_s:
            following = None
        fuel = series.grading_at(last.since_s).fuel
        stop_s = carried_until_s(series.tank, fuel, reading.read_s, level, following, self._pumped)
        reading.carried_until_s = min(reading.carried_until_s, stop_s)
        following = following if reading.carried_until_s == math.inf else None
        change_kg = level.change_to(following) if following else 0.0
        ends = [weighing.moment for weighing in anew] + [end]
        for weighing, until in zip(reading.weighings, ends, strict=True):
            first = weighing.moment + (weighing is reading.weighings[0])
            if first >= until or weighing.piece < 0:
                continue
            moments = np.arange(first, until)
            free = self._may_carry[moments] & (series.piece[moments] < 0)
            moments = moments[free & (time_s[moments] <= reading.carried_until_s)]
            self._serve(reading, weighing, moments)
            held = self._level(weighing.piece, weighing.offset, max(weighing.since_s, shut_s))
            series.carried[moments] = True
            series.shift_kg[moments], series.doubt_kg[moments], series.play_kg[moments] = bridge(
                series.tank, time_s[moments], held, reading.fall_kg_s, following if weighing is last else None
            )
        missed = end_s - level.time_s > HAND_GAP_S and end > 0 and series.carried[end - 1]
        if change_kg and missed:
            from_s = max(level.time_s, end_s - REACH_BACK_S)
            series.moves.append(Move(reading.taken.entry, reading.read_s, from_s, end_s, change_kg))
        return -change_kg / (end_s - level.time_s) if change_kg < 0 else 0.0

    def read(self, standing: StandingSounding | None) -> list[HandReading]:
        """Returns the soundings that give a mass, the one `standing` at the cut first."""
        series, time_s, readings = self._series, self._line.time_s, self._own(standing)
        for reading in readings:
            if reading.moment >= 0 and series.piece[reading.moment] < 0:
                self._serve(reading, reading.weighings[0], reading.moment)
        for reading, following in zip(readings, [*readings[1:], None][: len(readings)], strict=True):
            end = following.moment if following else len(time_s)
            self._shut(reading, end)
            gauged = self._gauged[np.searchsorted(self._gauged, reading.moment) :][:1]
            if len(gauged) and gauged[0] < end:
                if gauged[0] != reading.moment:
                    self._carry(reading, int(gauged[0]))
                reading.carried_until_s = min(reading.carried_until_s, time_s[gauged[0]] - 1)
            elif following:
                following.fall_kg_s = self._carry(reading, end)
            elif len(time_s):
                self._carry(reading, end)
        return readings
