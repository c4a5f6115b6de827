"""What a ship's report draws on beside the ledger's evidence. Closing a period freezes it."""

from ..audit.sections import meters
from ..audit.sections.voyages import SECTION, Inputs
from .claims import claims_of
from .overrides import factors_of
from .ships import get_ship
from .shore import Work
from .voyages import voyages_bearing_on

__all__ = ["factors_of", "section_inputs"]


def section_inputs(
    work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None
) -> dict[str, bytes]:
    """One JSON document for each of `audit.sections` that the ship has, by the section's name."""
    claims = claims_of(work, ship_id)
    entered = Inputs(voyages=voyages_bearing_on(work, ship_id, start_s, end_s, claims), claims=claims)
    inputs = {SECTION.name: entered.model_dump_json().encode()}
    if meters.SECTION.applies_to(get_ship(work, ship_id)):
        inputs[meters.SECTION.name] = meters.NO_INPUT
    return inputs
