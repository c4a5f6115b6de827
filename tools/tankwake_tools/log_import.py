"""What `ledger import` and `voyage import` share: their options, and how the result is shown."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .data_dir import actor, open_shore
from .terminal import show, table

if TYPE_CHECKING:
    from tankwake_shore.services.log_import import Imported

_MOST_SHOWN = 20

UtcOffset = Annotated[str | None, typer.Option(metavar="+08:00", help="Of times whose zone is not stated.")]
DayOrder = Annotated[
    str | None, typer.Option(metavar="day-first|month-first", help="For dates like 04/02/2026.")
]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook.")]
Correct = Annotated[
    str | None, typer.Option(metavar="REASON", help="Let rows that differ correct what is entered.")
]
Preview = Annotated[bool, typer.Option("--preview", help="Show what would be entered, and enter nothing.")]


def _preview(result: "Imported") -> list[object]:
    from tankwake_shore.ledger.fields import summary
    from tankwake_shore.times import readable

    rows: list[tuple[str, str]] = [
        (made.entry.kind, summary(made.entry)) for made in result.entries[:_MOST_SHOWN]
    ]
    rows += [
        ("voyage", f"{voyage.route}, {readable(voyage.start)} to {readable(voyage.end)}")
        for voyage in (made.voyage for made in result.voyages[:_MOST_SHOWN])
    ]
    tanks = [(name, tank or "left out") for name, tank in result.tanks.items()]
    return [
        *([table(["In the sheet", "Tank"], tanks)] if tanks else []),
        *([table(["Kind", f"Content (up to {_MOST_SHOWN})"], rows)] if rows else []),
        "Nothing was entered: this is a preview.",
    ]


def _lines(result: "Imported") -> list[object]:
    if result.questions:
        return [
            f"Read as {result.read_as}. Answer these with --tank or --grade NAME=ANSWER:",
            *(f"{ask.place}: {ask.topic} {ask.name!r}: {', '.join(ask.choices)}" for ask in result.questions),
        ]
    corrected = f" Corrected: {result.corrected}." if result.corrected else ""
    more = len(result.rows) - _MOST_SHOWN
    return [
        f"Read as {result.read_as}{f': {result.made}' if result.made else ''}.",
        f"Rows added: {result.added}.{corrected} Passed over: {result.passed_over}. Unused: {result.unused}.",
        *(f"{row.place}: {row.fate}: {row.reason}." for row in result.rows[:_MOST_SHOWN]),
        *([f"And {more} more rows, which --json lists."] if more > 0 else []),
        *(f"{note}." for note in result.notes),
        *([] if result.stored else _preview(result)),
    ]


def run_import(
    data_dir: Path, ship_id: str, file: Path, given: dict[str, object], preview: bool, as_json: bool
) -> None:
    """Imports the file with the options `given`, and prints what became of its rows."""
    from tankwake_shore.documents import read_bytes, validate
    from tankwake_shore.logs.options import ImportOptions
    from tankwake_shore.services.log_import import import_log

    options, data = validate(ImportOptions, given, "the options"), read_bytes(file)
    with closing(open_shore(data_dir)) as shore:
        result = import_log(shore, actor(), ship_id, (str(file), data), options, preview)
    show(as_json, result.model_dump(mode="json") if as_json else {}, *_lines(result))
