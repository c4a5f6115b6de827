"""A finding: something that the evidence shows and a person should know, or must put right."""

from typing import Literal

from pydantic import BaseModel

from .entries import Moment

Kind = Literal[
    "proposed_bunkering",
    "unexplained_rise",
    "sudden_loss",
    "short_delivery",
    "excess_delivery",
    "unchecked_delivery",
    "discharge_differs",
    "large_heel",
    "gauge_step",
    "unmeasured_movement",
    "unknown_heel",
    "unusable_sounding",
    "cut_short",
    "carried_tank",
    "carried_tank_moved",
    "unsounded_tank",
    "first_sounding",
    "reported_stock",
    "system_volume",
    "no_tank",
    "no_evidence",
    "misdated_scans",
    "gauge_creep",
    "gauge_shift",
    "gauge_lock",
    "beyond_range",
    "frozen_thermometer",
    "frozen_inclinometer",
    "air_in_delivery",
    "no_stocktake",
    "unknown_tank",
    "no_factor",
]
Instrument = Literal["level", "temperature", "inclinometer"]
_BLOCKING: tuple[Kind, ...] = (
    "proposed_bunkering",
    "unexplained_rise",
    "unmeasured_movement",
    "unknown_heel",
    "no_stocktake",
    "unknown_tank",
    "no_factor",
    "no_tank",
    "no_evidence",
)


class Finding(BaseModel):
    key: str  # what a remark names
    kind: Kind
    blocking: bool
    fuel: str | None
    start: Moment
    end: Moment
    message: str
    mass_t: float | None = None
    expanded_uncertainty_t: float | None = None
    tanks: list[str] = []
    instrument: Instrument | None = None  # that is at fault, in those tanks
    entry: int | None = None
    remark: str | None = None  # settles a finding that does not block

    @classmethod
    def of(
        cls, kind: Kind, fuel: str | None, start: int, end: int, message: str, **more: object
    ) -> "Finding":
        key = f"{kind}:{fuel or ''}:{more.get('entry') or start}"
        head = {"key": key, "kind": kind, "blocking": kind in _BLOCKING, "fuel": fuel}
        return cls.model_validate(head | {"start": start, "end": end, "message": message} | more)

    def bears_on(self, start_s: int, end_s: int) -> bool:
        """A bunkering without its note leaves the density and sulphur of later periods unknown too."""
        return self.start < end_s and (self.end > start_s or self.kind == "proposed_bunkering")
