"""A period's whole report: the ledger, and every section that builds on it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

from ..changelog import LogLine
from ..discovery import modules_of
from ..emissions.factors import Factors
from ..errors import InputError
from ..ledger.evidence import Evidence
from ..ledger.report import Report, build_report
from ..sheets.writing import OutSheet
from ..voyages.cells import Table
from .figures import Figures, figures_of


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


@cache
def sections() -> dict[str, Section]:
    return {one.SECTION.name: one.SECTION for one in modules_of(f"{__package__}.sections")}


class Statement(BaseModel):
    ledger: Report
    sections: dict[str, dict[str, Any]] = {}

    @property
    def figures(self) -> Figures:
        """The part that a closing signs."""
        return figures_of({"ledger": self.ledger.model_dump(mode="json"), "sections": self.sections})


@dataclass(frozen=True)
class Basis:
    """All that a statement follows from."""

    evidence: Evidence
    factors: Factors
    section_inputs: Mapping[str, bytes]

    def statement(self, start_s: int | None, end_s: int | None, *, cross_checks: bool = True) -> Statement:
        """The period's report. Without `cross_checks`, no model is run; the figures are the same."""
        if unknown := sorted(self.section_inputs.keys() - sections().keys()):
            raise InputError(f"this release of Tankwake does not know the section {unknown[0]}")
        report = build_report(self.evidence, start_s, end_s, factors=self.factors.fresh())
        results = {}
        for name, given in self.section_inputs.items():
            section = sections()[name]
            compute = section.compute if cross_checks else section.compute_figures or section.compute
            results[name] = compute(given, self.evidence, report, self.factors.fresh()).model_dump(
                mode="json"
            )
        return Statement(ledger=report, sections=results)
