"""`tankwake ledger`: what people tell the ledger, and what it finds."""

from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import Reason
from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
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
    sounding     tank at sounding_mm|ullage_mm temperature_c [trim_m list_deg until]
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
    ship_id: ShipId, file: Path, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False
) -> None:
    """Enter the delivery notes of a spreadsheet: all of them or none."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.ledger.notes_sheet import read_notes
    from tankwake_shore.services.ledger import add_entries

    notes = read_notes(str(file), read_bytes(file))
    with writing(data_dir) as work:
        made = add_entries(work, ship_id, notes, skip_known=True)
    result = {"entries": [one.model_dump(mode="json") for one in made], "known": len(notes) - len(made)}
    show(as_json, result, f"Notes entered: {len(made)}. Known already: {result['known']}.")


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
    from tankwake_shore.services.ledger import evidence_of

    with reading(data_dir) as work:
        found = evidence_of(work, ship_id).books.findings
    lines = [
        f"{one.key} ({'blocks' if one.blocking else 'settled' if one.remark else 'open'}): {one.message}."
        for one in found
    ]
    show(as_json, {"findings": [one.model_dump(mode="json") for one in found]}, *lines or ["Nothing found."])
