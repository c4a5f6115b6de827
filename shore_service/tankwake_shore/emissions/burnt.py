"""Sums over fuel burnt, as figures that carry their uncertainty and admit what they lack."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter, mul
from typing import NamedTuple

from pydantic import computed_field

from .factors import NotEstimatedError
from .inputs import Burn, Carbon, Certificate, Leg, Part
from .line_errors import LineErrors

__all__ = [
    "BY_FUEL",
    "BY_FUEL_AND_PHASE",
    "Burn",
    "Burnt",
    "Carbon",
    "Certificate",
    "Figure",
    "Leg",
    "Part",
    "Rate",
    "not_estimated",
    "over_parts",
]

U_NOT_KNOWN = "own uncertainty is not known"

# Keys for `Burnt.total`, by what a rate depends on.
Likeness = Callable[[Burn], Hashable]
BY_FUEL: Likeness = attrgetter("fuel", "carbon", "blend_fuel", "blend_share", "certificate")
BY_FUEL_AND_PHASE: Likeness = attrgetter("fuel", "blend_fuel", "blend_share", "phase")


@dataclass(frozen=True)
class Figure:
    """`value` is None when not estimated. With anything in `missing`, it is only part of the total."""

    value: float | None
    u: float | None = None  # standard uncertainty
    missing: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return self.value is not None and not self.missing

    @computed_field  # type: ignore[prop-decorator]
    @property
    def expanded(self) -> float | None:
        """At k = 2."""
        return None if self.u is None else 2 * self.u

    @property
    def u_is_a_floor(self) -> bool:
        """Whether a factor of unknown uncertainty went into it."""
        return any(U_NOT_KNOWN in note for note in self.notes)

    def times(self, scale: float) -> "Figure":
        if self.value is None:
            return self
        return replace(self, value=self.value * scale, u=None if self.u is None else self.u * abs(scale))


def not_estimated(*reasons: str) -> Figure:
    return Figure(None, None, tuple(dict.fromkeys(reasons)))


@dataclass(frozen=True)
class Rate:
    """So much for each tonne. Errors of rates with the same `source` add linearly, others in quadrature."""

    value: float
    u: float = 0
    source: Hashable = None
    notes: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()


def over_parts(burn: Burn, rate_of: Callable[[Part], Rate]) -> Rate:
    """A blend's rate, by mass. A component without one is named as missing."""
    found: list[tuple[float, Rate]] = []
    errors: list[str] = []
    for part in burn.parts():
        try:
            found.append((part.share, rate_of(part)))
        except NotEstimatedError as error:
            errors.append(str(error))
    if not found:
        raise NotEstimatedError("; ".join(dict.fromkeys(errors)))
    return Rate(
        value=sum(share * rate.value for share, rate in found),
        u=sum(share * rate.u for share, rate in found),
        notes=tuple(note for _, rate in found for note in rate.notes),
        missing=tuple(f"part of the {burn.fuel} blend: {error}" for error in errors),
    )


class _Group(NamedTuple):
    """Lines that have one rate."""

    first: Burn
    indices: list[int]
    tonnes: float | None  # None if every line is zero


class Burnt:
    """Lines of fuel, and the standard uncertainty in tonnes of any weighted sum of them.

    `u_of_sum` takes one weight for each line. Without it, lines of one fuel add linearly, as they share
    their instruments, and fuels add in quadrature. `missing` names fuel that could not be measured; every
    total then says that it lacks it.
    """

    def __init__(
        self,
        lines: Iterable[Burn],
        u_of_sum: Callable[[Sequence[float]], float] | None = None,
        missing: Iterable[str] = (),
    ) -> None:
        self.missing = tuple(missing)
        self.lines = tuple(lines)
        self.u_of_sum = u_of_sum or self._u_by_fuel
        self._tonnes = [line.tonnes for line in self.lines]
        self._groups: dict[Likeness | None, list[_Group]] = {}

    def _u_by_fuel(self, weights: Sequence[float]) -> float:
        by_fuel: dict[str, float] = defaultdict(float)
        for line, weight in zip(self.lines, weights, strict=True):
            by_fuel[line.fuel] += weight * line.u_t
        return math.hypot(*by_fuel.values())

    def where(self, keep: Callable[[Burn], bool]) -> "Burnt":
        """Some of the lines, with their correlations."""
        return self.only([index for index, line in enumerate(self.lines) if keep(line)])

    def only(self, kept: Sequence[int]) -> "Burnt":
        """The lines at these rising indices, with their correlations."""
        if len(kept) == len(self.lines):
            return self

        def u_of_sum(weights: Sequence[float]) -> float:
            by_index = dict(zip(kept, weights, strict=True))
            return self.u_of_sum([by_index.get(index, 0.0) for index in range(len(self.lines))])

        errors = self.u_of_sum.of_lines(kept) if isinstance(self.u_of_sum, LineErrors) else u_of_sum
        return Burnt(map(self.lines.__getitem__, kept), errors, self.missing)

    def on(self, leg: Leg) -> "Burnt":
        return self.only(self._by_leg.get(leg.id, []))

    @cached_property
    def _by_leg(self) -> dict[str, list[int]]:
        indices = defaultdict(list)
        for index, line in enumerate(self.lines):
            if line.leg is not None:
                indices[line.leg.id].append(index)
        return indices

    def _grouped(self, alike: Likeness | None) -> list[_Group]:
        """In the order of their first lines that are not zero, which is the order of their notes."""
        if alike not in self._groups:
            members = defaultdict(list)
            for index, key in enumerate(map(alike, self.lines) if alike else range(len(self.lines))):
                members[key].append(index)
            groups = []
            for indices in members.values():
                burning = [index for index in indices if self._tonnes[index]]
                tonnes = sum(map(self._tonnes.__getitem__, burning)) if burning else None
                first = (burning or indices)[0]
                groups.append((first, _Group(self.lines[first], indices, tonnes)))
            self._groups[alike] = [group for _, group in sorted(groups)]
        return self._groups[alike]

    def tonnes_alike(self, alike: Likeness) -> list[tuple[Burn, float]]:
        """For each group of lines that share a key, its first line and the tonnes of all."""
        return [(group.first, group.tonnes) for group in self._grouped(alike) if group.tonnes is not None]

    def tonnes(self) -> Figure:
        return self._weighed([1.0] * len(self.lines))

    def tonnes_by_fuel(self) -> dict[str, Figure]:
        fuels = [line.fuel for line in self.lines]
        return {fuel: self._weighed([float(own == fuel) for own in fuels]) for fuel in sorted(set(fuels))}

    def _weighed(self, weights: list[float]) -> Figure:
        tonnes = list(map(mul, weights, self._tonnes))
        if self.missing and not any(tonnes):
            return not_estimated(*self.missing)
        return Figure(math.fsum(tonnes), self.u_of_sum(weights), tuple(dict.fromkeys(self.missing)))

    def total(self, rate_of: Callable[[Burn], Rate | float], alike: Likeness | None = None) -> Figure:
        """The sum of tonnes times rate. A line whose rate raises `NotEstimatedError` is named as missing.

        Lines for which `alike` gives the same key share one rate: a year has hundreds, but few that differ.
        """
        weights = [0.0] * len(self.lines)
        errors: dict[Hashable, float] = defaultdict(float)
        missing = list(self.missing)
        notes: list[str] = []
        for line, indices, tonnes in self._grouped(alike):
            try:
                rate = rate_of(line)
            except NotEstimatedError as error:
                if tonnes is not None:
                    missing.append(f"{line.fuel}: {error}")
                continue
            rate = rate if isinstance(rate, Rate) else Rate(rate)
            for index in indices:
                weights[index] = rate.value
            if tonnes is not None:
                errors[rate.source] += rate.u * tonnes
                missing += rate.missing
                notes += rate.notes
        if missing and not errors:
            return not_estimated(*missing)
        value = math.fsum(map(mul, weights, self._tonnes))
        u = math.hypot(self.u_of_sum(weights), *errors.values())
        return Figure(value, u, tuple(dict.fromkeys(missing)), tuple(dict.fromkeys(notes)))
