"""Each fuel's stock over time as a chart."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..ledger.books import Books
from ..ledger.fuel_book import FuelBook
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


def _marks(book: FuelBook, books: Books) -> list[Span]:
    entered = [
        Span("Bunkering", one.start_s, one.end_s)
        if one.kind == "delivery"
        else Span(one.kind.capitalize(), one.start_s, one.end_s, "other")
        for one in book.events
        if one.measured or one.kind == "delivery"
    ]
    return entered + [
        Span("Unexplained", one.start, one.end, "bad")
        for one in books.findings
        if one.fuel == book.stock.fuel
        and one.kind in ("proposed_bunkering", "unexplained_rise", "sudden_loss")
        and not one.remark
    ]


def stock_plots(books: Books, from_s: int, to_s: int) -> list[StockPlot]:
    """Fuels without a stocktake in that time are left out."""
    plots = []
    for fuel, book in books.fuels.items():
        stock = book.stock
        shown = (stock.time_s >= from_s) & (stock.time_s <= to_s)
        if not shown.any():
            continue
        time_s = stock.time_s[shown].astype(np.float64)
        stock_t, reach_t = stock.mass_kg[shown] / 1000, COVERAGE_FACTOR * stock.standard_kg[shown] / 1000
        times = magnification(stock_t, reach_t)
        gaps = np.flatnonzero(book.gaps[np.flatnonzero(shown)[:-1]]) + 1
        y, reach = (np.insert(one, gaps, np.nan) for one in (stock_t, times * reach_t))
        line = Line(fuel, np.insert(time_s, gaps, time_s[gaps]), y, reach)
        if chart := line_chart([line], _marks(book, books), by_time=True, least=0):
            plots.append(StockPlot(fuel, chart, float(stock_t[-1]), float(reach_t[-1]), times))
    return plots
