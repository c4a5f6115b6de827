"""What a ship's report draws on beside the ledger's evidence. Closing a period freezes it."""

from ..audit.sections.voyages import SECTION, Inputs
from .overrides import factors_of
from .shore import Work
from .voyages import voyages_of

__all__ = ["factors_of", "section_inputs"]


def section_inputs(
    work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None
) -> dict[str, bytes]:
    """One JSON document for each module of `audit.sections`, by the section's name."""
    return {
        SECTION.name: Inputs(voyages=voyages_of(work, ship_id, start_s, end_s)).model_dump_json().encode()
    }
