"""The readings around a finding as charts, one for each quantity."""

from dataclasses import dataclass

import numpy as np

from ..services.instrument_traces import Trace, Traces
from ..ships.description import ShipDescription
from .charts import Chart, Line, Span, line_chart
from .wording import label

_GAP_STEPS = 4  # so many times the usual step between readings is a gap
_WORKED_OUT = {"mass_t": "Mass in the ledger", "idle_change_t": "Change in mass, leaving out pumping"}


@dataclass(frozen=True)
class TracePlot:
    """A chart with its heading."""

    title: str
    unit: str
    chart: Chart


def _line(ship: ShipDescription, trace: Trace) -> Line:
    time_s, values = np.array(trace.time_s, float), np.array(trace.values, float)
    steps_s = np.diff(time_s)
    usual_s = max(float(np.median(steps_s)) if len(steps_s) else 0, ship.gateway.scan_interval_s)
    gaps = np.flatnonzero(steps_s > _GAP_STEPS * usual_s) + 1
    name = (ship.tank(trace.tank).name or trace.tank) if trace.tank else "Inclinometer"
    return Line(name, np.insert(time_s, gaps, time_s[gaps]), np.insert(values, gaps, np.nan))


def trace_plots(ship: ShipDescription, around: Traces) -> list[TracePlot]:
    """What the instrument read, the masses, then what else moves a level; with any finding shaded."""
    finding, plots = around.finding, []
    shaded = [Span("The finding", finding.start, finding.end, "bad")] if finding else []
    quantities = dict.fromkeys(trace.quantity for trace in around.traces)
    suspect = "temperature_c" if finding and finding.instrument == "temperature" else next(iter(quantities))
    for quantity in sorted(
        quantities, key=lambda quantity: (quantity != suspect, quantity not in _WORKED_OUT)
    ):
        lines = [_line(ship, trace) for trace in around.traces if trace.quantity == quantity]
        if chart := line_chart(lines, shaded, by_time=True):
            name, unit = label(quantity).split(", ")
            plots.append(TracePlot(_WORKED_OUT.get(quantity, f"{name} as read"), unit, chart))
    return plots
