"""One ship's year in the few figures that the fleet's table shows."""

from collections.abc import Sequence
from typing import Literal, get_args

from pydantic import BaseModel

from ..emissions.burnt import Figure
from ..ledger.entries import Moment
from ..ledger.quality import Quality
from ..voyages.report import EmissionsReport, YearReport
from ..voyages.spans import new_year_s

Amount = Literal["fuel_t", "co2_t", "ets_allowances_t", "fueleu_balance_t", "fueleu_penalty_eur"]
Source = Literal["gauges", "hand soundings", "reported ROB"]
AMOUNTS: tuple[Amount, ...] = get_args(Amount)

_NOT_BINDING = "for information: "  # begins a scheme's note on a ship that it does not bind


class ClosedPeriod(BaseModel):
    """The last revision of a closed period that covers some of the year."""

    period: int
    revision: int
    start: Moment
    end: Moment
    matches_today: bool


class YearFigures(BaseModel):
    """A figure that is named in `lacking` is null, or else only a part of the ship's."""

    start: Moment | None = None
    end: Moment | None = None
    whole_year: bool = False
    mass_basis: str | None = None
    fuel_t: float | None = None
    fuel_by_grade_t: dict[str, float] = {}
    co2_t: float | None = None
    co2_expanded_uncertainty_t: float | None = None
    cii_rating: str | None = None
    cii_attained: float | None = None
    cii_required: float | None = None
    ets_allowances_t: float | None = None
    fueleu_balance_t: float | None = None  # of CO2 equivalent; negative for a deficit
    fueleu_final_t: float | None = None  # after banking, borrowing and pooling, if any is stated
    fueleu_penalty_eur: float | None = None  # on the final balance
    lacking: dict[str, str] = {}  # the reason, by the figure's name
    exempt: dict[str, str] = {}  # likewise, where the scheme does not bind the ship; she then owes nothing
    coverage_pct: float | None = None  # of the time from start to end that lies in no gap
    sources: list[Source] = []
    closed: list[ClosedPeriod] = []
    closed_pct: float = 0  # of the time from start to end


def exemption_in(notes: Sequence[str]) -> str:
    """Why a scheme with these notes does not bind the ship, or nothing if it does."""
    return next((note.removeprefix(_NOT_BINDING) for note in notes if note.startswith(_NOT_BINDING)), "")


def without_figures(reason: str) -> YearFigures:
    """A year of which nothing is known, for that reason."""
    return YearFigures(lacking=dict.fromkeys((*AMOUNTS, "cii_rating"), reason))


def _reason(missing: Sequence[str]) -> str:
    return missing[0] + (f" (and {len(missing) - 1} more)" if missing[1:] else "")


def _closed_pct(closed: Sequence[ClosedPeriod], start_s: int, end_s: int) -> float:
    covered_s, reached_s = 0, start_s
    for period in sorted(closed, key=lambda period: period.start):
        until_s = max(min(period.end, end_s), reached_s)
        covered_s += max(until_s - max(period.start, reached_s), 0)
        reached_s = until_s
    return 100 * covered_s / (end_s - start_s) if end_s > start_s else 0


def _sources(quality: Quality) -> list[Source]:
    counts: dict[Source, int] = {
        "gauges": quality.readings,
        "hand soundings": quality.hand_entered_readings,
        "reported ROB": quality.reported_robs,
    }
    return [source for source, count in counts.items() if count]


def _with_amounts(report: EmissionsReport, year: YearReport) -> YearFigures:
    fueleu, nothing = year.fueleu, Figure(0, 0)
    amounts: dict[Amount, tuple[Figure, Sequence[str]]] = {
        "fuel_t": (report.total.total_t, ()),
        "co2_t": (report.headline_co2_t, ()),
        "ets_allowances_t": (year.mrv.ets_allowances_t, year.mrv.notes),
        "fueleu_balance_t": (fueleu.balance_g.times(1e-6), fueleu.notes),
        "fueleu_penalty_eur": (fueleu.penalty_eur, fueleu.notes),
    }
    grades = report.total.fuel_t.items()
    figures = YearFigures(
        whole_year=year.whole_year,
        fuel_by_grade_t={grade: burnt.value for grade, burnt in grades if burnt.value is not None},
        co2_expanded_uncertainty_t=report.headline_co2_t.expanded,
        cii_rating=year.cii.rating,
        cii_attained=year.cii.attained.value,
        cii_required=year.cii.required.value,
        fueleu_final_t=fueleu.settlement.final_t if fueleu.settlement else None,
    )
    for name, (figure, notes) in amounts.items():
        if exemption := exemption_in(notes):
            figures.exempt[name], figure = exemption, nothing
        setattr(figures, name, figure.value)
        if not figure.complete:
            figures.lacking[name] = _reason(figure.missing or ["it is not estimated"])
    if exemption := exemption_in(year.cii.notes):
        figures.exempt["cii_rating"] = exemption
    elif missing := (*year.cii.attained.missing, *year.cii.required.missing):
        figures.lacking["cii_rating"] = _reason(list(dict.fromkeys(missing)))
    elif year.cii.provisional:
        figures.lacking["cii_rating"] = (
            f"it is provisional, as {year.cii.outside_voyages_h:.1f} h are in no voyage"
        )
    return figures


def year_figures(
    year: int, report: EmissionsReport, quality: Quality, closed: Sequence[ClosedPeriod]
) -> YearFigures:
    """From the emissions report and the data quality of that year, as far as the stock is known in it."""
    if report.years:
        figures = _with_amounts(report, report.years[0])
        figures.start, figures.end = report.start, report.end
        figures.coverage_pct, figures.sources = quality.coverage_pct, _sources(quality)
    else:
        figures = without_figures(_reason(report.blockers))
    figures.mass_basis, figures.closed = report.mass_basis, list(closed)
    figures.closed_pct = _closed_pct(
        closed, figures.start or new_year_s(year), figures.end or new_year_s(year + 1)
    )
    return figures
