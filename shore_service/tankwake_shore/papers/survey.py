"""The bunker survey report: a delivery note against the tanks, held to the company's own tolerance."""

from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel

from ..errors import ConflictError
from ..ledger.entries import Delivery, Moment
from ..ledger.findings import NoteCheck
from ..ledger.trail import EventLine, Stocktake, TankLine
from ..metrology.fuel import buoyancy_kg_m3
from ..ships.description import ShipDescription
from .letterhead import Letterhead, Paper

Verdict = Literal["within tolerance", "short", "over"]


class Observed(BaseModel):
    """What was read at a tank, before any calculation but the table's."""

    source: str  # the record or the entry
    measures: str = ""  # sounding, ullage or pressure; empty if a volume or a mass was entered
    value: float | None = None
    unit: str = "mm"
    temperature_c: float | None = None
    trim_m: float | None = None
    list_deg: float | None = None
    volume_m3: float | None = None


class SurveyedTank(Observed):
    """One tank at one of the two stocktakes."""

    tank: str
    name: str
    density_kg_m3: float | None
    base_c: int
    standard_m3: float | None
    mass_t: float
    expanded_uncertainty_t: float
    table_version: int | None
    flags: list[str]


class Round(BaseModel):
    """The receiving tanks before or after pumping."""

    at: Moment
    tanks: list[SurveyedTank]
    mass_t: float


class Survey(Paper):
    """received = after - before + burnt meanwhile - air + other."""

    template = "survey.html"
    entry: int
    note: Delivery
    before: Round
    after: Round
    burnt_meanwhile_t: float
    other_t: (
        float  # what the ledger books to other notes that were pumped into these tanks, or to a new table
    )
    check: NoteCheck
    difference_pct: float
    tolerance_pct: float
    tolerance_t: float
    verdict: Verdict
    beyond_uncertainty: bool


def verdict_on(check: NoteCheck, tolerance_pct: float) -> Verdict:
    """By the company's tolerance alone, whatever the measurement's uncertainty."""
    if round(abs(check.difference_t), 3) <= round(check.note_t * tolerance_pct / 100, 3):
        return "within tolerance"
    return "short" if check.difference_t < 0 else "over"


def _surveyed(ship: ShipDescription, line: TankLine, observed: Observed) -> SurveyedTank:
    tank = ship.tank(line.tank)
    weighing_kg_m3 = line.density_kg_m3 and line.density_kg_m3 - buoyancy_kg_m3(ship.mass_basis)
    return SurveyedTank(
        **dict(observed),
        **line.model_dump(exclude={"number", "sounding_entry"}),
        name=tank.name or tank.id,
        base_c=tank.density_base_c,
        standard_m3=1000 * line.mass_t / weighing_kg_m3 if weighing_kg_m3 else None,
    )


def survey_of(
    head: Letterhead,
    ship: ShipDescription,
    entry: int,
    note: Delivery,
    event: EventLine | None,
    observed: Callable[[Stocktake, TankLine], Observed],
) -> Survey:
    """Raises `ConflictError` for a delivery that the tanks did not measure."""
    if event is None or (check := event.check) is None:
        raise ConflictError(
            f"the tanks were not read just before and after delivery {entry}, so there is nothing to "
            "set against its note; enter the soundings that were taken then"
        )
    rounds = [
        Round(
            at=stocktake.at,
            tanks=[_surveyed(ship, line, observed(stocktake, line)) for line in stocktake.tanks],
            mass_t=sum(line.mass_t for line in stocktake.tanks),
        )
        for stocktake in event.stocktakes
    ]
    before, after, burnt_t = rounds[0], rounds[-1], event.burnt_meanwhile_t / event.share
    return Survey(
        head=head,
        entry=check.entry,
        note=note,
        before=before,
        after=after,
        burnt_meanwhile_t=burnt_t,
        other_t=check.received_t - (after.mass_t - before.mass_t) - burnt_t + check.air_t,
        check=check,
        difference_pct=100 * check.difference_t / check.note_t,
        tolerance_pct=ship.delivery_tolerance_pct,
        tolerance_t=check.note_t * ship.delivery_tolerance_pct / 100,
        verdict=verdict_on(check, ship.delivery_tolerance_pct),
        beyond_uncertainty=abs(check.difference_t) > check.expanded_uncertainty_t,
    )
