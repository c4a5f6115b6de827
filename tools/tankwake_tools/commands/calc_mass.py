"""`tankwake calc mass`."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from ..command_groups import groups
from ..terminal import AsJson, show


@groups["calc"].command()
def mass(
    volume_m3: Annotated[float, typer.Option(help="At the tank's temperature.")],
    temperature_c: Annotated[float, typer.Option()],
    density_kg_m3: Annotated[float, typer.Option(help="In vacuum, at the base temperature.")],
    base_c: Annotated[Literal["15", "20"], typer.Option(help="The density's temperature.")],
    fuel: Annotated[
        str, typer.Option(help="Chooses the temperature law: HFO, LFO, MDO and MGO share one; MEOH; FAME.")
    ] = "HFO",
    fame_pct: Annotated[float, typer.Option(help="By volume, in a petroleum fuel.")] = 0,
    as_json: AsJson = False,
) -> None:
    """The mass of a volume of fuel, with no correction for the tank's steel."""
    from tankwake_shore.metrology.fuel import Fuel, weigh

    found = weigh(volume_m3, temperature_c, Fuel(fuel.upper(), density_kg_m3, int(base_c), fame_pct=fame_pct))
    show(
        as_json,
        asdict(found),
        f"VCF             {found.vcf:.5f}",
        f"Volume at {base_c} C  {found.base_volume_m3:.3f} m3",
        f"Mass in air     {found.mass_air_kg:.1f} kg",
        f"Mass in vacuum  {found.mass_vacuum_kg:.1f} kg",
    )
