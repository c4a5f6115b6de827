"""What the ledger remembers of the instruments from one day to the next, and carries across a cut."""

from typing import NamedTuple

from pydantic import Field

from ...documents import Document

UNPLACED = 1000


class Steadiness(NamedTuple):
    """Whether a thermometer or the inclinometer still moves."""

    value: float | None = None  # while it stands still
    since_s: int = 0
    liveliness: float = 0.0  # the share of recent hours in which it moved, before it stood still
    frozen: bool = False


class Bending(NamedTuple):
    """How far the hull has bent while idle tanks watched her trim change. Both fade."""

    bent_deg: float = 0.0  # positive if the tanks' readings then rose with the trim by the stern
    trimmed_deg: float = 0.0
    trimming: bool = False  # in the last six hours


class Settling(NamedTuple):
    """A delivery whose air was measured."""

    since_s: int
    unbooked: float  # the standard uncertainty of the air that is not taken off it, as a share


class Returned(NamedTuple):
    """A drain tank without a gauge was pumped back."""

    at_s: int
    tank_id: str  # of a storage tank; empty for the day tanks
    kg: float
    size_mm: float
    moved_odds: float  # that it was a gauge's step instead


class IdleLevel(NamedTuple):
    """A tank's mean over a day without pumping, or over some hours between two transfers."""

    at_s: int
    risen_mm: float  # since the mean before, if the tank lay idle from one to the other
    days: float  # since then; 0 if it did not
    mass_kg: float
    kg_mm: float
    span_mm: float  # of its gauge
    doubt_mm: float
    bent_mm: float  # how far the hull's bending may have moved it meanwhile
    gravity_permille: float  # above the standard value, as corrected for; or `UNPLACED`
    celsius: float
    mm_k: float  # what an error of its thermometer does


class TankMemory(NamedTuple):
    thermometer: Steadiness = Steadiness()
    idle_levels: tuple[IdleLevel, ...] = ()  # its latest, if it has a pressure gauge
    idle: bool = False  # it has lain so ever since the last of them
    drawn: bool = False  # it fed the engines on the last day
    creeping_s: int = 0  # since when its gauge has crept, if it does
    creep_mm_day: float = 0  # also while that is only suspected
    probe_k: float = 0  # how far its probe seems to read high
    bunkered_s: int = 0  # when it last was
    in_range: bool = False  # it has been read above its gauge's lowest level
    below_s: int = 0  # since when it has lain under that, if it does


class Memory(Document):
    tanks: dict[str, TankMemory] = Field(default_factory=dict)
    inclinometer: Steadiness = Steadiness()
    bending: Bending = Bending()
    settling: dict[int, Settling] = Field(default_factory=dict)  # by entry
    probe_k: float = 0  # the largest recent change of a probe that the level did not follow
    probe_tried_k: float = 0  # how far the probes have moved in idle tanks, which would have shown that
    # By fuel: the largest recent return from a drain tank that is not read.
    returned_kg: dict[str, float] = Field(default_factory=dict)
    last_returns: dict[str, tuple[Returned, ...]] = Field(default_factory=dict)  # two, by fuel

    def of(self, tank_id: str) -> TankMemory:
        """Of a new tank, nothing."""
        return self.tanks.get(tank_id, TankMemory())
