"""Each fuel's stock over time as a chart."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..ledger.books import Books
from ..ledger.evidence import CHANGES
from ..ledger.finding import Finding
from ..ledger.stints import Sketch, Stint
from ..metrology.budget import COVERAGE_FACTOR
from .charts import Chart, Line, Span, line_chart

_MAGNIFICATIONS = (1, 2, 5, 10, 20, 50, 100)
_VISIBLE = 0.02  # of the curve's height; a band that reaches less far hides behind the line


@dataclass(frozen=True)
class StockPlot:
    fuel: str
    chart: Chart
    stock_t: float  # at the last stocktake shown
    expanded_uncertainty_t: float
    magnification: int  # of the band


def magnification(values: Floats, reach: Floats) -> int:
    """A good gauge's band is thinner than the line, so it is drawn wider, and the legend says by how much."""
    needed, usual = _VISIBLE * np.ptp(values), np.median(reach)
    return next((times for times in _MAGNIFICATIONS if times * usual >= needed), _MAGNIFICATIONS[-1])


def _marks(
    fuel: str, events: Iterable[tuple[str, bool, int, int]], findings: Iterable[Finding]
) -> list[Span]:
    """Each event is its kind, whether the tanks measured it, its start and its end."""
    entered = [
        Span("Bunkering", start_s, end_s)
        if kind == "delivery"
        else Span(kind.capitalize(), start_s, end_s, "other")
        for kind, measured, start_s, end_s in events
        if measured or kind == "delivery"
    ]
    changes = (finding for finding in findings if finding.fuel == fuel and finding.kind in CHANGES)
    return entered + [
        Span("Unexplained", change.start, change.end, "bad") for change in changes if not change.remark
    ]


def _plot(fuel: str, trace: Floats, marks: list[Span]) -> Iterator[StockPlot]:
    """The rows of `trace` are time, stock, its expanded uncertainty, and whether a gap follows."""
    if not trace.size:
        return
    time_s, stock_t, reach_t, before_gap = trace
    times, gaps = magnification(stock_t, reach_t), np.flatnonzero(before_gap[:-1]) + 1
    y, reach = (np.insert(values, gaps, np.nan) for values in (stock_t, times * reach_t))
    if chart := line_chart(
        [Line(fuel, np.insert(time_s, gaps, time_s[gaps]), y, reach)], marks, by_time=True, least=0
    ):
        yield StockPlot(fuel, chart, float(stock_t[-1]), float(reach_t[-1]), times)


def stock_plots(books: Books, from_s: int, to_s: int) -> list[StockPlot]:
    """Fuels without a stocktake in that time are left out."""
    plots: list[StockPlot] = []
    for fuel, book in books.fuels.items():
        stock = book.stock
        shown = (stock.time_s >= from_s) & (stock.time_s <= to_s)
        if (shown & stock.aboard).any():
            tonnes = stock.mass_kg / 1000, COVERAGE_FACTOR * stock.standard_kg / 1000
            trace = np.array([stock.time_s, *tonnes, np.append(book.gaps, False)])[:, shown]
            events = ((event.kind, event.measured, event.start_s, event.end_s) for event in book.events)
            plots += _plot(fuel, trace, _marks(fuel, events, books.findings))
    return plots


def stint_plots(stints: Sequence[Stint | Sketch], findings: Sequence[Finding]) -> list[StockPlot]:
    """As `stock_plots`, for a long period, from the stock every few hours."""
    plots: list[StockPlot] = []
    for fuel in sorted({fuel for stint in stints for fuel in stint.fuels}):
        own = [stint.fuels[fuel] for stint in stints if fuel in stint.fuels]
        lines = {kept.line.id: kept.line for stint in own for kept in stint.events}.values()
        events = ((line.kind, line.measured, line.start, line.end) for line in lines)
        trace = np.array([point for stint in own for point in stint.trace], dtype=np.float64).T
        plots += _plot(fuel, trace, _marks(fuel, events, findings))
    return plots
