"""`tankwake table draft`, `amend`, `preview`, `publish` and `discard`: the drafts that the pages show too."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import Reason, TableFile
from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..terminal import AsJson, show, table
from .pack import EffectiveFrom, show_pack
from .table_lookup import describe_part

if TYPE_CHECKING:
    from tankwake_shore.services.shore import Work
    from tankwake_shore.services.table_preview import Plots, Preview

TankId = Annotated[str, typer.Argument(metavar="TANK", help="The tank's id.")]
DraftId = Annotated[int, typer.Argument(metavar="DRAFT", help="Its number, from `table list`.")]
Day = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD")]

_LEVELS_SHOWN = 11


def _tonnes(mass_t: float | None) -> str:
    return "no mass" if mass_t is None else f"{mass_t:.3f} t"


def _effects(found: "Preview") -> list[str]:
    lines = []
    if (apart := found.difference) and apart.m3 is not None:
        lines.append(
            f"Largest difference from table {apart.table_version}, in force: {apart.m3:+z.3f} m3 "
            f"at {apart.level_mm:.0f} mm, {apart.attitude}."
        )
    if stock := found.stock:
        change = "" if stock.change_t is None else f" ({stock.change_t:+z.3f} t)"
        lines.append(
            f"Stock at {stock.at}: from {_tonnes(stock.before_t)} to {_tonnes(stock.after_t)} "
            f"in {stock.mass_basis}{change}."
        )
    return lines + [f"warning: {warning}" for warning in found.warnings]


def _curves(plots: "Plots", level: str) -> object:
    """The plots as figures: the volume, what the extremes of trim and list add, and the difference."""
    import numpy as np

    extremes = [one for group in (plots.by_trim, plots.by_list) for one in (*group[:1], *group[1:][-1:])]
    curves = [*plots.volume, *extremes, *plots.difference[:1]]
    headings = [
        f"{level} mm",
        "m3",
        *(one.label for one in extremes),
        *["less in force"] * bool(plots.difference),
    ]
    levels = curves[0].level_mm
    picks = np.searchsorted(levels, np.linspace(levels[0], levels[-1], _LEVELS_SHOWN))
    return table(
        headings,
        [
            [round(levels[row]), *(None if np.isnan(one.m3[row]) else float(one.m3[row]) for one in curves)]
            for row in picks
        ],
    )


def _described(work: "Work", ship_id: str, draft_id: int) -> tuple[dict[str, object], list[object]]:
    from tankwake_shore.services import table_drafts
    from tankwake_shore.services.table_preview import preview_table

    row = table_drafts.get_draft(work, ship_id, draft_id)
    state, content = table_drafts.draft_state(work, row), table_drafts.table_in(row)
    found, plots = preview_table(work, ship_id, table_drafts.tank_of(work, row), content)
    text = [
        f"Draft {state.id} for tank {state.tank_id} ({state.status}): up to {found.capacity_m3:.3f} m3.",
        _curves(plots, content.level),
        describe_part(found.compiled_bytes, found.rows, found.source_rows, found.bound_pct, found.bound_m3),
        *_effects(found),
    ]
    if state.suspects:
        rows = [[one.name, one.value, one.likely, one.why] for one in state.suspects]
        text.append(table(["Suspect", "Value", "Likely", "Why"], rows))
    text += [f"Not ready: {obstacle}. See `tankwake table amend`." for obstacle in state.obstacles]
    if state.status == "open" and not state.obstacles:
        text.append(f"Ready for `tankwake table publish {ship_id} {state.id} --reason ...`.")
    return state.model_dump(mode="json") | {"preview": found.model_dump(mode="json")}, text


@groups["table"].command()
def draft(
    ship_id: ShipId,
    tank_id: TankId,
    file: TableFile,
    original: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A file it was made from, to keep. Those beside TABLE are found."),
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Make a table file a draft for one tank, and preview it."""
    from tankwake_shore.capacity.model import load_table
    from tankwake_shore.capacity.originals import originals_beside
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.services.table_drafts import add_draft

    content = load_table(file)
    given = [(path.name, read_bytes(path)) for path in (file, *(original or []))]
    files = list(dict.fromkeys(given + originals_beside(file, content)))
    with writing(data_dir) as work:
        result, text = _described(work, ship_id, add_draft(work, ship_id, tank_id, content, files).id or 0)
    show(as_json, result, *text)


@groups["table"].command()
def amend(
    ship_id: ShipId,
    draft_id: DraftId,
    correct: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=VALUE]", help="A cell, in m3 or mm; without a value, the likely one."),
    ] = None,
    accept: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A suspect that is right.")] = None,
    name: Annotated[str | None, typer.Option(help="The table's name.")] = None,
    uncertainty_pct: Annotated[float | None, typer.Option(help="Expanded, k = 2.")] = None,
    reference_height_mm: Annotated[float | None, typer.Option(help="Sounding plus ullage.")] = None,
    temperature_c: Annotated[float | None, typer.Option(help="At which the volumes hold.")] = None,
    certificate_number: Annotated[str | None, typer.Option()] = None,
    issuer: Annotated[str | None, typer.Option()] = None,
    issued_on: Day = None,
    valid_until: Day = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Correct or accept a draft's suspects, and set what its certificate says."""
    flags = dict(locals())
    from tankwake_shore.capacity.amending import Amendment, cell_value
    from tankwake_shore.documents import validate
    from tankwake_shore.services.table_drafts import amend_draft, settle_suspects

    given = {key: flags[key] for key in Amendment.model_fields if flags[key] is not None}
    if not (given or correct or accept):
        raise InputError(
            "nothing to amend: give --correct, --accept or a particular such as --uncertainty-pct"
        )
    values = {cell: cell_value(cell, text) for cell, _, text in (one.partition("=") for one in correct or [])}
    with writing(data_dir) as work:
        amend_draft(work, ship_id, draft_id, validate(Amendment, given, "the flags"))
        if values or accept:
            settle_suspects(work, ship_id, draft_id, values, accept or [])
        result, text = _described(work, ship_id, draft_id)
    show(as_json, result, *text)


@groups["table"].command()
def preview(
    ship_id: ShipId, draft_id: DraftId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False
) -> None:
    """A draft's curves, suspects, size and bound, and what it would do to today's stock."""
    with reading(data_dir) as work:
        result, text = _described(work, ship_id, draft_id)
    show(as_json, result, *text)


@groups["table"].command()
def publish(
    ship_id: ShipId,
    draft_id: DraftId,
    reason: Reason,
    effective_from: EffectiveFrom = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Publish a draft. The gateway takes it at its first exchange once it is due."""
    from tankwake_shore.services.packs import pack_state
    from tankwake_shore.services.table_drafts import publish_draft
    from tankwake_shore.times import optional_time

    from_s = optional_time(effective_from, "--effective-from")
    with writing(data_dir) as work:
        state = pack_state(work, publish_draft(work, ship_id, draft_id, reason, from_s))
    show_pack(as_json, ship_id, state)


@groups["table"].command()
def discard(
    ship_id: ShipId, draft_id: DraftId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False
) -> None:
    """Give up a draft."""
    from tankwake_shore.services.table_drafts import discard_draft

    with writing(data_dir) as work:
        discard_draft(work, ship_id, draft_id)
    show(as_json, {"ship_id": ship_id, "id": draft_id}, f"Discarded draft {draft_id}.")
