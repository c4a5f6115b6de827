"""Closing and revising periods, and `tankwake export`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError

from ..command_groups import app, groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, actor, open_shore, reading
from ..terminal import AsJson, show, table
from .paper_files import Kind, write_papers
from .report import End, Start

if TYPE_CHECKING:
    from tankwake_shore.audit.differences import Difference
    from tankwake_shore.services.changed_inputs import ChangedInput
    from tankwake_shore.services.closing import Prepared
    from tankwake_shore.services.periods import RevisionState
    from tankwake_shore.services.shore import Work

Period = Annotated[int, typer.Argument(help="The period's number.")]
RevisionNumber = Annotated[int | None, typer.Option(help="Default: the last.")]


def difference_lines(found: Sequence["Difference"], before: str, after: str) -> Iterator[object]:
    from tankwake_shore.services.main_differences import changed_results, main_and_other

    shown = changed_results(found) or main_and_other(found)[0]
    if shown:
        rows = [(one.place, one.before, one.after, one.change) for one in shown]
        yield table(["What", before, after, "Change"], rows)
    if len(found) > len(shown):
        yield f"and {len(found) - len(shown)} more differences; --json lists them"


def _input_lines(inputs: Sequence["ChangedInput"]) -> Iterator[str]:
    for changed in inputs:
        yield f"Input: {changed.what}" + (f" ({changed.reason})" if changed.reason else "")
        yield from (f"  {field.place}: {field.before} -> {field.after}" for field in changed.fields[:6])
        yield from (f"  {detail}" for detail in changed.details[:6])


def _closed(state: "RevisionState", inputs: Sequence["ChangedInput"] = ()) -> Iterator[object]:
    from tankwake_shore.times import readable

    span = f"{readable(state.start)} to {readable(state.end)}"
    yield f"Period {state.period}, revision {state.revision}: {span}"
    yield f"CO2 {state.co2_t:.3f} t +/- {state.co2_expanded_uncertainty_t:.3f} t (k = 2)"
    yield f"Closed {readable(state.closed_at)} by {state.closed_by}; signed by the key {state.shore_key}"
    if state.overlaps:
        yield f"It overlaps period {', '.join(map(str, state.overlaps))}; do not add their totals."
    if state.reason:
        yield f"Reason: {state.reason}"
    yield from _input_lines(inputs)
    yield from difference_lines(state.changes, f"Revision {state.revision - 1}", f"Revision {state.revision}")


def _freeze(data_dir: Path, prepare: Callable[["Work"], "Prepared"]) -> "RevisionState":
    from tankwake_shore.services.closing import freeze_apart

    with closing(open_shore(data_dir)) as shore:
        return freeze_apart(shore, lambda: shore.writing(actor()), prepare)


@groups["ledger"].command()
def close(
    ship_id: ShipId,
    start: Annotated[
        str | None, typer.Option(help="ISO 8601, UTC. Default: where the latest closed period ends.")
    ] = None,
    end: End = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Close a period: freeze its report with all its inputs, and sign it."""
    from tankwake_shore.services.closing import prepare_closing
    from tankwake_shore.times import optional_time

    period_s = optional_time(start, "--start"), optional_time(end, "--end")
    state = _freeze(data_dir, lambda work: prepare_closing(work, ship_id, *period_s))
    following = f"For the auditor: tankwake audit bundle {ship_id} {state.period}"
    show(as_json, state.model_dump(mode="json"), *_closed(state), following)


@groups["ledger"].command()
def revise(
    ship_id: ShipId,
    period: Period,
    reason: Annotated[str, typer.Option(help="Why the figures change.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Freeze a closed period again, from today's inputs. The earlier revisions stay."""
    from tankwake_shore.services.changed_inputs import changed_inputs
    from tankwake_shore.services.closing import prepare_revision
    from tankwake_shore.services.periods import get_frozen

    state = _freeze(data_dir, lambda work: prepare_revision(work, ship_id, period, reason))
    with reading(data_dir) as work:
        inputs = changed_inputs(get_frozen(work, ship_id, period, state.revision))
    show(as_json, state.model_dump(mode="json"), *_closed(state, inputs))


@groups["ledger"].command()
def periods(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """The closed periods, their revisions, and whether they still match today's figures."""
    from tankwake_shore.services.changed_inputs import changed_inputs, changed_since
    from tankwake_shore.services.periods import frozen_revisions, period_states

    text: list[object] = []
    with reading(data_dir) as work:
        for state in (states := period_states(work, ship_id)):
            revisions = frozen_revisions(work, ship_id, state.period)
            text += [line for frozen in revisions for line in _closed(frozen.state, changed_inputs(frozen))]
            text.append(f"It {'matches' if state.matches_today else 'NO LONGER matches'} today's figures.")
            text += _input_lines(changed_since(revisions[-1]) if state.drift else [])
            text += [*difference_lines(state.drift, "Closed", "Today"), ""]
    result = {"periods": [state.model_dump(mode="json") for state in states]}
    show(as_json, result, *(text or ["No period has been closed."]))


@app.command()
def export(
    ship_id: ShipId,
    out: Annotated[
        Path, typer.Option("--out", "-o", help="Ending in .xlsx, .csv or .json; with --format, a folder.")
    ],
    period: Annotated[int | None, typer.Option(min=1, help="A closed one. Default: the live report.")] = None,
    revision: RevisionNumber = None,
    start: Start = None,
    end: End = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
    document: Annotated[
        Kind | None,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="DNV's OVD files, a bunker survey report, a charterer's statement or the monitoring plan.",
        ),
    ] = None,
    entry: Annotated[
        int | None, typer.Option(help="The survey's delivery, by its number in the ledger.")
    ] = None,
    voyage: Annotated[int | None, typer.Option(help="The statement's voyage, by its number.")] = None,
) -> None:
    """Write a report to a file, or with --format a document for a verifier, a supplier or a charterer."""
    from tankwake_shore.audit.export import MEDIA_TYPES
    from tankwake_shore.services.papers import Papers
    from tankwake_shore.services.report_views import LIVE, ReportView
    from tankwake_shore.times import optional_time

    if revision is not None and period is None:
        raise InputError("--revision needs --period")
    for flag, given, needed in (("--entry", entry, "survey"), ("--voyage", voyage, "charter")):
        if given is not None and document != needed:
            raise InputError(f"{flag} needs --format {needed}")
    name = "-".join(str(number) for number in (period, revision) if number is not None) or LIVE
    span_s = optional_time(start, "--start"), optional_time(end, "--end")
    if document:
        with reading(data_dir) as work:
            result, text = write_papers(Papers(work, ship_id, name, *span_s), document, out, entry, voyage)
        show(as_json, result, *text)
        return
    kind = next((ending for ending in MEDIA_TYPES if out.suffix.lower() == f".{ending}"), None)
    if kind is None:
        raise InputError(f"{out}: the name must end in .xlsx, .csv or .json")
    with reading(data_dir) as work:
        view = ReportView(work, ship_id, name, *span_s)
        out.write_bytes(view.export(kind))
    show(as_json, {"file": str(out), "co2_t": view.statement.ledger.co2_t}, f"Wrote {out}")
