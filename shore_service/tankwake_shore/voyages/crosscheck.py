"""A voyage's measured fuel beside three models that know nothing of the tanks."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from ..documents import validate
from ..emissions.burnt import Burnt, Figure
from ..emissions.factors import Factors
from ..emissions.inputs import PHASES
from ..errors import InputError
from ..estimates import voyage as by_hours
from ..estimates.ais.steam import estimate_positions
from ..estimates.machinery import boiler_sfc_g_kwh, machinery_of
from ..estimates.modelled import Modelled
from ..ledger.evidence import Evidence
from ..ships.particulars import Particulars
from .positions import Track
from .spans import Span
from .voyage import Voyage

Verdict = Literal["agrees", "below", "above", "not_compared"]

_TITLES = {"gbt": "GB/T 7187.1", "tier3": "EMEP/EEA Tier 3", "speed": "Speed-based, on positions"}
_UNCOVERED = 0.02  # of the time, before the positions' total counts as partial


class Comparison(BaseModel):
    """`verdict` is of the measured fuel: "below" the interval by more than its own uncertainty, and so on."""

    id: str
    title: str
    label: Literal["modelled"] = "modelled"
    fuel_t: Modelled | None = None
    verdict: Verdict = "not_compared"
    shortfall_seen_pct: float | None = None  # the least by which measured fuel must fall short to be flagged
    left_out: list[str] = []  # why there is no estimate, or what it lacks
    defaults: dict[str, str] = {}


def _compared(
    id_: str, measured: Figure, fuel_t: Modelled, left_out: list[str], defaults: dict[str, str]
) -> Comparison:
    found = Comparison(id=id_, title=_TITLES[id_], fuel_t=fuel_t, left_out=left_out, defaults=defaults)
    if measured.value is None or not measured.complete or not fuel_t.value:
        return found
    reach_t = measured.expanded or 0
    if not left_out:
        found.shortfall_seen_pct = min(100, 100 * (1 - (fuel_t.low - reach_t) / fuel_t.value))
    if measured.value + reach_t < fuel_t.low:
        found.verdict = "below"
    elif not left_out:  # a part of the total can only show that the measurement is too low
        found.verdict = "above" if measured.value - reach_t > fuel_t.high else "agrees"
    return found


def _lacking(id_: str, reason: str) -> Comparison:
    return Comparison(id=id_, title=_TITLES[id_], left_out=[reason])


def _from_hours(
    voyage: Voyage, spans: Sequence[Span], ship: Particulars, fuel: str | None, factors: Factors
) -> by_hours.VoyageEstimate:
    sea, manoeuvring, berth = (
        [span for span in spans if span.stretch and span.stretch.engine_phase == phase] for phase in PHASES
    )
    known_nm = [span.distance_nm for span in sea if span.distance_nm is not None]
    leg = {
        "load_t": voyage.cargo_t if voyage.load_t is None else voyage.load_t,
        "distance_nm": sum(known_nm) if len(known_nm) == len(sea) else None,
        "sea_h": sum(span.hours for span in sea),
        "manoeuvring_h": sum(span.hours for span in manoeuvring),
        "port_h": sum(span.hours for span in berth),
        "boiler_h": sum(span.hours for span in (*manoeuvring, *berth)),
        "main_load_pct": voyage.main_load_pct,
        "auxiliary_load_pct": voyage.auxiliary_load_pct,
    }
    content = {"particulars": ship, "fuel": fuel, "legs": [leg]}
    return by_hours.estimate_voyage(
        validate(by_hours.Voyage, content, "the voyage"), factors, pollutants=False
    )


def _from_positions(
    evidence: Evidence, spans: Sequence[Span], measured: Figure, fuel: str | None, factors: Factors
) -> Comparison:
    ship, track = evidence.ship.particulars, Track.of(evidence.all_scans, spans[0].start_s, spans[-1].end_s)
    if len(track.time_s) < 2:
        return _lacking("speed", "the gateway has no positions of this voyage")
    boiler_kw = None
    if ship.boiler_kg_per_h is not None:
        modelled_fuel = machinery_of(ship, factors, fuel).fuel
        boiler_kw = 1000 * ship.boiler_kg_per_h / boiler_sfc_g_kwh(modelled_fuel, factors)
    found = estimate_positions(
        track.time_s, track.lat_deg, track.lon_deg, ship, factors, fuel, boiler_kw=boiler_kw
    )
    hours = sum(span.hours for span in spans)
    left_out = [f"{hours - found.hours:.1f} h without positions"] * (found.hours < (1 - _UNCOVERED) * hours)
    return _compared("speed", measured, found.fuel_t, left_out, found.defaults)


def cross_check(
    evidence: Evidence, voyage: Voyage, spans: Sequence[Span], burnt: Burnt, factors: Factors
) -> list[Comparison]:
    """Of the measurement, the models learn only which fuel was chiefly burnt."""
    measured, tonnes = burnt.tonnes(), burnt.tonnes_by_fuel()
    fuel = max(tonnes, key=lambda code: tonnes[code].value or 0, default=None)
    found = []
    try:
        estimate = _from_hours(voyage, spans, evidence.ship.particulars, fuel, factors)
    except InputError as error:
        found += [_lacking(id_, str(error)) for id_ in ("gbt", "tier3")]
    else:
        for id_, one in (("gbt", estimate.gbt), ("tier3", estimate.tier3)):
            if one is None:
                found.append(
                    _lacking(
                        id_, estimate.not_estimated[id_].replace("leg 1 has no load_t", "no cargo is given")
                    )
                )
                continue
            loaded = {"load_t": "the cargo alone"} if id_ == "gbt" and voyage.load_t is None else {}
            found.append(_compared(id_, measured, one.fuel_t, one.left_out, one.defaults | loaded))
    try:
        found.append(_from_positions(evidence, spans, measured, fuel, factors))
    except InputError as error:
        found.append(_lacking("speed", str(error)))
    return found
