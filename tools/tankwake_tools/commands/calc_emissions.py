"""`tankwake calc emissions`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from ..command_groups import groups
from ..fuel_options import by_fuel, pairs
from ..modelled_text import Overrides, remarks
from ..terminal import AsJson, show, table

if TYPE_CHECKING:
    from tankwake_shore.emissions.burnt import Figure


def _row(name: str, unit: str, figure: "Figure") -> tuple[str, ...]:
    if figure.value is None:
        return name, "not estimated", "", ""
    value = f"{figure.value:.3f}" if abs(figure.value) >= 1 else f"{figure.value:.3g}"
    spread = f"{figure.expanded:.3g}" if figure.expanded else ""
    if figure.expanded and figure.expanded >= 100:
        spread = f"{figure.expanded:.0f}"
    return name, value + (" (partial)" if figure.missing else ""), spread, unit


@groups["calc"].command()
def emissions(
    fuel: Annotated[list[str], typer.Option(metavar="CODE=TONNES", help="Fuel burnt; repeat for more.")],
    sulphur_pct: Annotated[
        list[str] | None, typer.Option(metavar="CODE=PCT", help="Without it, SOx is not estimated.")
    ] = None,
    carbon_pct: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE=PCT", help="Measured carbon, in place of the IMO factor."),
    ] = None,
    certified_g_mj: Annotated[
        list[str] | None, typer.Option(metavar="CODE=E", help="A biofuel's certified life-cycle intensity.")
    ] = None,
    uncertainty_t: Annotated[
        list[str] | None, typer.Option(metavar="CODE=TONNES", help="Standard uncertainty of the fuel's mass.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(min=1900, max=2200, help="Use only factors that are valid in this year.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Greenhouse gases and Tier 1 air pollutants from tonnes of fuel."""
    from tankwake_shore.emissions.burnt import Burn, Burnt, Carbon, Certificate
    from tankwake_shore.emissions.factors import load_factors
    from tankwake_shore.emissions.greenhouse import greenhouse
    from tankwake_shore.emissions.pollutants import pollutants
    from tankwake_shore.emissions.species import hydrocarbon_species, pah_species
    from tankwake_shore.estimates.machinery import check_fuel

    factors = load_factors(overrides)
    tonnes: dict[str, float] = {}
    for code, value in pairs("--fuel", fuel):
        tonnes[check_fuel(code, factors)] = tonnes.get(code, 0) + value
    sulphur = by_fuel("--sulphur-pct", sulphur_pct, tonnes)
    carbon = by_fuel("--carbon-pct", carbon_pct, tonnes)
    certified = by_fuel("--certified-g-mj", certified_g_mj, tonnes)
    u_t = by_fuel("--uncertainty-t", uncertainty_t, tonnes)
    burnt = Burnt(
        Burn(
            code,
            mass_t,
            u_t.get(code, 0),
            sulphur.get(code),
            Carbon(carbon[code] / 100) if code in carbon else None,
            certificate=Certificate(e_g_mj=certified[code]) if code in certified else None,
        )
        for code, mass_t in tonnes.items()
    )
    found = greenhouse(burnt, factors, year)
    air = {name: each.kg for name, each in pollutants(burnt, factors, year=year).items()}
    gases = {
        "co2_t": ("CO2 (IMO)", found.co2_t),
        "ch4_t": ("CH4 (EU MRV)", found.mrv.ch4_t),
        "n2o_t": ("N2O (EU MRV)", found.mrv.n2o_t),
        "co2e_t": ("CO2e (EU MRV)", found.mrv.co2e_t),
        "wtt_co2e_t": ("Well-to-tank CO2e (FuelEU)", found.fueleu.wtt_t),
        "ttw_co2e_t": ("Tank-to-wake CO2e (FuelEU)", found.fueleu.ttw_t),
        "wtw_co2e_t": ("Well-to-wake CO2e (FuelEU)", found.fueleu.wtw_t),
    }
    figures = {key: figure for key, (_, figure) in gases.items()} | air
    species = hydrocarbon_species(air["NMVOC"], factors) + pah_species(air["PAH"], factors) if as_json else []
    use, named = factors.used(), dict(gases.values()) | air
    show(
        as_json,
        {
            **{key: figure.value for key, (_, figure) in gases.items()},
            "tier": 1,
            "pollutants_kg": {name: figure.value for name, figure in air.items()},
            "species_kg": {each.name: each.kg.value for each in species},
            "expanded_uncertainty": {key: figure.expanded for key, figure in figures.items()},
            "missing": {key: figure.missing for key, figure in figures.items() if figure.missing},
            "notes": {key: figure.notes for key, figure in figures.items() if figure.notes},
            "factors": asdict(use),
        },
        table(
            ["", "Amount", "U (k=2)", "Unit"],
            [
                *(_row(name, "t", figure) for name, figure in gases.values()),
                *(_row(name, "kg", figure) for name, figure in air.items()),
            ],
        ),
        "",
        "Air pollutants are by EMEP/EEA Tier 1.",
        *(f"The mass of {code} is taken as exact." for code in tonnes if code not in u_t),
        *remarks(
            {name: one.missing for name, one in named.items()},
            {name: one.notes for name, one in named.items()},
        ),
        f"Factor sets: {', '.join(use.sets) or 'none'}.",
        *(f"Overridden: {each.key} = {each.value:g} ({each.override_reason})" for each in use.overrides),
        *([f"Unconfirmed: {', '.join(each.key for each in use.unconfirmed)}."] if use.unconfirmed else []),
    )
