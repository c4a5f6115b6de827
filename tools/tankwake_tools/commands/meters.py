"""`tankwake meters`."""

from ..command_groups import app
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading
from ..terminal import AsJson, show
from .emissions import printed
from .report import End, Start


@app.command()
def meters(
    ship_id: ShipId,
    start: Start = None,
    end: End = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Fuel by consumer from the flow meters, and the meters against the tanks."""
    from tankwake_shore.errors import InputError
    from tankwake_shore.presentation.meter_tables import meter_tables
    from tankwake_shore.services.history import History
    from tankwake_shore.services.meters import meters_of
    from tankwake_shore.times import optional_time

    period_s = optional_time(start, "--start"), optional_time(end, "--end")
    with reading(data_dir) as work:
        history = History(work, ship_id)
        if not history.ship.meters:
            raise InputError(f"ship {ship_id} has no flow meter; give each a [[meter]] in her ship file")
        report = meters_of(history, *period_s)
    show(as_json, report.model_dump(mode="json"), *printed(meter_tables(report), detail=True))
