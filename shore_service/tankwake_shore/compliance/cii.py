"""The IMO's carbon intensity indicator, its rating and its course through a year; and the EEOI."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..emissions.burnt import Burnt, Figure, Leg, not_estimated
from ..emissions.factors import Factors, NotEstimatedError
from ..ships.particulars import Particulars
from .activity import co2_over, distance_nm, off_legs, per, transport_work_t_nm
from .cii_corrections import Adjustments, Correction, corrections

CII_LEFT_OUT = ("Measured carbon content: the scheme uses the IMO's factors",)
EEOI_LEFT_OUT = ("Cargo counted in units other than tonnes, such as containers or passengers",)


@dataclass(frozen=True)
class Cii:
    """Intensities are in g CO2 for each unit of capacity and nautical mile."""

    year: int
    co2_t: Figure
    distance_nm: Figure
    capacity: float | None
    capacity_unit: str
    attained: Figure
    required: Figure
    boundaries: tuple[float, ...]  # between A and B, up to between D and E
    rating: str | None
    possible_ratings: str  # all that lie within the attained value's expanded uncertainty
    notes: tuple[str, ...]
    left_out: tuple[str, ...] = CII_LEFT_OUT
    provisional: bool = False  # a short time is in no voyage, so miles may be missing
    outside_voyages_h: float = 0
    uncorrected: Figure | None = None  # the attained value without the three below, where any applies
    corrections: tuple[Correction, ...] = ()
    excluded_nm: float = 0
    capacity_factor: float = 1


def _required(
    ship_type: str, capacity: float, factors: Factors, year: int
) -> tuple[float, tuple[float, ...]]:
    bands = [int(start) for start in factors.rows(f"cii.line.{ship_type}")]
    if not bands:
        raise NotEstimatedError(f"the ship type {ship_type} has no reference line")
    row = f"cii.line.{ship_type}.{max(start for start in bands if start <= capacity)}"
    held = min(max(capacity, factors.get(f"{row}.floor") or 0), factors.get(f"{row}.cap") or float("inf"))
    reference = factors.need(f"{row}.a", year) * held ** -factors.need(f"{row}.c", year)
    required = reference * (1 - factors.need(f"cii.reduction.{year}", year) / 100)
    return required, tuple(required * factors.need(f"{row}.d{index}", year) for index in range(1, 5))


def rating_of(attained: float, boundaries: Sequence[float]) -> str:
    return "ABCDE"[sum(attained >= boundary for boundary in boundaries)]


def cii(
    burnt: Burnt,
    legs: Sequence[Leg],
    ship: Particulars,
    factors: Factors,
    year: int,
    adjustments: Adjustments | None = None,
) -> Cii:
    """`burnt` is all the fuel of the year so far, at berth too; `legs` hold the distance of the same time."""
    stated = adjustments or Adjustments()
    outside_h = sum(stated.outside_h.get(leg.id, 0) for leg in legs)
    legs = [replace(leg, distance_nm=0) if leg.id in stated.outside_h else leg for leg in legs]
    emitted, distance = co2_over(burnt, legs, factors, year), distance_nm(legs)
    by_gt = factors.get(f"cii.by_gross_tonnage.{ship.ship_type}")
    capacity, unit = (ship.gross_tonnage, "GT") if by_gt else (ship.deadweight_t, "DWT")
    notes = off_legs(burnt, legs)
    if ship.gross_tonnage and ship.gross_tonnage < (least := factors.need("cii.scope.from_gt")):
        notes += (f"for information: the scheme applies from {least:g} GT",)
    if ship.ship_type is None or capacity is None:
        lacking = not_estimated(f"the ship's {unit if ship.ship_type else 'type'} is not known")
        return Cii(year, emitted, distance, capacity, unit, lacking, lacking, (), None, "", notes)
    attained = plain = per(emitted.times(1e6 / capacity), distance, "distance")
    deducted, excluded_nm = list[Correction](), sum(stated.excluded_nm.get(leg.id, 0) for leg in legs)
    if plain.value and emitted.value and distance.value:
        deducted, remarks = corrections(burnt, legs, ship, factors, year, stated)
        kept_t = replace(emitted, value=emitted.value - sum(correction.co2_t for correction in deducted))
        kept_nm = distance.times(1 - excluded_nm / distance.value)
        attained = per(kept_t.times(1e6 / capacity / stated.capacity_factor), kept_nm, "distance")
        notes += remarks
    if outside_h:
        outside_t = sum(burn.tonnes for burn in burnt.lines if burn.leg and burn.leg.id in stated.outside_h)
        notes += (
            f"provisional: {outside_h:.1f} h are in no voyage. Their {outside_t:.1f} t of fuel count, "
            "but any miles sailed in them do not",
        )
    try:
        value, boundaries = _required(ship.ship_type, capacity, factors, year)
        required = Figure(value, 0)
    except NotEstimatedError as error:
        required, boundaries = not_estimated(str(error)), ()
    rating, possible = None, ""
    if attained.value is not None and boundaries:
        rating, spread = rating_of(attained.value, boundaries), attained.expanded or 0
        best, worst = (rating_of(attained.value + sign * spread, boundaries) for sign in (-1, 1))
        possible = "".join(letter for letter in "ABCDE" if best <= letter <= worst)
    return Cii(
        *(year, emitted, distance, capacity, unit, attained, required, boundaries, rating, possible, notes),
        provisional=bool(outside_h),
        outside_voyages_h=outside_h,
        uncorrected=plain if deducted or excluded_nm or stated.capacity_factor != 1 else None,
        corrections=tuple(deducted),
        excluded_nm=excluded_nm,
        capacity_factor=stated.capacity_factor,
    )


def cii_trend(
    burnt: Burnt,
    legs: Sequence[Leg],
    ship: Particulars,
    factors: Factors,
    year: int,
    adjustments: Adjustments | None = None,
    most: int | None = None,
) -> list[tuple[Leg, Cii]]:
    """The year to date after each leg, with `legs` in order of time. The last point is the year's figure.

    A line on no leg counts from the first leg with a line dated no earlier, or else from the last.
    Each point adds the year up again, so of more legs than `most`, only every second, third or so has one.
    """
    place = {leg.id: index for index, leg in enumerate(legs)}
    dated = [(place[b.leg.id], b.day) for b in burnt.lines if b.leg and b.leg.id in place and b.day]
    starts = []
    for burn in burnt.lines:
        if burn.leg and burn.leg.id in place:
            starts.append(place[burn.leg.id])
        else:
            later = (index for index, day in dated if burn.day and day >= burn.day)
            starts.append(min(later, default=len(legs) - 1))

    def after(index: int) -> Cii:
        so_far = burnt.only([line for line, start in enumerate(starts) if start <= index])
        return cii(so_far, legs[: index + 1], ship, factors, year, adjustments)

    step = math.ceil(len(legs) / most) if most and legs else 1
    return [(legs[index], after(index)) for index in range((len(legs) - 1) % step, len(legs), step)]


@dataclass(frozen=True)
class Eeoi:
    co2_t: Figure
    transport_work_t_nm: Figure
    g_per_t_nm: Figure
    notes: tuple[str, ...]
    left_out: tuple[str, ...] = EEOI_LEFT_OUT


def eeoi(burnt: Burnt, legs: Sequence[Leg], factors: Factors, year: int | None = None) -> Eeoi:
    """The sum of CO2 over the sum of cargo times distance: ballast legs add fuel and no work."""
    emitted, work = co2_over(burnt, legs, factors, year), transport_work_t_nm(legs)
    return Eeoi(emitted, work, per(emitted.times(1e6), work, "transport work"), off_legs(burnt, legs))
