"""The charterer's statement of a voyage or a charter period."""

from collections.abc import Iterator, Mapping, Sequence

from pydantic import BaseModel

from ..emissions.burnt import Figure, not_estimated
from ..ledger.entries import Moment
from ..ledger.report import Report
from ..voyages.report import EmissionsReport, LegReport
from ..voyages.voyage import Voyage
from .letterhead import Letterhead, Paper

_FINDINGS_LISTED = 10


class VoyageRow(BaseModel):
    """A voyage as far as it lies in the statement or, without a `number`, time outside any voyage."""

    number: int | None
    name: str
    start: Moment
    end: Moment
    from_port: str | None
    to_port: str | None
    cut: bool
    distance_nm: Figure
    cargo_t: float | None
    fuel_t: dict[str, Figure]
    co2_t: Figure
    allowances_t: Figure


class Stock(BaseModel):
    """burnt = opening + received + other - closing."""

    fuel: str
    opening_t: float
    received_t: float
    other_t: float
    closing_t: float
    burnt_t: Figure


class SchemeYear(BaseModel):
    """What the statement's part of one calendar year comes to under the trading schemes and FuelEU."""

    year: int
    ets_covered_t: Figure
    ets_phase_in_pct: float | None
    allowances_t: Figure
    fueleu_energy_gj: Figure
    fueleu_intensity_g_mj: Figure
    fueleu_target_g_mj: float | None
    fueleu_balance_t: Figure  # of CO2e; negative for a deficit
    fueleu_allocation: str
    uk_allowances_t: Figure | None  # None outside the UK's ETS


class CharterStatement(Paper):
    """`stocks` is empty for a voyage that is taken from the signed rows of a longer period."""

    template = "charter.html"
    voyage: int | None
    start: Moment
    end: Moment
    voyages: list[VoyageRow]
    distance_nm: Figure
    fuel_t: dict[str, Figure]
    co2_t: Figure
    allowances_t: Figure
    stocks: list[Stock]
    years: list[SchemeYear]
    remarks: list[str]


def _added(figures: Sequence[Figure]) -> Figure:
    """Of one ship's years, whose errors are largely shared and so add linearly."""
    known = [figure for figure in figures if figure.value is not None]
    missing = tuple(dict.fromkeys(reason for figure in figures for reason in figure.missing))
    if not known:
        return not_estimated(*missing)
    return Figure(sum(figure.value or 0 for figure in known), sum(figure.u or 0 for figure in known), missing)


def _row(leg: LegReport, report: EmissionsReport, voyages: Mapping[int, Voyage]) -> VoyageRow:
    voyage = voyages.get(leg.number or 0)
    parts = [part for year in report.years for part in year.mrv.voyages if part.leg.id == leg.id]
    return VoyageRow(
        **{name: value for name, value in leg if name in VoyageRow.model_fields},
        from_port=voyage.from_port if voyage else None,
        to_port=voyage.to_port if voyage else None,
        allowances_t=_added([part.ets_allowances_t for part in parts]),
    )


def _lacking(rows: Sequence[VoyageRow], years: Sequence[SchemeYear]) -> Iterator[str]:
    if any(row.number is None for row in rows):
        yield "time in no voyage counts in the fuel and the CO2, but its distance and its ports are not known"
    for year in years:
        for name, figure in (("Allowances", year.allowances_t), ("FuelEU", year.fueleu_balance_t)):
            if figure.missing:
                yield f"{name}, {year.year}: {'; '.join(figure.missing[:4])}"


def statement_of(
    head: Letterhead,
    ledger: Report,
    report: EmissionsReport,
    voyages: Mapping[int, Voyage],
    voyage: int | None,
) -> CharterStatement:
    """Of all the time that the two reports cover."""
    rows = [_row(leg, report, voyages) for leg in report.legs]
    years = [
        SchemeYear(
            year=year.id,
            ets_covered_t=year.mrv.ets_covered_t,
            ets_phase_in_pct=year.mrv.ets_phase_in_pct,
            allowances_t=year.mrv.ets_allowances_t,
            fueleu_energy_gj=year.fueleu.energy_mj.times(1e-3),
            fueleu_intensity_g_mj=year.fueleu.intensity_g_mj,
            fueleu_target_g_mj=year.fueleu.target_g_mj,
            fueleu_balance_t=year.fueleu.balance_g.times(1e-6),
            fueleu_allocation=year.fueleu.allocation,
            uk_allowances_t=year.uk_ets.allowances_t if year.uk_ets else None,
        )
        for year in report.years
    ]
    notes = [note for year in report.years for note in (*year.mrv.notes, *year.fueleu.notes)]
    findings = [finding.message for finding in ledger.findings if not finding.remark]
    notes += findings[:_FINDINGS_LISTED]
    if unlisted := len(findings[_FINDINGS_LISTED:]):
        notes.append(f"the ledger has {unlisted} more findings for this time")
    notes = [note.partition("; ")[0] for note in notes]  # the rest is advice to those who keep the books
    return CharterStatement(
        head=head,
        voyage=voyage,
        start=report.start,
        end=report.end,
        voyages=rows,
        distance_nm=report.total.distance_nm,
        fuel_t=report.total.fuel_t,
        co2_t=report.headline_co2_t,
        allowances_t=_added([year.allowances_t for year in years]),
        stocks=[
            Stock(
                **line.model_dump(include={"fuel", "opening_t", "received_t", "closing_t"}),
                other_t=line.adjusted_t - line.removed_t,
                burnt_t=Figure(line.burnt_t, line.burnt_expanded_uncertainty_t / 2),
            )
            for line in ledger.fuels
        ],
        years=years,
        remarks=list(dict.fromkeys([*_lacking(rows, years), *notes])),
    )


def statement_from_row(
    head: Letterhead, report: EmissionsReport, voyages: Mapping[int, Voyage], voyage: int
) -> CharterStatement:
    """Of one voyage, from no more than its rows in a period's report."""
    row = _row(next(leg for leg in report.legs if leg.number == voyage), report, voyages)
    return CharterStatement(
        head=head,
        voyage=voyage,
        voyages=[row],
        **{
            name: getattr(row, name)
            for name in ("start", "end", "distance_nm", "fuel_t", "co2_t", "allowances_t")
        },
        stocks=[],
        years=[],
        remarks=[
            "the method that closed this period signed the ROB and the FuelEU balance only for the whole of "
            "it, so they are not given for this voyage",
            *row.allowances_t.missing,
        ],
    )
