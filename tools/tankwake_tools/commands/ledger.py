"""`tankwake ledger`: what people tell the ledger, and what it finds."""

from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import Reason
from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..log_import import Correct, DayOrder, Preview, SheetName, UtcOffset, run_import
from ..terminal import AsJson, show, table

Fields = Annotated[list[str], typer.Argument(metavar="FIELD=VALUE...", show_default=False)]
Number = Annotated[int, typer.Argument(metavar="ENTRY", help="The entry's number.")]


def _fields(pairs: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals or name in found:
            raise InputError(f"{name} is given twice" if equals else f"{pair!r} is not like mass_t=240")
        found[name] = value
    return found


@groups["ledger"].command()
def add(
    ship_id: ShipId,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="One of those above.")],
    fields: Fields,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Make an entry. Times are ISO 8601, UTC. KIND, with its usual fields:

    \b
    delivery     fuel start end mass_t density_kg_m3 [density_base_c sulphur_pct note tanks]
    discharge    fuel start end [mass_t tanks]
    sludge       fuel start end mass_t          (and drain)
    loss         fuel start end reason [mass_t] (and gain)
    sounding     tank at sounding_mm|ullage_mm|volume_m3 temperature_c [trim_m list_deg density_kg_m3]
    rob          fuel at mass_t [source]
    contents     tank at fuel [density_kg_m3 sulphur_pct]
    gauge_fault  tank start end reason
    remark       finding reason
    """
    from tankwake_shore.ledger.entries import parse_entry
    from tankwake_shore.ledger.fields import from_fields
    from tankwake_shore.services.ledger import add_entry

    entry = parse_entry(from_fields(_fields(fields)) | {"kind": kind})
    with writing(data_dir) as work:
        made = add_entry(work, ship_id, entry)
    show(as_json, made.model_dump(mode="json"), f"Entered {kind} {made.number}.")


@groups["ledger"].command("import")
def import_(
    ship_id: ShipId,
    file: Path,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
    utc_offset: UtcOffset = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="A single survey's time, or the time of day of bare dates."),
    ] = None,
    tank: Annotated[
        list[str] | None, typer.Option(metavar="NAME=ID", help="The tank that a name means, or - for none.")
    ] = None,
    grade: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=CODE", help="The grade that a name means, or - for none."),
    ] = None,
    day_order: DayOrder = None,
    level: Annotated[
        str | None, typer.Option(metavar="sounding|ullage", help="If the sheet does not say.")
    ] = None,
    level_unit: Annotated[
        str | None, typer.Option(metavar="mm|cm|m|in", help="If the sheet does not say.")
    ] = None,
    stern_trim: Annotated[
        str | None, typer.Option(metavar="positive|negative", help="The sign of a trim by the stern.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(metavar="soundings|noon|notes|voyages", help="If the headings do not tell.")
    ] = None,
    sheet: SheetName = None,
    correct: Correct = None,
    preview: Preview = False,
) -> None:
    """Enter a sounding log, noon reports, an OVD log abstract or delivery notes: all of the file or none.

    Rows that are entered already are passed over. Answers given with --tank and --grade are remembered.
    """
    from tankwake_shore.services.log_import import parse_answers

    given: dict[str, object] = {
        "utc_offset": utc_offset,
        "at": at,
        "tanks": parse_answers(tank or [], "--tank"),
        "grades": parse_answers(grade or [], "--grade"),
        "day_order": day_order,
        "level": level,
        "level_unit": level_unit,
        "stern_trim": stern_trim,
        "kind": kind,
        "sheet": sheet,
        "correct": correct,
    }
    run_import(data_dir, ship_id, file, given, preview, as_json)


@groups["ledger"].command()
def correct(
    ship_id: ShipId,
    number: Number,
    fields: Fields,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Change an entry's fields, such as lab_density_kg_m3. An empty value restores the default."""
    from tankwake_shore.ledger.fields import from_fields
    from tankwake_shore.services.ledger import correct_entry, history_of

    with writing(data_dir) as work:
        changes = from_fields(_fields(fields), history_of(work, ship_id, number)[-1].entry)
        made = correct_entry(work, ship_id, number, changes, reason)
    show(as_json, made.model_dump(mode="json"), f"Entry {number} is at revision {made.revision}.")


@groups["ledger"].command()
def withdraw(
    ship_id: ShipId,
    number: Number,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Take an entry out of the figures. Its revisions stay."""
    from tankwake_shore.services.ledger import withdraw_entry

    with writing(data_dir) as work:
        made = withdraw_entry(work, ship_id, number, reason)
    show(as_json, made.model_dump(mode="json"), f"Entry {number} is withdrawn.")


@groups["ledger"].command("list")
def list_(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """List the entries, each at its latest revision."""
    from tankwake_shore.ledger.fields import summary
    from tankwake_shore.services.ledger import latest_revisions

    with reading(data_dir) as work:
        latest = latest_revisions(work, ship_id).values()
    rows = [
        (one.number, "withdrawn" if one.withdrawn else str(one.revision), one.entry.kind, summary(one.entry))
        for one in latest
    ]
    result = {"entries": [one.model_dump(mode="json") for one in latest]}
    show(as_json, result, table(["Entry", "Revision", "Kind", "Content"], rows))


@groups["ledger"].command()
def findings(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """What the readings show that the entries do not explain: bunkerings, rises, losses, short deliveries."""
    from tankwake_shore.services.history import History
    from tankwake_shore.ships.naming import with_tank_names

    with reading(data_dir) as work:
        history = History(work, ship_id)
        found = history.findings()
    lines = [
        f"{one.key} ({'blocks' if one.blocking else 'settled' if one.remark else 'open'}): "
        f"{with_tank_names(one.message, history.ship)}."
        for one in found
    ]
    show(as_json, {"findings": [one.model_dump(mode="json") for one in found]}, *lines or ["Nothing found."])
