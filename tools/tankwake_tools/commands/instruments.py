"""`tankwake instruments`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ..command_groups import app
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading
from ..terminal import AsJson, show, table

if TYPE_CHECKING:
    from tankwake_shore.services.instrument_health import InstrumentHealth
    from tankwake_shore.ships.description import ShipDescription

_NAMES = {"level": "gauge", "temperature": "thermometer", "inclinometer": "inclinometer"}


def _text(health: "InstrumentHealth", ship: "ShipDescription") -> Iterator[object]:
    from tankwake_shore.ships.naming import with_tank_names
    from tankwake_shore.times import readable

    if not health.end:
        yield "There are no readings yet."
        return
    yield f"{readable(health.start)} to {readable(health.end)}; flags from {readable(health.counted_from)}"
    rows = [
        (
            state.tank or "",
            _NAMES[state.instrument],
            state.state + (f" since {readable(state.since)}" if state.since else ""),
            ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in state.flagged_readings.items()),
        )
        for state in health.instruments
    ]
    if rows:
        yield table(["Tank", "Instrument", "State", "Flagged readings"], rows)
    if health.tanks_by_hand:
        yield f"Sounded by hand: {', '.join(health.tanks_by_hand)}"
    for finding in health.findings:
        standing = "Settled" if finding.remark else "No total" if finding.blocking else "Open"
        yield f"\n{standing}: {with_tank_names(finding.message, ship)}."
        yield f"  Remark: {finding.remark}" if finding.remark else f"  Its key: {finding.key}"
    if health.gum_t is None:
        yield "\nThis period has no total, and so no budget; `tankwake report` says why."
        return
    yield f"\nCO2 {health.co2_t:.3f} t +/- {health.gum_t:.3f} t by the GUM (k = 2), made of"
    parts = [
        (
            part.component.replace("_", " "),
            part.expanded_uncertainty_t,
            part.share_pct,
            "assumed" * part.assumed,
        )
        for part in health.budget
    ]
    yield table(["Part", "t CO2", "Share %", ""], parts)


@app.command()
def instruments(
    ship_id: ShipId,
    start: Annotated[str | None, typer.Option(help="ISO 8601, UTC. Default: the first reading.")] = None,
    end: Annotated[str | None, typer.Option(help="Default: the last reading.")] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """The health of a ship's gauges, thermometers and inclinometer."""
    from tankwake_shore.services.history import History
    from tankwake_shore.services.instrument_health import instrument_health
    from tankwake_shore.times import optional_time

    period_s = optional_time(start, "--start"), optional_time(end, "--end")
    with reading(data_dir) as work:
        health = instrument_health(history := History(work, ship_id), *period_s)
    show(as_json, health.model_dump(mode="json"), *_text(health, history.ship))
