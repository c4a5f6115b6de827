"""Fuel by consumer in any interval, from the meters on its supply and return lines."""

from collections.abc import Collection
from weakref import finalize

from ..ledger.evidence import Evidence
from ..metrology.propagation import Sum
from .series import MeterSeries

CONSUMERS = ("main", "auxiliary", "boiler")

_SERIES: dict[int, list[MeterSeries]] = {}  # by the identity of evidence that is still in use


def series_of(evidence: Evidence) -> list[MeterSeries]:
    """Return each of the ship's meters' series, which are worked out once for the same evidence."""
    if id(evidence) not in _SERIES:
        _SERIES[id(evidence)] = [MeterSeries(evidence, meter) for meter in evidence.ship.meters]
        finalize(evidence, _SERIES.pop, id(evidence))
    return _SERIES[id(evidence)]


def net_kg(evidence: Evidence, consumers: Collection[str], start_s: int, end_s: int) -> Sum | None:
    """Return supply less return of those consumers, or None unless their meters cover the interval."""
    parts = []
    for series in series_of(evidence):
        if series.meter.consumer in consumers:
            if (passed_kg := series.passed_kg(start_s, end_s)) is None:
                return None
            parts.append((passed_kg, 1.0 if series.meter.line == "supply" else -1.0))
    return Sum.weighted(parts) if parts else None


def by_consumer_kg(evidence: Evidence, start_s: int, end_s: int) -> dict[str, Sum]:
    """Return the mass, with its errors, of each consumer whose meters cover the interval."""
    masses_kg = {consumer: net_kg(evidence, [consumer], start_s, end_s) for consumer in CONSUMERS}
    return {consumer: mass_kg for consumer, mass_kg in masses_kg.items() if mass_kg is not None}


def by_consumer_t(evidence: Evidence, start_s: int, end_s: int) -> dict[str, float] | None:
    """Return tonnes in the ship's mass basis for `main`, `auxiliary` and `boiler`.

    A consumer without meters, or whose meters do not cover the interval, is left out; None if all are.
    That of an idle consumer can be under zero, by the errors of its supply and return meters.
    """
    masses_kg = by_consumer_kg(evidence, start_s, end_s)
    return {consumer: mass_kg.value / 1000 for consumer, mass_kg in masses_kg.items()} or None
