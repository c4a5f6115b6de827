"""From a fuel's total to its events, their stocktakes, and the readings in those."""

from collections.abc import Collection

from pydantic import BaseModel

from tankwake_tables import flags

from ..metrology.budget import COVERAGE_FACTOR
from ..metrology.gauging import Gauging
from ..metrology.uncertainty import expanded_t
from .entries import Moment
from .events import Event, EventKind
from .evidence import Evidence
from .findings import NoteCheck
from .fuel_book import How, Position
from .weighing import WeighedTank

# Labels among a tank's flags.
CARRIED, REPORTED, BOUNDED = "carried_forward", "reported", "beyond_range"


class TankLine(BaseModel):
    """A gauge's reading is found by the stocktake's gateway and seq, and the tank's number."""

    tank: str
    number: int
    mass_t: float
    expanded_uncertainty_t: float
    table_version: int | None  # null for a mass or a volume entered by hand
    density_kg_m3: float | None  # of the mix, at the tank's base temperature
    sounding_entry: int | None  # set if this was entered by hand
    flags: list[str]


class Stocktake(BaseModel):
    at: Moment
    weight: float = 1
    gateway_id: str | None  # null for a round of hand soundings
    seq: int | None
    tanks: list[TankLine]


class Boundary(BaseModel):
    """An opening or a closing stock."""

    at: Moment
    stock_t: float
    how: How
    added_expanded_uncertainty_t: float  # for lying between stocktakes
    stocktakes: list[Stocktake]
    averaged_h: int = 0  # in a seaway, the stock is an average within so many hours on each side
    averaged_t: float = 0  # which adds this to what the stocktakes give


class EventLine(BaseModel):
    id: str  # unique within a fuel
    kind: EventKind
    entry: int | None
    start: Moment
    end: Moment
    share: float  # of the event, that falls in the period
    mass_t: float  # that share, positive into the stock
    expanded_uncertainty_t: float  # by the GUM
    measured: bool  # by the tanks; else the mass is as stated
    burnt_meanwhile_t: float  # of `mass_t`, not seen by the tanks but estimated or stated
    check: NoteCheck | None
    stocktakes: list[Stocktake]  # before and after; for a regrade or a restatement, the one reading


def tank_line(tank: WeighedTank, moment: int) -> TankLine:
    series = tank.series
    piece = series.pieces[series.piece[moment]]
    made, offset = piece.made, series.offset[moment]
    gauged = made if isinstance(made, Gauging) else None
    bits = series.flags[moment] if piece.sounding is None else gauged.stock.flags[offset] if gauged else 0
    labels = [CARRIED] * bool(series.carried[moment]) + [REPORTED] * series.is_report
    labels += [BOUNDED] * bool(series.bounded[moment])
    return TankLine(
        tank=series.tank.id,
        number=series.tank.number,
        mass_t=series.mass_kg[moment] / 1000,
        expanded_uncertainty_t=COVERAGE_FACTOR * series.standard_kg[moment] / 1000,
        table_version=gauged.table_version or None if gauged else None,
        density_kg_m3=gauged.density_kg_m3[offset] if gauged else None,
        sounding_entry=int(series.entry[moment]) or None,
        flags=[*flags.names(int(bits)), *labels],
    )


def _stocktake(evidence: Evidence, moment: int, tanks: Collection[str], weight: float = 1) -> Stocktake:
    scan, scans = int(evidence.timeline.scan[moment]), evidence.scans
    return Stocktake(
        at=int(evidence.timeline.time_s[moment]),
        weight=weight,
        gateway_id=str(scans.gateway_id[scan]) if scan >= 0 else None,
        seq=int(scans.rows["seq"][scan]) if scan >= 0 else None,
        tanks=[
            tank_line(one, moment)
            for one in (*evidence.books.tanks, *evidence.books.reported.values())
            if one.series.tank.id in tanks and one.series.piece[moment] >= 0
        ],
    )


def boundary(evidence: Evidence, fuel: str, position: Position) -> Boundary:
    def holding(moment: int) -> list[str]:
        tanks = evidence.books.fuels[fuel].tanks
        return [tank.series.tank.id for tank in tanks if tank.series.fuel_held(moment) == fuel]

    return Boundary(
        at=position.time_s,
        stock_t=position.stock_kg.value / 1000,
        how=position.how,
        added_expanded_uncertainty_t=COVERAGE_FACTOR * position.added_kg / 1000,
        stocktakes=[_stocktake(evidence, at, holding(at), weight) for at, weight in position.moments.items()],
        averaged_h=position.average.hours if position.average else 0,
        averaged_t=position.average.added_kg / 1000 if position.average else 0,
    )


def event_line(evidence: Evidence, event: Event, share: float) -> EventLine:
    return EventLine(
        id=event.id,
        kind=event.kind,
        entry=event.entry,
        start=event.start_s,
        end=event.end_s,
        share=share,
        mass_t=share * event.amount_kg.value / 1000,
        expanded_uncertainty_t=share * expanded_t(event.amount_kg.by_gum()),
        measured=event.measured,
        burnt_meanwhile_t=share * event.unseen_kg / 1000,
        check=evidence.books.checks.get(event.entry or 0) if event.kind == "delivery" else None,
        stocktakes=[_stocktake(evidence, moment, event.tanks) for moment in event.moments],
    )
