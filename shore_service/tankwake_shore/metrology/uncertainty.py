"""A sum's uncertainty as reports state it: expanded, in tonnes, by each named method."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from .budget import COVERAGE_FACTOR
from .propagation import TRIALS, Sum
from .specification import Quantity

Method = Literal["specification", "gum"]


class BudgetLine(BaseModel):
    component: str
    expanded_uncertainty_t: float  # its part of the whole; the parts add up
    share_pct: float


class MonteCarlo(BaseModel):
    seed: int
    trials: int
    expanded_t: float  # twice the trials' standard deviation
    low_t: float  # 95 % of the trials lie between these two
    high_t: float


class Uncertainty(BaseModel):
    """All with k = 2. `expanded_t` is the headline, one of the first two, and `method` says which."""

    specification_t: float
    gum_t: float
    monte_carlo: MonteCarlo | None = None
    expanded_t: float
    method: Method
    budgets: dict[Method, list[BudgetLine]]


def expanded_t(quantity_kg: Quantity) -> float:
    return COVERAGE_FACTOR * quantity_kg.standard / 1000


def _budget(total_kg: Quantity) -> list[BudgetLine]:
    return [
        BudgetLine(
            component=name,
            expanded_uncertainty_t=COVERAGE_FACTOR * part / 1000,
            share_pct=100 * part / total_kg.standard,
        )
        for name, part in sorted(total_kg.parts.items(), key=lambda item: (-item[1], item[0]))
        if part > 1e-9 * total_kg.standard
    ]


def _monte_carlo(total_kg: Sum, seed: int) -> MonteCarlo:
    trials_t = total_kg.by_monte_carlo(seed) / 1000
    low_t, high_t = np.quantile(trials_t, [0.025, 0.975]).tolist()
    reach_t = COVERAGE_FACTOR * float(trials_t.std(ddof=1))
    return MonteCarlo(seed=seed, trials=TRIALS, expanded_t=reach_t, low_t=low_t, high_t=high_t)


def uncertainty_of(
    total_kg: Sum, monte_carlo_seed: int | None = None, headline: Method | None = None
) -> Uncertainty:
    """Monte Carlo runs only if it is given a seed. Without a `headline` method, the larger figure leads."""
    rule, gum = total_kg.by_specification(), total_kg.by_gum()
    headline = headline or ("gum" if gum.standard > rule.standard else "specification")
    return Uncertainty(
        specification_t=expanded_t(rule),
        gum_t=expanded_t(gum),
        monte_carlo=None if monte_carlo_seed is None else _monte_carlo(total_kg, monte_carlo_seed),
        expanded_t=expanded_t(gum if headline == "gum" else rule),
        method=headline,
        budgets={"specification": _budget(rule), "gum": _budget(gum)},
    )
