"""Voyages, emissions and compliance in the frozen report."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from pydantic import Field

from ...changelog import LogLine
from ...compliance.claims import Claims
from ...documents import Document, parse_json, validate
from ...emissions.factors import Factors
from ...ledger.evidence import Evidence
from ...ledger.report import Report
from ...presentation.cells import Table
from ...presentation.exports import sheets_of
from ...presentation.voyage_tables import all_tables
from ...voyages.report import EmissionsReport, build_emissions_report
from ...voyages.voyage import Voyage
from ..contents import section_member
from ..section import Section

STATE_CLAIMS = "state claims"  # the action in the log

_MEMBER = section_member("voyages")


class Inputs(Document):
    voyages: dict[int, Voyage]  # the period's, and any around it that bear on it
    claims: dict[int, Claims] = Field(default={})  # by year


def voyage_numbers(section_inputs: Mapping[str, bytes]) -> set[int]:
    """The voyages that a report's inputs hold."""
    given = section_inputs.get(SECTION.name)
    return set(parse_json(Inputs, given, _MEMBER).voyages) if given else set()


def _compute(
    given: bytes, evidence: Evidence, report: Report, factors: Factors, cross_checks: bool = True
) -> EmissionsReport:
    inputs = parse_json(Inputs, given, _MEMBER)
    return build_emissions_report(
        evidence,
        inputs.voyages,
        factors,
        report.start,
        report.end,
        cross_checks=cross_checks,
        claims=inputs.claims,
    )


def _check_log(given: bytes, factors: Factors, lines: Sequence[LogLine]) -> Iterator[str]:
    logged: dict[str, object] = {}
    for line in lines:
        if line.action in ("enter voyage", "correct voyage"):
            logged[f"voyage {line.facts.get('number')}"] = line.facts.get("voyage")
        elif line.action == "withdraw voyage":
            logged.pop(f"voyage {line.facts.get('number')}", None)
        elif line.action == "override factor":
            logged[f"the override of {line.facts.get('key')}"] = line.facts
        elif line.action == "restore factor":
            logged.pop(f"the override of {line.facts.get('key')}", None)
        elif line.action == STATE_CLAIMS:
            logged[f"what is claimed for {line.facts['claims']['year']}"] = line.facts["claims"]
    inputs = parse_json(Inputs, given, _MEMBER)
    used: dict[str, Document] = {f"voyage {number}": voyage for number, voyage in inputs.voyages.items()}
    used |= {f"what is claimed for {year}": claims for year, claims in inputs.claims.items()}
    used |= {f"the override of {one.key}": one for one in factors.overrides}
    for name in sorted(logged.keys() | used.keys()):
        if name not in used:
            yield f"{name} is in the log but not in the report's inputs"
        elif name not in logged or validate(type(used[name]), logged[name], name) != used[name]:
            yield f"{name} is not as the log records it"


def _tables(result: dict[str, Any]) -> list[Table]:
    return all_tables(EmissionsReport.model_validate(result))


SECTION = Section(
    "voyages",
    _compute,
    _check_log,
    lambda result: sheets_of(_tables(result)),
    "voyages_section.html",
    _tables,
    partial(_compute, cross_checks=False),
)
