"""The state that the ledger carries across a cut: all that later figures need of earlier evidence.

A cut is a stocktake of every fuel that has had one, which no operation and no rise or fall spans; see `cuts`.
The evidence after it begins with the readings of that stocktake.
"""

from typing import NamedTuple

from pydantic import Field

from ..documents import Document
from .batches import Batch, Mix
from .entries import Moment, Sounding
from .finding import Finding
from .instruments.memory import Memory

LEAD_S = 2 * 86_400  # entries that end this long before a cut still tell how to read what follows it


class StandingSounding(Document):
    """A tank's last sounding before the cut, which still serves after it."""

    entry: int
    sounding: Sounding
    read_at: Moment  # the time of its round
    since: Moment  # or of the latest change of the tank's table or contents
    weighed_at: Moment
    mix: Mix  # that the tank held then
    trim_m: float | None  # the inclinometer's
    list_deg: float | None
    fall_kg_s: float  # how fast the tank had been falling
    carried: bool  # else it serves only while the tank is declared shut


class TankState(Document):
    grade: str
    declared: str  # the batch that the tank was last declared to hold
    mix: Mix
    held_m3: float | None  # at the base temperature, as last taken account of
    unread: bool  # it has no gauge, and has never been sounded
    left_out: bool  # and a round has passed it by
    faulty_since: Moment | None = None  # if its gauge has given no sound reading since then
    standing: StandingSounding | None = None


class Low(Document):
    """A point before the cut from which a later rise, or a fall, may be measured."""

    at: Moment
    kg: float  # above the curve at the cut
    reach_kg: float
    random_kg: float


class RecentScan(NamedTuple):
    """A stocktake shortly before the cut, which a stock after it may be averaged with."""

    at: int
    burnt_kg: float  # by then, less that by the cut
    random_kg: float


class FuelState(Document):
    noted: bool  # a note or a declaration has said what this grade is made of
    shown_aboard: bool  # by a note or a report
    burnt_mix: Mix
    rise_lows: list[Low]
    fall_lows: list[Low]
    recent: list[RecentScan] = Field(default_factory=list)
    reported: TankState | None = None  # its reported ROB, taken as one tank


class Opening(Document):
    at: Moment
    known_from: (
        Moment  # since when every fuel's stock has been known; while any is `unknown`, the first reading
    )
    unknown: list[str] = Field(default_factory=list)  # fuels that have yet to have a stocktake
    entered_from: Moment = Field(description="Soundings and reports dated before this lie before the cut")
    tanks: dict[str, TankState]
    fuels: dict[str, FuelState]
    batches: list[Batch]
    instruments: Memory = Memory()
    unnoted: list[Finding]  # proposed bunkerings that still lack their notes
