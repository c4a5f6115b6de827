"""Fuel burnt in an interval. Once the evidence's books are kept, an interval takes about a millisecond."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from tankwake_tables import flags, record

from ..emissions.burnt import BY_FUEL, Burn, Rate
from ..emissions.carbon import carbon_rate
from ..emissions.factors import Factors
from ..errors import InputError
from ..metrology.propagation import Source, Sum, Term
from ..times import iso, readable
from .batches import Batch
from .events import Event
from .evidence import Evidence
from .finding import Finding
from .fuel_book import FuelBook, Position
from .instruments.faults import gathered
from .timeline import HAND_GAP_S

_DAY_S = 86_400
MAX_DAYS = 3700
_CAUSES = {
    flags.NO_TABLE: "a gauge was read then that has no table, so publishing one from that date would do too",
    flags.NO_ATTITUDE: "the inclinometer gave nothing then, so give trim and list with them",
    flags.OUTSIDE_TABLE: "a reading then lies outside its table",
}


@dataclass(frozen=True)
class FuelAccount:
    """Masses are `Sum`s in kg: `.value`, `.by_gum()`, `.by_specification()`, and + - * between them."""

    fuel: str
    opening: Position
    closing: Position
    events: Sequence[tuple[Event, float]]  # each with the share of it that falls in the interval
    batches_kg: Sequence[tuple[Batch, float]]  # what was burnt of each; they add up to `burnt_kg`
    doubts_kg: Sum = field(default_factory=Sum)  # no mass, but the errors that build up meanwhile

    @cached_property
    def burnt_kg(self) -> Sum:
        """Of an idle fuel, this can be under zero by less than its uncertainty."""
        moved = [(event.amount_kg, share) for event, share in self.events]
        return Sum.weighted(
            [(self.opening.stock_kg, 1), *moved, (self.closing.stock_kg, -1), (self.doubts_kg, 1)]
        )

    @cached_property
    def shares(self) -> list[tuple[Batch, float]]:
        """Of the mass burnt. None is negative, and they add up to 1 unless the fuel has no tank."""
        sign = -1 if self.burnt_kg.value < 0 else 1
        weights = [max(sign * kg, 0) for _, kg in self.batches_kg]
        weights = weights if any(weights) else [1.0] * len(weights)
        batches = (batch for batch, _ in self.batches_kg)
        return [(batch, one / sum(weights)) for batch, one in zip(batches, weights, strict=True) if one]

    @property
    def sulphur_pct(self) -> float | None:
        """Weighted by mass; None if that of more than a thousandth of the fuel is unknown."""
        known = [(batch.sulphur_pct, share) for batch, share in self.shares if batch.sulphur_pct is not None]
        whole = sum(share for _, share in known)
        return sum(pct * share for pct, share in known) / whole if whole > 0.999 else None

    def burns(self) -> list[tuple[Burn, Sum]]:
        """A line for each batch as the emission calculations take it, with its mass in kg."""
        whole_kg, shares = self.burnt_kg, {batch.id: share for batch, share in self.shares}
        standard_t, found = whole_kg.by_gum().standard / 1000, []
        for batch, kg in self.batches_kg:
            share = shares.get(batch.id, 0.0)
            found.append((batch.burn(kg / 1000, share * standard_t), whole_kg * share))
        return found

    @cached_property
    def _tonnes(self) -> dict[str, tuple[Hashable, Burn]]:
        """A tonne of each batch, with what its rates depend on."""
        burns = {batch.id: batch.burn(1) for batch, _ in self.batches_kg}
        return {batch: ((carbon_rate, BY_FUEL(burn)), burn) for batch, burn in burns.items()}

    def carbon_rates(self, factors: Factors) -> dict[str, Rate]:
        """By batch. Raises `NotEstimatedError` for a fuel without a factor."""
        return {
            batch: factors.derived(alike, partial(carbon_rate, burn, factors))
            for batch, (alike, burn) in self._tonnes.items()
        }

    def carbon_factor(self, factors: Factors) -> float:
        return self._mean(self.carbon_rates(factors))

    def _mean(self, rates: Mapping[str, Rate]) -> float:
        return sum(share * rates[batch.id].value for batch, share in self.shares)

    def co2_kg(self, factors: Factors) -> Sum:
        """Raises `NotEstimatedError` for a fuel without a factor."""
        by_batch = self.carbon_rates(factors)
        scaled_kg = self.burnt_kg * self._mean(by_batch)
        rates = [(batch, kg, by_batch[batch.id]) for batch, kg in self.batches_kg]
        doubts = [
            Term.stated(0, Source("carbon_content", batch.id), kg * rate.u)
            for batch, kg, rate in rates
            if rate.u
        ]
        # Where scatter leaves a batch under zero, the shares differ from the masses, which are what add up.
        rest_kg = sum(kg * rate.value for _, kg, rate in rates) - scaled_kg.value
        return scaled_kg + Sum.of("", doubts) + Sum.of(self.fuel, [Term(rest_kg, {}, None, {})])


@dataclass(frozen=True)
class Account:
    """A fuel that is blocked is left out of `fuels`, so there is a total only without `blockers`."""

    start_s: int
    end_s: int
    fuels: Mapping[str, FuelAccount]
    findings: Sequence[Finding]  # those that bear on the interval, blockers among them

    @property
    def blockers(self) -> list[Finding]:
        return [one for one in self.findings if one.blocking]

    def weighted_kg(self, weights: Mapping[str, float]) -> Sum:
        """The sum of each fuel's mass burnt times its weight."""
        return Sum.weighted((self.fuels[fuel].burnt_kg, weight) for fuel, weight in weights.items())

    def co2_kg(self, factors: Factors) -> Sum | None:
        if self.blockers:
            return None
        return Sum.weighted((one.co2_kg(factors), 1) for one in self.fuels.values())


def out_of_reach(evidence: Evidence, book: FuelBook, start_s: int, end_s: int, at_s: int) -> Finding:
    """The finding for a period whose start or end, `at_s`, lies beyond the fuel's stocktakes."""
    line, fuel = evidence.timeline, book.fuel
    message = f"there are not two times at which every tank of {fuel} has a mass"
    if len(book.time_s) > 1:
        known = (
            f"from {readable(book.time_s[0])}"
            if at_s < book.time_s[0]
            else f"until {readable(book.time_s[-1])}"
        )
        message = f"the stock of {fuel} is not known at {readable(at_s)}, only {known}"
    elif len(line) == 1 and len(book.time_s) and book.stock.sounded[0]:
        message = (
            f"the stock of {fuel} is known only at {readable(book.time_s[0])}; "
            "fuel burnt needs a second round of soundings, or a later ROB"
        )
        return Finding.of("no_stocktake", fuel, start_s, end_s, message)
    tanks, bits = [], 0
    if len(line):
        near = line.nearest(at_s)
        for one in evidence.tanks:
            if one.graded(fuel)[near] and one.piece[near] < 0 and not one.left_out[near]:
                tanks.append(one.tank.id)
                bits |= int(one.flags[near]) if one.tank.gauge else 0
    which = f" of {', '.join(tanks)}" if tanks else ""
    message += f"; choose another period, wait for readings, or enter hand soundings{which}"
    message += "".join(f"; {cause}" for bit, cause in _CAUSES.items() if bits & bit)
    return Finding.of("no_stocktake", fuel, start_s, end_s, message, tanks=tanks)


def unknown_tank_numbers(evidence: Evidence, start_s: int, end_s: int) -> list[int]:
    """Those that the gateway read in the interval, and that the ship file lacks."""
    scans, numbers = evidence.scans, []
    for number in sorted(set(scans.readings) - {tank.number for tank in evidence.ship.tanks}):
        read_s = scans.time_s[scans.readings[number]["value"] != record.MISSING_32]
        if np.any((read_s >= start_s) & (read_s <= end_s)):
            numbers.append(number)
    return numbers


def unknown_tank(number: int, start_s: int, end_s: int) -> Finding:
    """The finding for one of `unknown_tank_numbers`."""
    message = f"the gateway reads a tank number {number} that the ship file lacks; add it there"
    return Finding.of("unknown_tank", None, start_s, end_s, message)


def check_order(start_s: int | None, end_s: int | None) -> None:
    """Raise `InputError` if the period ends before it starts."""
    if start_s is not None and end_s is not None and start_s > end_s:
        raise InputError(f"the period ends at {iso(end_s)}, before it starts at {iso(start_s)}")


def account(evidence: Evidence, start_s: int, end_s: int) -> Account:
    """For any part of a period. A part that lies within a gap gets its share of the gap's burning."""
    check_order(start_s, end_s)
    books = evidence.books
    findings = gathered(one for one in books.findings if one.bears_on(start_s, end_s))
    findings += (
        unknown_tank(number, start_s, end_s) for number in unknown_tank_numbers(evidence, start_s, end_s)
    )
    fuels, aboard = {}, [fuel for fuel, book in books.fuels.items() if book.stock.aboard.any()]
    for fuel, book in books.fuels.items():
        if not (book.reaches(start_s) and book.reaches(end_s)):
            # The only round so far passed this grade by, and the grades that it read block the total.
            passed_by = len(evidence.timeline) == len(book.time_s) == 1 and aboard and fuel not in aboard
            if book.has_tank(start_s, end_s) and not passed_by:
                findings.append(
                    out_of_reach(evidence, book, start_s, end_s, end_s if book.reaches(start_s) else start_s)
                )
        elif not any(one.blocking and one.fuel == fuel for one in findings):
            burnt = book.batches_kg(start_s, end_s, books.batches, evidence.ship.mass_basis)
            found = FuelAccount(
                fuel,
                book.position(start_s),
                book.position(end_s),
                book.events_between(start_s, end_s),
                [(books.batches[id_], kg) for id_, kg in burnt.items()],
                book.doubts_kg(start_s, end_s),
            )
            if found.events or found.opening.stock_kg.weights or found.closing.stock_kg.weights:
                fuels[fuel] = found
    return Account(start_s, end_s, fuels, findings)


def _within_a_gap(book: FuelBook, start_s: int, end_s: int) -> bool:
    time_s = book.stock.time_s
    before = int(np.searchsorted(time_s, start_s, side="right")) - 1
    if not 0 <= before < len(time_s) - 1 or end_s > time_s[before + 1] or not book.gaps[before]:
        return False
    if end_s - start_s <= HAND_GAP_S and {start_s, end_s} & set(time_s[before : before + 2].tolist()):
        return False
    return bool(2 * (end_s - start_s) < time_s[before + 1] - time_s[before])


def period_account(evidence: Evidence, start_s: int, end_s: int) -> Account:
    """As `account`, for a period that stands alone: if nothing was read in it, it has no total."""
    whole = account(evidence, start_s, end_s)
    books = [evidence.books.fuels[fuel] for fuel in whole.fuels]
    if whole.blockers or not all(_within_a_gap(book, start_s, end_s) for book in books):
        return whole
    message = (
        f"no stock was taken from {readable(start_s)} to {readable(end_s)}; "
        "choose a period that reaches the readings before and after, or enter soundings or reported ROBs"
    )
    return Account(
        start_s, end_s, {}, [*whole.findings, Finding.of("no_evidence", None, start_s, end_s, message)]
    )


def check_days(start_s: int, end_s: int) -> None:
    """Raise `InputError` if the period has too many days to list."""
    if end_s - start_s > MAX_DAYS * _DAY_S:
        raise InputError(f"at most {MAX_DAYS} days can be listed at once")


def days(evidence: Evidence, start_s: int, end_s: int) -> list[Account]:
    """By UTC day; the first and the last may be parts of one."""
    check_days(start_s, end_s)
    edges_s = [start_s, *range((start_s // _DAY_S + 1) * _DAY_S, end_s, _DAY_S), end_s]
    return [account(evidence, first_s, last_s) for first_s, last_s in pairwise(edges_s)]
