"""A period's whole report: the ledger, and every section that builds on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

from ..emissions.factors import Factors
from ..errors import InputError
from ..ledger.evidence import Evidence
from ..ledger.report import Report, build_report
from .figures import Figures, figures_of
from .section import Section as Section
from .sections import meters, voyages


@cache
def sections() -> dict[str, Section]:
    """Every section of a report, by name."""
    return {section.name: section for section in (voyages.SECTION, meters.SECTION)}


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
