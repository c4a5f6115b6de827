"""The tank-measurement specification's rule for combining uncertainties.

Tanks add in quadrature, successive stocktakes linearly (the same instruments, so taken as fully
correlated), and fuels in quadrature. Each quantity carries its uncertainty split by source, in
parts that add up to it, so that a total can show its budget.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Quantity:
    value: float
    standard: float
    parts: Mapping[str, float] = field(default_factory=dict)  # shares of `standard`

    @classmethod
    def from_components(cls, value: float, components: Mapping[str, float]) -> "Quantity":
        """From independent standard uncertainties."""
        standard = math.hypot(*components.values())
        parts = {name: size * (size / standard) if standard else 0.0 for name, size in components.items()}
        return cls(value + 0.0, standard, parts)  # never minus zero

    def times(self, factor: float) -> "Quantity":
        parts = {name: part * abs(factor) for name, part in self.parts.items()}
        return Quantity(self.value * factor, self.standard * abs(factor), parts)

    @property
    def relative_pct(self) -> float:
        return 100 * self.standard / abs(self.value)


def _add(terms: list[Quantity], standard: float, weights: list[float]) -> Quantity:
    parts: dict[str, float] = {}
    for term, weight in zip(terms, weights, strict=True):
        for name, part in term.parts.items():
            parts[name] = parts.get(name, 0.0) + part * weight
    return Quantity(math.fsum(term.value for term in terms), standard, parts)


def in_quadrature(quantities: Iterable[Quantity]) -> Quantity:
    """The tanks of one stocktake, or the fuels of one total."""
    terms = list(quantities)
    standard = math.hypot(*(term.standard for term in terms))
    return _add(terms, standard, [term.standard / standard if standard else 0.0 for term in terms])


def linearly(quantities: Iterable[Quantity]) -> Quantity:
    """Successive stocktakes of one fuel."""
    terms = list(quantities)
    return _add(terms, math.fsum(term.standard for term in terms), [1.0] * len(terms))


def difference(after: Quantity, before: Quantity) -> Quantity:
    """What a delivery brought, or (negative) a discharge took."""
    return linearly([after, before.times(-1)])


def consumption(opening: Quantity, movements: Iterable[Quantity], closing: Quantity) -> Quantity:
    return linearly([opening, *movements, closing.times(-1)])


def carbon_dioxide(fuels: Iterable[tuple[Quantity, float]]) -> Quantity:
    """From each fuel's consumption and its default carbon factor, which carries no uncertainty."""
    return in_quadrature(burnt.times(factor) for burnt, factor in fuels)
