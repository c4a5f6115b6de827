"""`tankwake estimate voyage`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..command_groups import groups
from ..modelled_text import Overrides, defaults_text, remarks, with_interval
from ..terminal import AsJson, show, table


@groups["estimate"].command()
def voyage(
    file: Annotated[Path, typer.Argument(help="The ship and her legs, as TOML.")],
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """A voyage's fuel by GB/T 7187.1, and by EMEP/EEA Tier 3 with its air pollutants."""
    from tankwake_shore.documents import parse_toml, read_bytes
    from tankwake_shore.emissions.factors import load_factors
    from tankwake_shore.errors import InputError
    from tankwake_shore.estimates.voyage import Voyage, estimate_voyage
    from tankwake_shore.estimates.words import factor_lines

    given, factors = parse_toml(Voyage, read_bytes(file), str(file)), load_factors(overrides)
    try:
        found = estimate_voyage(given, factors)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    methods = [method for method in (found.gbt, found.tier3) if method]
    rows = {
        "Main engine": "main_engine_t",
        "Generators": "auxiliary_t",
        "Boiler": "boiler_t",
        "All fuel": "fuel_t",
        "CO2": "co2_t",
    }
    tier3, sums = found.tier3, ("fuel_t", "co2_t")
    show(
        as_json,
        asdict(found),
        table(
            ["Modelled, t", *(method.title for method in methods)],
            (
                [name, *(with_interval(getattr(m, key), key in sums and bool(m.left_out)) for m in methods)]
                for name, key in rows.items()
            ),
        ),
        "",
        table(
            ["Tier 3", "kg"],
            ([name, with_interval(kg, bool(tier3.left_out))] for name, kg in tier3.pollutants_kg.items()),
        ),
        "",
        *(f"GB/T 7187.1 is not estimated: {reason}." for reason in found.not_estimated.values()),
        *(f"{method.title} leaves out {part}." for method in methods for part in method.left_out),
        *(f"{m.title} assumes {defaults_text(m.defaults)}." for m in methods if m.defaults),
        *remarks(tier3.missing, tier3.notes),
        found.interval_basis,
        *factor_lines(found.factors),
    )
