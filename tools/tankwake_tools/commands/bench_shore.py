"""`tankwake bench shore`."""

import os
import platform
from dataclasses import asdict, replace
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from ..command_groups import groups
from ..terminal import AsJson, progress, show, table

FAILED = 1


class Part(StrEnum):
    """What can be measured alone."""

    SHIP = "ship"
    FLEET = "fleet"
    OLD = "old"
    HAND = "hand"
    MINUTE_SCANS = "minute-scans"


def _shown(value: float | None) -> str | None:
    return None if value is None else f"{value:,.0f}".replace(",", " ") if value >= 100 else f"{value:.3g}"


@groups["bench"].command()
def shore(
    quick: Annotated[bool, typer.Option("--quick", help="A smoke test on little data; no verdicts.")] = False,
    fleet_days: Annotated[
        int | None, typer.Option(min=1, max=365, help="Each other ship's history; by default 33.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            exists=True, file_okay=False, help="Work under here, on the disk that is to be measured."
        ),
    ] = None,
    as_json: AsJson = False,
    ships: Annotated[int | None, typer.Option(min=4, max=1000, help="In the fleet; by default 100.")] = None,
    parts: Annotated[
        list[Part] | None,
        typer.Option("--part", help="Only this; repeat for more. By default all but minute-scans."),
    ] = None,
) -> None:
    """Recomputing, ingest, reports, bundles, imports and pages, against their targets."""
    from ..shore_bench import run, targets
    from ..shore_bench.timing import WrongResultError

    size = run.QUICK if quick else run.Size()
    size = replace(size, other_days=fleet_days or size.other_days, ships=ships or size.ships)
    parts = parts or [part for part in Part if part != Part.MINUTE_SCANS]
    try:
        with TemporaryDirectory(prefix="tankwake-bench-", dir=folder) as scratch:
            found = run.measure(Path(scratch), size, progress.print, parts)
    except WrongResultError as error:
        progress.print(f"error: no figures, because {error}")
        raise typer.Exit(FAILED) from error
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    machine += f", Python {platform.python_version()}"
    missed = None if quick else targets.with_verdict(found, "MISSED")
    rows = [
        (
            one.text,
            _shown(found[one.key]),
            *(("", "") if quick else (one.target, one.verdict(found[one.key]))),
        )
        for one in (*targets.FIGURES, *targets.MINUTE_FIGURES)
        if one.key in found
    ]
    notes = [machine, *(["Far less data than the targets are meant for."] if quick else [])]
    if found.get("gtc_per_s", 0) is None:
        notes.append("To compare with GTC, install tankwake[bench].")
    about = {"missed": missed, "quick": quick, "size": asdict(size), "readings": size.readings}
    show(as_json, found | about | {"machine": machine}, table(("", "Measured", "Target", ""), rows), *notes)
