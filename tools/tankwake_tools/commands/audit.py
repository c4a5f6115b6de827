"""`tankwake audit ...`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading
from ..terminal import AsJson, show, table
from .periods import RevisionNumber

if TYPE_CHECKING:
    from tankwake_shore.audit.verify import Verdict

FAILED = 1

group = groups["audit"]


def _inert(text: str) -> str:
    """Text from a bundle must not move the cursor, or begin a line of its own."""
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in text)


def _lines(found: "Verdict") -> Iterator[str]:
    from tankwake_shore.services.main_differences import changed_results, main_and_other
    from tankwake_shore.times import readable

    if found.start is not None and found.end is not None:
        yield f"Ship       {found.ship_id}, period {found.period}, revision {found.revision}"
        yield f"Period     {readable(found.start)} to {readable(found.end)}"
        yield f"Manifest   {found.manifest_sha256}"
        yield f"Shore key  {found.shore_key}"
    if found.log_head:
        yield f"Log head   {found.log_head}"
    for one in found.gateways:
        yield f"Gateway    {one.fingerprint}"
        pinned = "pinned" if one.pinned else "not pinned: compare it with the board's"
        yield f"           {one.batches} batches, to record {one.last_seq}; {pinned}"
    if found.opening_by in ("earlier bundle", "whole history"):
        yield f"Opening    checked against the {found.opening_by}"
    if found.reason:
        yield f"Revised    {found.reason}"
    shown = changed_results(found.changes) or main_and_other(found.changes)[0]
    for change in shown:
        before, after = (
            f"{one:.3f}" if isinstance(one, float) else one for one in (change.before, change.after)
        )
        yield f"           {change.place}: {before} -> {after}"
    if len(found.changes) > len(shown):
        yield f"           and {len(found.changes) - len(shown)} more differences; --json lists them"
    yield from (f"Notice     {notice}" for notice in found.notices)
    yield from (f"PROBLEM    {problem}" for problem in found.problems)
    if found.ok:
        yield (
            f"VERIFIED   CO2 {found.co2_t:.3f} t +/- {found.co2_expanded_uncertainty_t:.3f} t (k = 2), "
            f"recomputed from {found.readings} readings"
        )
    else:
        yield "FAILED     Do not rely on this bundle."


@group.command()
def verify(
    bundle: Annotated[Path, typer.Argument(help="The zip.")],
    shore_key: Annotated[
        list[Path], typer.Option(help="The shore's public key. Repeat for its earlier ones.")
    ],
    gateway: Annotated[
        list[str] | None,
        typer.Option(help="A fingerprint as read on board. Repeat for each of the ship's gateways."),
    ] = None,
    earlier: Annotated[
        Path | None,
        typer.Option(help="An earlier bundle, whose log, readings and closing state this must continue."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a bundle and recompute its report, with no server or database. Exits with 1 if it fails."""
    from tankwake_shore.audit.verify import verify_bundle
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.signing import parse_public_key

    keys = [parse_public_key(read_bytes(path), str(path)) for path in shore_key]
    found = verify_bundle(bundle, keys, gateway or (), earlier)
    show(as_json, found.model_dump(mode="json"), *map(_inert, _lines(found)))
    if not found.ok:
        raise typer.Exit(FAILED)


@group.command("bundle")
def write_bundle(
    ship_id: ShipId,
    period: Annotated[int, typer.Argument(help="A closed period's number.")],
    revision: RevisionNumber = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The zip, or a folder for it.")] = Path(),
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
    whole_history: Annotated[
        bool, typer.Option("--whole-history", help="Add all earlier readings, to check the opening state by.")
    ] = False,
) -> None:
    """Write a closed period's bundle, and beside it the public key that signed it."""
    from tankwake_shore.services.periods import get_frozen
    from tankwake_shore.signing import public_pem

    with reading(data_dir) as work:
        frozen = get_frozen(work, ship_id, period, revision)
        path = out / f"{frozen.file_stem}.zip" if out.is_dir() else out
        path.write_bytes(frozen.bundle(whole_history))
        key_path = path.with_name(f"shore-{frozen.manifest.shore_key[:16]}.pem")
        key_path.write_text(public_pem(frozen.row.public_key))
    result = {"audit_bundle": str(path), "shore_public_key": str(key_path)}
    show(as_json, result, f"Wrote {path}", f"Check it: tankwake audit verify {path} --shore-key {key_path}")


@group.command()
def log(
    ship_id: Annotated[
        str, typer.Argument(metavar="[SHIP]", help="Default: the service's own log, of its users.")
    ] = "",
    limit: Annotated[int, typer.Option(min=1, help="How many of the newest lines.")] = 50,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """What people changed. Exits with 1 if the hash chain is broken."""
    from tankwake_shore.services.changes import log_page
    from tankwake_shore.services.ships import get_ship
    from tankwake_shore.times import parse_time, readable

    with reading(data_dir) as work:
        if ship_id:
            get_ship(work, ship_id)
        found = log_page(work, ship_id, 0, limit)
    rows = []
    for one in reversed(found.lines):
        what = ": ".join(filter(None, (one.summary, one.detail.get("reason"))))
        rows.append((one.number, readable(parse_time(one.at)), _inert(one.actor), _inert(what)))
    state = f"BROKEN at line {found.broken_at}" if found.broken_at else f"holds; head {found.head}"
    listed = table(["Line", "When", "Who", "What"], rows)
    show(as_json, found.model_dump(mode="json"), listed, f"The chain of {found.total} lines: {state}")
    if found.broken_at:
        raise typer.Exit(FAILED)
