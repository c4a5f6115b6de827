"""`tankwake report` and `tankwake ledger days`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table

from ..command_groups import app, groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading
from ..terminal import AsJson, show, table

if TYPE_CHECKING:
    from tankwake_shore.ledger.report import Report
    from tankwake_shore.ledger.standing import FuelInStock
    from tankwake_shore.metrology.uncertainty import BudgetLine, Uncertainty
    from tankwake_shore.ships.description import ShipDescription

Start = Annotated[str | None, typer.Option(help="ISO 8601, UTC. Default: the first stocktake.")]
End = Annotated[str | None, typer.Option(help="Default: the last stocktake.")]
MonteCarlo = Annotated[bool, typer.Option("--monte-carlo", help="Check the GUM figure by trials.")]
Seed = Annotated[int, typer.Option(min=0, help="Of the trials.")]


def budget_table(budget: Sequence["BudgetLine"]) -> Table:
    rows = [
        (
            one.component.replace("_", " "),
            one.expanded_uncertainty_t,
            one.share_pct,
            "#" * round(one.share_pct / 4),
        )
        for one in budget
    ]
    return table(["Source", "t CO2", "Share %", ""], rows)


def three_ways(found: "Uncertainty") -> Iterator[str]:
    yield f"  by the specification's rule  +/- {found.specification_t:.3f} t"
    yield f"  by the GUM                   +/- {found.gum_t:.3f} t"
    if trials := found.monte_carlo:
        yield f"  by Monte Carlo               +/- {trials.expanded_t:.3f} t (seed {trials.seed})"


def _text(found: "Report", robs: Sequence["FuelInStock"], ship: "ShipDescription") -> Iterator[object]:
    from tankwake_shore.presentation.findings import each_once
    from tankwake_shore.ships.naming import with_tank_names
    from tankwake_shore.times import readable

    if found.end:
        yield f"{readable(found.start)} to {readable(found.end)}; tonnes in {found.mass_basis}"
    rows = [
        (
            line.fuel,
            line.opening_t,
            line.received_t - line.removed_t + line.adjusted_t,
            line.closing_t,
            line.burnt_t,
            line.burnt_expanded_uncertainty_t,
            line.co2_t,
        )
        for line in found.fuels
    ]
    if rows:
        yield table(["Fuel", "Opening ROB", "In - out", "Closing ROB", "Burnt", "+/-", "CO2"], rows)
    closed = {line.fuel for line in found.fuels}
    yield from (
        f"ROB of {rob.fuel}: {rob.mass_t:.3f} t at {readable(rob.at)}"
        for rob in robs
        if rob.fuel not in closed
    )
    if found.uncertainty:
        yield f"\nCO2 {found.co2_t:.3f} t +/- {found.uncertainty.expanded_t:.3f} t (k = 2), the larger of"
        yield from three_ways(found.uncertainty)
        yield budget_table(found.budget)
    for finding in each_once([*found.blockers, *found.findings]):
        if finding.blocking or not finding.remark:
            yield f"{'No total' if finding.blocking else 'Note'}: {with_tank_names(finding.message, ship)}."
    yield from (f"Note: {note}." for note in found.factor_notes)
    for line in found.fuels:
        for end in (line.opening, line.closing):
            if end.how in ("in_gap", "in_operation", "between_soundings"):
                yield f"Note: the stock of {line.fuel} at {readable(end.at)} is estimated between stocktakes."
    quality = found.quality
    yield (
        f"\nCoverage {quality.coverage_pct:.1f} %, {quality.gap_count} gaps; {quality.readings} readings, "
        f"{quality.hand_entered_readings} more by hand; "
        f"{quality.gateway.beyond_tolerance} differ from the gateway's"
    )
    yield from (f"{count} readings flagged {name}" for name, count in quality.flagged_readings.items())


@app.command()
def report(
    ship_id: ShipId,
    start: Start = None,
    end: End = None,
    monte_carlo: MonteCarlo = False,
    seed: Seed = 0,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Fuel burnt and CO2, with their uncertainty, and the stock of each grade."""
    from tankwake_shore.ledger.standing import last_stocks
    from tankwake_shore.services.history import History
    from tankwake_shore.times import LAST_S, optional_time

    start_s, end_s = optional_time(start, "--start"), optional_time(end, "--end")
    with reading(data_dir) as work:
        history = History(work, ship_id)
        found = history.report(start_s, end_s, seed if monte_carlo else None)
        robs = last_stocks(history.closing_evidence(start_s, end_s), LAST_S if end_s is None else end_s)
    result = found.model_dump(mode="json") | {"rob": [rob.model_dump(mode="json") for rob in robs]}
    show(as_json, result, *_text(found, robs, history.ship))


@groups["ledger"].command()
def days(
    ship_id: ShipId,
    start: Start = None,
    end: End = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Fuel burnt and CO2 by UTC day."""
    from tankwake_shore.services.history import History
    from tankwake_shore.times import iso, optional_time

    period_s = optional_time(start, "--start"), optional_time(end, "--end")
    with reading(data_dir) as work:
        found, fuels = History(work, ship_id).days(*period_s)
    rows = [
        (
            iso(day.start)[:10],
            *(day.burnt_t.get(fuel) for fuel in fuels),
            day.co2_t,
            day.gum_t,
            "blocked" if day.co2_t is None else "estimated" if day.estimated else "",
        )
        for day in found
    ]
    headings = ["Day", *(f"{fuel} t" for fuel in fuels), "CO2 t", "+/- t (GUM)", ""]
    show(as_json, {"days": [day.model_dump(mode="json") for day in found]}, table(headings, rows))
