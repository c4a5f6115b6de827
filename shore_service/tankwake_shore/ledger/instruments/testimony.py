"""All that the gauges' readings testify, gathered for the books."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from ...arrays import Floats, Ints
from ...metrology.propagation import Source, Sum, Term
from ...times import readable
from ..entries import Delivery, Entry
from ..events import Event
from ..finding import Finding
from ..motion import Motion
from ..operations import Operation
from ..stocks import FuelStock
from ..tanks import TankSeries
from .air import ASSUMED_AIR, SETTLING_S, WATCHED_S, air_in
from .allowances import SEEN, Allowances
from .days import Days
from .doubts import Doubt
from .faults import daily_findings, jump_finding, mistaken_finding, overfill_findings
from .hours import HEATED, Hours, is_drain, means
from .locks import Jump
from .memory import Memory, Settling
from .rests import rests_s
from .shifts import Shifts

_AIR_DOUBT = 0.2  # of the air measured, at the least
_AIR_BOOKED_S = 36 * 3600


@dataclass
class FuelTestimony:
    doubts: list[Doubt] = field(default_factory=list)
    # What faulty gauges, and returns from a drain tank, have added to the stock:
    false_kg: list[Doubt] = field(default_factory=list)
    play_kg: Floats | float = 0.0  # by stocktake
    air: list[Event] = field(default_factory=list)
    # By entry, more uncertainty for a note's check:
    of_deliveries: dict[int, Term] = field(default_factory=dict)
    days: Days | None = None

    def rests_s(self, time_s: int) -> Iterable[tuple[str, int, int]]:
        """The storage tanks that lie at rest around that time, each with when that began and ended."""
        return rests_s(self.days.feeding, self.days.calendar, time_s) if self.days else ()


@dataclass
class Testimony:
    memory: Memory  # at the start
    fuels: dict[str, FuelTestimony] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    unbroken_s: list[tuple[int, int]] = field(default_factory=list)  # readings that must be judged together
    settling: dict[int, Settling] = field(default_factory=dict)  # by the entry of each delivery
    days: Days | None = None

    def memory_at(self, time_s: int) -> Memory:
        """At a cut."""
        settling = {
            number: air for number, air in self.settling.items() if 0 <= time_s - air.since_s < 2 * SETTLING_S
        }
        memory = self.days.memory_at(time_s) if self.days else self.memory
        return memory.model_copy(update={"settling": settling})


def _air(
    testimony: Testimony,
    stock: FuelStock,
    operation: Operation,
    received_kg: dict[str, float],
    until_s: float,
) -> None:
    days, (from_s, to_s) = testimony.days, stock.time_s[[operation.before, operation.after]].tolist()
    notes = {number: note for number, note in operation.entries.items() if isinstance(note, Delivery)}
    noted_kg = 1000 * sum(note.mass_t for note in notes.values())
    blind = days and days.frozen_inclinometer[np.searchsorted(days.hours.time_s[1:-1], to_s)]
    if not days or blind or not (air := air_in(days.feeding, received_kg, from_s, to_s, until_s)):
        return
    clear = air.is_clear(sum(received_kg.values()) - noted_kg)
    if clear or air.unbooked != ASSUMED_AIR:
        left = 0 if clear else air.unbooked * air.aerated_kg / noted_kg
        testimony.settling |= {number: Settling(to_s, left) for number in notes}
    if not clear:
        return
    kg = air.share * air.aerated_kg
    testimony.unbroken_s.append((from_s, to_s + WATCHED_S))
    for number, note in notes.items():
        own_kg = kg * note.mass_t / sum(other.mass_t for other in notes.values())
        source, doubt = Source("air_in_delivery", f"entry {number}"), max(_AIR_DOUBT, air.doubt / air.share)
        amount_kg = Sum.of(stock.fuel, [Term.stated(-own_kg, source, doubt * own_kg)])
        event = Event(
            f"air-{number}", "air", number, to_s, to_s + _AIR_BOOKED_S, amount_kg, True, operation.tanks
        )
        testimony.fuels[stock.fuel].air.append(event)
        name = f"delivery {number} of {stock.fuel}" + f" ({note.note})" * bool(note.note)
        message = (
            f"{name} settled by {own_kg / 1000:.1f} t, or "
            f"{100 * kg / sum(received_kg.values()):.1f} %, in the two days after {readable(to_s)}; "
            "that was air, so it is taken off what was received and is not counted as burnt"
        )
        more = {"mass_t": own_kg / 1000, "tanks": operation.tanks, "entry": number}
        testimony.findings.append(
            Finding.of("air_in_delivery", stock.fuel, from_s, event.end_s, message, **more)
        )


def _hear_fuel(
    testimony: Testimony,
    days: Days,
    placed: Floats,
    stock: FuelStock,
    operations: Sequence[Operation],
    entries: Mapping[int, Entry],
) -> None:
    allowances, hours = Allowances(days, stock.fuel, placed), days.hours
    step = np.clip(np.searchsorted(hours.time_s, stock.time_s, side="right") - 1, 0, len(hours.step_s) - 1)
    fuel = testimony.fuels[stock.fuel]
    fuel.days, fuel.play_kg = days, allowances.play_kg()[step]
    for shift in fuel.false_kg:  # the step lies anywhere within its hours
        fuel.play_kg += abs(shift.steps[0]) * (
            (shift.time_s[0] <= stock.time_s) & (stock.time_s <= shift.time_s[1])
        )
    fuel.false_kg.append(allowances.creep())
    for operation, following in zip(operations, [*operations[1:], None][: len(operations)], strict=True):
        if not operation.measured:
            continue
        masses_kg = stock.tanks_kg.items()
        received_kg = {
            tank: float(kg[operation.after] - kg[operation.before])
            for tank, kg in masses_kg
            if tank in operation.tanks
        }
        errors_kg = allowances.of_delivery(
            received_kg, *stock.time_s[[operation.before, operation.after]].tolist()
        )
        fuel.of_deliveries |= dict.fromkeys(operation.entries, Term(0.0, errors_kg, None, {}))
        # Only heavy fuel is thick enough to hold air.
        if stock.fuel in HEATED and all(isinstance(entry, Delivery) for entry in operation.entries.values()):
            _air(
                testimony,
                stock,
                operation,
                received_kg,
                stock.time_s[following.before] if following else np.inf,
            )
    fuel.doubts += allowances.doubts(entries, testimony.settling)


def _hear_locks(testimony: Testimony, gauged: Sequence[TankSeries], locks: Sequence[Jump]) -> None:
    by_id = {series.tank.id: series for series in gauged}
    testimony.findings += [jump_finding(lock, by_id[lock.tank_id]) for lock in locks]
    testimony.unbroken_s += [lock.judged_s for lock in locks]


def _hear_shifts(testimony: Testimony, gauged: Sequence[TankSeries], shifts: Shifts) -> None:
    testimony.unbroken_s += shifts.judged_s
    for moved, own in ((True, shifts.moved), (False, shifts.returned)):
        for step, jump, bunkered in own:
            series, span_s = gauged[step.row], [jump.from_s, jump.to_s]
            fuel, source = testimony.fuels[series.grading_at(jump.to_s).fuel], Source("unread_drain_tank", "")
            if moved:
                source = Source("gauge_fault", jump.tank_id, str(jump.to_s))
                testimony.findings.append(jump_finding(jump, series))
                fuel.doubts.append(Doubt(source, span_s, [SEEN * jump.size_kg]))
            if not bunkered:
                fuel.false_kg.append(Doubt(source, span_s, [jump.size_kg]))
    by_id = {series.tank.id: series for series in gauged}
    for returned, shown_s in shifts.mistaken:
        if returned.tank_id in by_id:
            testimony.findings.append(mistaken_finding(returned, shown_s, by_id[returned.tank_id]))


def _ungauged(tanks: Sequence[TankSeries]) -> set[str]:
    """The fuels that a storage tank without a gauge may feed to the day tanks."""
    return {
        series.tank.fuel
        for series in tanks
        if series.tank.role == "storage" and not (series.tank.gauge or series.is_report or is_drain(series))
    }


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def hear(
    tanks: Sequence[TankSeries],
    motion: Motion,
    fuels: Sequence[tuple[FuelStock, Sequence[Operation]]],
    entries: Mapping[int, Entry],
    jumps: Sequence[Jump],
    turns_s: Ints,
    memory: Memory,
) -> Testimony:
    """`tanks` are weighed for their mixes. `turns_s` are the times at which a cut may come."""
    testimony = Testimony(
        memory, {stock.fuel: FuelTestimony() for stock, _ in fuels}, settling=dict(memory.settling)
    )
    gauged = [series for series in tanks if series.history]
    _hear_locks(testimony, gauged, jumps)
    for series in gauged:
        testimony.findings += overfill_findings(series)
        testimony.unbroken_s += [(entered_s, to_s + 1) for entered_s, _, to_s, _ in series.overfills_s]
    if not gauged or not len(time_s := gauged[0].time_s) or time_s[-1] // 3600 == time_s[0] // 3600:
        return testimony
    breaks_s = [
        [
            (edge_s, edge_s)
            for edge_s in (*series.edges_s(), *(stretch.from_s for stretch in series.history))
            if edge_s > time_s[0]
        ]
        + [(jump.from_s, jump.to_s) for jump in jumps if jump.tank_id == series.tank.id]
        for series in gauged
    ]
    pumping_s = [
        [
            (int(stock.time_s[operation.before]) + 1, int(stock.time_s[operation.after]) - 1)
            for stock, operations in fuels
            for operation in operations
            if series.tank.id in operation.tanks
        ]
        for series in gauged
    ]
    hours = Hours.of(gauged, motion.trim_m, turns_s, breaks_s, pumping_s)
    # The fits are small. Shared among threads, they take many times as long on a busy machine.
    with _threads().limit(limits=1, user_api="blas"):
        days = testimony.days = Days(hours, motion, turns_s, memory, entries, _ungauged(tanks))
    _hear_shifts(testimony, gauged, days.shifts)
    testimony.findings += daily_findings(days)
    placed = means(motion.placed.astype(np.float64), hours.first)
    for stock, operations in fuels:
        _hear_fuel(testimony, days, placed, stock, operations, entries)
    return testimony
