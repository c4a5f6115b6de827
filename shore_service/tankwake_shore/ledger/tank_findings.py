"""What is doubtful about single tanks."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..times import readable
from .entries import Delivery, Entry, Sounding
from .finding import Finding
from .operations import NOISE
from .tanks import TankSeries
from .timeline import HAND_GAP_S, Timeline
from .weighing import Restatement

_HEEL_AGE_S = 3 * 3600
_LARGE_HEEL = 0.1  # of the tank's capacity


def _large_heels(
    series: TankSeries, restated: Sequence[Restatement], entries: Mapping[int, Entry]
) -> Iterator[Finding]:
    """A note with the wrong grade would otherwise pass for a change of grade."""
    for one in restated:
        by_note = one.tank_id == series.tank.id and isinstance(entries.get(one.entry or 0), Delivery)
        if by_note and series.volume_m3[one.moment] > _LARGE_HEEL * (series.capacity_m3 or np.inf):
            heel_t = one.old[1].mass_kg / 1000
            message = (
                f"delivery {one.entry} changes tank {one.tank_id} from {one.old[0]} to {one.new[0]} while it "
                f"holds {heel_t:.1f} t; check the note's fuel and tanks"
            )
            more = {"mass_t": heel_t, "tanks": [one.tank_id], "entry": one.entry}
            yield Finding.of("large_heel", one.new[0], one.at_s - 1, one.at_s, message, **more)


def _gauge_steps(series: TankSeries) -> Iterator[Finding]:
    """If a gauge was really moved when its height changed, its mass runs on smoothly."""
    for old, new in pairwise(series.history):
        if old.tank.gauge.height_mm == new.tank.gauge.height_mm:
            continue
        read = np.flatnonzero(series.piece >= 0)
        after = int(np.searchsorted(series.time_s[read], new.from_s))
        if not 0 < after < len(read):
            continue
        around = read[after - 1 : after + 1]
        step_kg = float(np.diff(series.mass_kg[around])[0])
        if abs(step_kg) > NOISE * np.hypot(*series.random_kg[around]):
            message = (
                f"the gauge of tank {series.tank.id} has another height from {readable(new.from_s)}, and a "
                f"step of {step_kg / 1000:+.2f} t there counts as burning; if the earlier height was wrong, "
                "redate the pack"
            )
            fuel, (from_s, to_s) = series.grading_at(new.from_s).fuel, series.time_s[around].tolist()
            more = {"mass_t": abs(step_kg) / 1000, "tanks": [series.tank.id]}
            yield Finding.of("gauge_step", fuel, from_s, to_s, message, **more)


def _moves(series: TankSeries) -> Iterator[Finding]:
    for move in series.moves:
        message = (
            f"tank {series.tank.id} was carried forward as idle from {readable(move.read_s)}, but at "
            f"{readable(move.to_s)} it holds {abs(move.change_kg) / 1000:.1f} t "
            f"{'more' if move.change_kg > 0 else 'less'}; the change is spread evenly from "
            f"{readable(move.from_s)}, so the figures between are less sure"
        )
        more = {"mass_t": abs(move.change_kg) / 1000, "tanks": [series.tank.id], "entry": move.entry}
        yield Finding.of(
            "carried_tank_moved", series.grading_at(move.from_s).fuel, move.from_s, move.to_s, message, **more
        )


def first_soundings(joined: Sequence[Restatement], tanks: Sequence[TankSeries]) -> Iterator[Finding]:
    """Of tanks that were left out of the stock until then, and turn out to hold fuel."""
    for join in joined:
        (fuel, term), series = join.new, next(series for series in tanks if series.tank.id == join.tank_id)
        if term.mass_kg > NOISE * series.random_kg[join.moment]:
            message = (
                f"tank {join.tank_id} was first read at {readable(join.at_s)}, and its "
                f"{term.mass_kg / 1000:.1f} t joins the stock then; no figure has what it gave before"
            )
            finding = Finding.of(
                "first_sounding",
                fuel,
                join.at_s - 1,
                join.at_s,
                message,
                mass_t=term.mass_kg / 1000,
                tanks=[join.tank_id],
            )
            yield finding.model_copy(update={"key": f"{finding.key}:{join.tank_id}"})


def about_tanks(
    line: Timeline, tanks: Sequence[TankSeries], restated: Sequence[Restatement], entries: Mapping[int, Entry]
) -> Iterator[Finding]:
    hand_kept = {series.tank.id: series.hand_kept for series in tanks}
    for one in restated:
        read_s = int(line.time_s[one.moment])
        oldest_s = HAND_GAP_S if hand_kept[one.tank_id][one.moment] else _HEEL_AGE_S
        if one.old[0] != one.new[0] and one.at_s - read_s > oldest_s:
            message = (
                f"tank {one.tank_id} changes from {one.old[0]} to {one.new[0]} at {readable(one.at_s)} "
                f"but was last read at {readable(read_s)}; enter a sounding of what it held just before"
            )
            after = line.time_s[min(int(np.searchsorted(line.time_s, one.at_s)), len(line) - 1)]
            for fuel in (one.old[0], one.new[0]):
                yield Finding.of("unknown_heel", fuel, read_s, int(after), message, tanks=[one.tank_id])
    for series in tanks:
        yield from _large_heels(series, restated, entries)
        yield from _gauge_steps(series)
        yield from _moves(series)
        for number, cause in series.refused.items():
            if isinstance(entry := entries.get(number), Sounding):
                message = f"sounding {number} is not used: {cause}"
                fuel, at_s = series.grading_at(entry.at).fuel, entry.at
                yield Finding.of("unusable_sounding", fuel, max(at_s - 1, 0), at_s, message, entry=number)
