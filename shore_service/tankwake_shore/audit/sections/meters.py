"""Flow meters in the frozen report. They need no input beyond the ship file and the scans."""

from typing import Any

from ...meters.reconciliation import MeterReport, meter_report
from ...presentation.cells import Table
from ...presentation.exports import sheets_of
from ...presentation.meter_tables import meter_tables
from ..section import Section

NO_INPUT = b"{}"


def _tables(result: dict[str, Any]) -> list[Table]:
    return meter_tables(MeterReport.model_validate(result))


SECTION = Section(
    "meters",
    lambda _given, evidence, report, _factors: meter_report(evidence, report),
    lambda *_: (),
    lambda result: sheets_of(_tables(result)),
    "voyages_section.html",
    _tables,
    applies_to=lambda ship: bool(ship.meters),
)
