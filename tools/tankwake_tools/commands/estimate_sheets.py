"""`tankwake estimate inventory` and `tankwake estimate lmdi`."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError

from ..command_groups import groups
from ..modelled_text import Overrides, check_outputs, defaults_text, remarks, with_interval
from ..terminal import AsJson, show, table

if TYPE_CHECKING:
    from tankwake_shore.estimates.emitted import Emitted

_MOST_ROWS = 40


def _is_csv(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: the name must end in .xlsx or .csv")
    return path.suffix.lower() == ".csv"


def _groups_table(totals: Mapping[str, "Emitted"]) -> object:
    def cells(one: "Emitted") -> list[str]:
        return [with_interval(one.amounts.get(name), name in one.missing) for name in ("fuel_t", "co2_t")]

    rows = ([group or "(no group)", *cells(one)] for group, one in totals.items())
    return table(["Group", "Fuel t", "CO2 t"], rows)


@groups["estimate"].command()
def inventory(
    file: Annotated[
        Path | None, typer.Argument(help="A spreadsheet in which each row names its method.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the result: .xlsx or .csv.")
    ] = None,
    template: Annotated[Path | None, typer.Option(help="Write a sheet to fill in: .xlsx or .csv.")] = None,
    sheet: Annotated[str | None, typer.Option(help="Which of a workbook's sheets to read.")] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Emissions of fleets without gauges: from fuel sold, engine activity, turnover, trade or small craft."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.emissions.factors import load_factors
    from tankwake_shore.estimates.emitted import QUANTITIES
    from tankwake_shore.estimates.inventory import output as written
    from tankwake_shore.estimates.inventory.calculator import calculate_inventory
    from tankwake_shore.estimates.words import factor_lines

    if template and not file:
        if template.exists():
            raise InputError(f"{template}: exists already, and may have been filled in; name another file")
        check_outputs([], template)
        template.write_bytes(written.template(_is_csv(template)))
        return show(as_json, {"template": str(template)}, f"Wrote {template}. Replace its examples.")
    if template or not file:
        raise InputError("give either a spreadsheet, or --template FILE to get one to fill in")
    check_outputs([file, overrides], output)
    as_csv = bool(output and _is_csv(output))
    found = calculate_inventory(str(file), read_bytes(file), load_factors(overrides), sheet)
    if output:
        output.write_bytes(written.as_sheet(found, as_csv))
    total, shown = found.total, found.entries[:_MOST_ROWS]
    return show(
        as_json,
        written.as_json(found) if as_json else {},
        "Modelled, not measured.",
        table(
            ["Row", "Name", "Method", "Tier", "Fuel t", "CO2 t"],
            (
                [
                    *(e.row, e.name, e.method, e.tier, e.emitted.amounts["fuel_t"].value),
                    with_interval(e.emitted.amounts.get("co2_t")),
                ]
                for e in shown
            ),
        ),
        f"The first {len(shown)} of {len(found.entries)} rows; -o writes all."
        if found.entries[_MOST_ROWS:]
        else "",
        *([_groups_table(found.groups), ""] if any(found.groups) else []),
        table(
            ["Total", "Amount"],
            (
                [
                    n if n.endswith("_t") else f"{n} kg",
                    with_interval(total.amounts.get(n), n in total.missing),
                ]
                for n in QUANTITIES
            ),
        ),
        "",
        *(f"Row {entry.row} assumes {defaults_text(entry.defaults)}." for entry in shown if entry.defaults),
        *(f"Note: {note}." for note in found.notes[:_MOST_ROWS]),
        *remarks(total.missing, total.notes),
        written.INVENTORY_BASIS,
        *factor_lines(found.factors),
    )


@groups["estimate"].command()
def lmdi(
    file: Annotated[
        Path,
        typer.Argument(
            help="A spreadsheet with period, group and work_t_nm; fuel and fuel_t, or co2_t and energy_gj; "
            "and optionally passenger_nm, gdp and population."
        ),
    ],
    before: Annotated[
        str | None, typer.Option(help="The base period, if the sheet has more than two.")
    ] = None,
    after: Annotated[str | None, typer.Option(help="The period to compare with it.")] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Why CO2 changed between two periods, by the logarithmic mean Divisia index."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.emissions.factors import load_factors
    from tankwake_shore.estimates.lmdi import EFFECT_NAMES
    from tankwake_shore.estimates.lmdi_sheet import decompose_sheet
    from tankwake_shore.estimates.words import factor_lines

    found = decompose_sheet(str(file), read_bytes(file), load_factors(overrides), before, after)
    effects = [(f"  {EFFECT_NAMES[term]}", tonnes) for term, tonnes in found.effects_t.items()]
    show(
        as_json,
        asdict(found),
        table(
            ["Modelled", "t CO2"], [(found.before, found.before_t), *effects, (found.after, found.after_t)]
        ),
        "",
        *(f"Note: {note}." for note in found.notes),
        f"Interval: {found.interval_basis}",
        *factor_lines(found.factors),
    )
