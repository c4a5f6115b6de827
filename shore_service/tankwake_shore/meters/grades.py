"""Which grade each consumer burnt. A meter cannot tell, so the grades that the tanks lost are dealt out."""

from ..emissions.pollutants import FUEL_CLASS
from ..ledger.account import account
from ..ledger.evidence import Evidence
from ..metrology.uncertainty import expanded_t
from .consumption import by_consumer_t

_SLACK = 0.02  # of a consumer's fuel: a smaller shortfall of its grade is error, and no change-over


def _preferred(evidence: Evidence, consumer: str, fuels: list[str], at_s: int) -> list[str]:
    """First the grade in its meter's tank; then distillates for generators, and residuals for others."""
    feeding = {meter.tank for meter in evidence.ship.meters if meter.consumer == consumer}
    named = {series.grading_at(at_s).fuel for series in evidence.tanks if series.tank.id in feeding}
    light = consumer == "auxiliary"
    return sorted(
        fuels, key=lambda fuel: (fuel not in named, (FUEL_CLASS.get(fuel) == "residual") == light, fuel)
    )


def by_consumer_and_fuel_t(
    evidence: Evidence, start_s: int, end_s: int
) -> dict[tuple[str, str], float] | None:
    """Return `by_consumer_t` by consumer and grade, or None without it or without a figure from the tanks."""
    metered_t = by_consumer_t(evidence, start_s, end_s)
    if metered_t is None or (burnt := account(evidence, start_s, end_s)).blockers or not burnt.fuels:
        return None
    left_t = {fuel: own.burnt_kg.value / 1000 for fuel, own in burnt.fuels.items()}
    doubt_t = {fuel: expanded_t(own.burnt_kg.by_gum()) for fuel, own in burnt.fuels.items()}
    burning = [fuel for fuel in left_t if left_t[fuel] > doubt_t[fuel]]
    dealt_t: dict[tuple[str, str], float] = {}
    for consumer in sorted(metered_t, key=("main", "auxiliary", "boiler").index):
        rest_t = metered_t[consumer]
        fuels = _preferred(evidence, consumer, list(left_t), (start_s + end_s) // 2)
        # A grade gives way only if the tanks show that it fell short, and that another was burnt.
        while len(fuels) > 1 and rest_t - left_t[fuels[0]] > doubt_t[fuels[0]] + _SLACK * rest_t:
            fuel, others = fuels[0], [other for other in fuels[1:] if other in burning and left_t[other] > 0]
            if not others:
                break
            if left_t[fuel] > doubt_t[fuel]:
                dealt_t[consumer, fuel], rest_t, left_t[fuel] = left_t[fuel], rest_t - left_t[fuel], 0
            fuels = others
        dealt_t[consumer, fuels[0]] = rest_t
        left_t[fuels[0]] -= rest_t
    return dealt_t
