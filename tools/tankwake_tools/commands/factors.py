"""`tankwake factors`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from ..command_groups import app
from ..modelled_text import Overrides
from ..terminal import AsJson, show, table

if TYPE_CHECKING:
    from tankwake_shore.emissions.factor_sets import Factor

group = typer.Typer(help="The emission factors and limits, with their sources.")
app.add_typer(group, name="factors")


def _years(first: int, last: int | None) -> str:
    return f"{first} to {last}" if last else f"from {first}"


def _marks(factor: "Factor") -> str:
    marks = (
        "unconfirmed" if factor.unconfirmed else "",
        factor.misprint and f"suspected misprint: {factor.misprint}",
        factor.override_reason and f"overridden: {factor.override_reason}",
        factor.note,
    )
    return "; ".join(mark for mark in marks if mark)


@group.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        list_sets(as_json)


@group.command("list")
def list_sets(as_json: AsJson = False) -> None:
    """The factor sets."""
    from tankwake_shore.emissions.factor_sets import shipped_sets

    sets = shipped_sets()
    show(
        as_json,
        {"sets": [each.model_dump(exclude={"table"}) | {"tables": list(each.table)} for each in sets]},
        table(
            ["Set", "Keys", "Valid", "What"],
            [(each.id, each.prefix, _years(each.valid_from, each.valid_to), each.title) for each in sets],
        ),
    )


@group.command("show")
def show_factors(
    key: Annotated[str, typer.Argument(help="A set, a key or a key's first words, such as imo.fuel.HFO.")],
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Factors with their units, sources, validity and marks."""
    from tankwake_shore.emissions.factors import load_factors

    factors = load_factors(overrides)
    prefix = next((each.prefix for each in factors.sets if each.id == key), key.rstrip("."))
    found = [factors.describe(f"{prefix}.{rest}") for rest in factors.under(prefix)] or [
        factors.describe(key)
    ]
    sources = dict.fromkeys(
        f"{each.set_id}, valid {_years(each.valid_from, each.valid_to)}: {each.source}" for each in found
    )
    rows = [
        (each.key, "none" if each.value is None else f"{each.value:.10g}", each.unit, _marks(each))
        for each in found
    ]
    show(
        as_json,
        {"factors": [asdict(each) for each in found]},
        table(["Key", "Value", "Unit", "Marks"], rows),
        "",
        *sources,
    )
