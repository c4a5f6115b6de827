"""What a part of the report must offer to be frozen with the ledger."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from ..changelog import LogLine
from ..emissions.factors import Factors
from ..ledger.evidence import Evidence
from ..ledger.report import Report
from ..presentation.cells import Table
from ..sheets.writing import OutSheet
from ..ships.description import ShipDescription


@dataclass(frozen=True)
class Section:
    """A part of the report that is frozen, bundled, recomputed, compared and exported with the ledger.

    Its input is one JSON document, which `services.report_inputs` gathers under the section's name.
    """

    name: str
    compute: Callable[[bytes, Evidence, Report, Factors], BaseModel]  # a pure function
    check_log: Callable[[bytes, Factors, Sequence[LogLine]], Iterable[str]]  # where input and log disagree
    sheets: Callable[[dict[str, Any]], Iterable[OutSheet]]  # of the result as JSON
    template: str  # shows `tables`
    tables: Callable[[dict[str, Any]], list[Table]] = lambda _: []  # of the result as JSON
    # As `compute`, but it may leave out what is not signed.
    compute_figures: Callable[[bytes, Evidence, Report, Factors], BaseModel] | None = None
    applies_to: Callable[[ShipDescription], bool] = lambda _: True
