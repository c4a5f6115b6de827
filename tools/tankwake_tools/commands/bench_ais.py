"""`tankwake bench ais`."""

from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from ..command_groups import groups
from ..terminal import AsJson, progress, show


@groups["bench"].command()
def ais(
    rows: Annotated[int, typer.Option(min=100, max=50_000_000)] = 1_000_000,
    ships: Annotated[int, typer.Option(min=1, max=100_000)] = 2000,
    as_json: AsJson = False,
) -> None:
    """The time and memory that `estimate ais --json` takes on a generated CSV file."""
    from ..ais_bench import measure

    progress.print(f"Writing {rows} rows")
    with TemporaryDirectory() as folder:
        found = measure(Path(folder), rows, min(ships, rows // 2))
    show(
        as_json,
        asdict(found),
        f"{found.rows} rows, {found.ships} ships, {found.file_mb:.0f} MB",
        f"{found.cpu_s:.1f} s of CPU, {found.wall_s:.1f} s on the clock, {found.peak_mb:.0f} MB at the peak",
        f"{found.distance_nm:.0f} nm found, of {found.true_distance_nm:.0f} nm sailed",
    )
