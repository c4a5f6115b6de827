"""`tankwake estimate ais`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError

from ..command_groups import groups
from ..modelled_text import Overrides, check_outputs, defaults_text, with_interval
from ..terminal import AsJson, progress, show, table

if TYPE_CHECKING:
    from tankwake_shore.emissions.factors import Factors
    from tankwake_shore.estimates.ais.steam import Totals
    from tankwake_shore.estimates.ais.traffic import Options, Traffic

_MOST_SHIPS, _MOST_ROUTES = 30, 5
_FIGURES = ("Hours", "nm", "Fuel t", "CO2 t")


def _estimate(file: Path, factors: "Factors", options: "Options") -> "Traffic":
    from rich.progress import Progress

    from tankwake_shore.estimates.ais.traffic import estimate_traffic

    if file.exists() and not file.is_file():
        raise InputError(f"{file}: not a regular file")
    try:
        opened = file.open("rb")
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from error
    size = file.stat().st_size
    quiet = size < 5_000_000 and not progress.is_terminal
    with opened, Progress(console=progress, disable=quiet, redirect_stdout=False) as bar:
        counted = bar.wrap_file(opened, size, description="Reading")
        task = bar.add_task("Modelling", total=1)
        return estimate_traffic(
            str(file), counted, factors, options, lambda done: bar.update(task, completed=done)
        )


def _figures(totals: "Totals") -> list[str]:
    fuel_t = f"{totals.fuel_t.value:.3f}"
    return [f"{totals.hours:.1f}", f"{totals.distance_nm:.1f}", fuel_t, with_interval(totals.co2_t)]


def _text(traffic: "Traffic") -> Iterator[object]:
    import h3

    from tankwake_shore.estimates.ais.steam import Totals
    from tankwake_shore.estimates.modelled import BASIS
    from tankwake_shore.estimates.words import factor_lines

    def place(cell: str) -> str:
        return "{:.2f} {:.2f}".format(*h3.cell_to_latlng(cell))

    ships = [(ship, ship.estimate) for ship in traffic.ships if ship.estimate]
    shown = sorted(ships, key=lambda pair: -pair[1].fuel_t.value)[:_MOST_SHIPS]
    yield "Modelled from AIS, not measured."
    yield table(["MMSI", "Name", *_FIGURES], ([str(s.mmsi), s.name, *_figures(own)] for s, own in shown))
    yield ""
    phases = [*traffic.phases.items(), ("all", traffic.total)]
    yield table(["Phase", *_FIGURES], ([name, *_figures(totals)] for name, totals in phases))
    yield ""
    routes = traffic.routes[:_MOST_ROUTES]
    yield table(
        ["From", "To", *_FIGURES],
        ([place(r.from_cell), place(r.to_cell), *_figures(Totals.of(r.sums))] for r in routes),
    )
    yield f"\nShown: {len(shown)} of {len(ships)} ships, {len(routes)} of {len(traffic.routes)} routes."
    yield f"--json and --geojson give them all, and {len(traffic.cells)} grid cells."
    if len(ships) <= 3:
        yield from (f"{ship.mmsi} assumes {defaults_text(own.defaults)}." for ship, own in shown)
    else:
        names = dict.fromkeys(name for _, own in ships for name in own.defaults)
        counts = (f"{name} ({sum(name in own.defaults for _, own in ships)})" for name in names)
        yield f"Defaulted (for so many ships): {', '.join(counts)}. --mmsi shows a ship's."
    yield "--particulars takes a sheet of what you know."
    yield f"Reports used: {traffic.reports_used}."
    for title, found in (("Dropped", traffic.dropped), ("Mended", traffic.mended)):
        yield f"{title}: {', '.join(f'{k} {n}'.replace('_', ' ') for k, n in found.items()) or 'none'}."
    if traffic.uncovered_h:
        yield f"The totals leave out {traffic.uncovered_h:.1f} h of gaps in the tracks."
    if len(ships) < len(traffic.ships):
        yield f"Ships not estimated, for want of a track: {len(traffic.ships) - len(ships)}."
    yield from (f"Note: {note}." for note in traffic.notes)
    yield BASIS
    yield from factor_lines(traffic.factors)


@groups["estimate"].command()
def ais(
    file: Annotated[
        Path, typer.Argument(help="An NMEA log, or MarineCadastre or Danish CSV; may be gzip or zip.")
    ],
    mmsi: Annotated[int | None, typer.Option(min=1, max=999_999_999, help="Only this ship.")] = None,
    particulars: Annotated[
        Path | None,
        typer.Option(
            help="A sheet with mmsi and any of name, ship_type, gross_tonnage, deadweight_t, fuel, "
            "service_speed_kn, max_speed_kn, main_engine_kw, auxiliary_kw, boiler_kw, engine_type, sfc_g_kwh."
        ),
    ] = None,
    fuel: Annotated[
        str | None, typer.Option(metavar="CODE", help="For ships whose own is not given.")
    ] = None,
    resolution: Annotated[
        int | None, typer.Option(min=0, max=10, help="Of the H3 grid; by default it suits the area.")
    ] = None,
    geojson: Annotated[Path | None, typer.Option(help="Write the grid cells and routes here.")] = None,
    svg: Annotated[Path | None, typer.Option(help="Write a picture here.")] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Fuel and CO2 from ships' tracks, by ship, phase, route and grid cell."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.emissions.factors import load_factors
    from tankwake_shore.estimates.ais import output
    from tankwake_shore.estimates.ais.known import read_known
    from tankwake_shore.estimates.ais.picture import as_svg
    from tankwake_shore.estimates.ais.traffic import Options

    check_outputs([file, particulars, overrides], geojson, svg)
    factors = load_factors(overrides)
    known = read_known(str(particulars), read_bytes(particulars), factors) if particulars else None
    traffic = _estimate(file, factors, Options(mmsi, known, fuel, resolution))
    if geojson:
        geojson.write_text(json.dumps(output.as_geojson(traffic), allow_nan=False), encoding="utf-8")
    if svg:
        svg.write_text(as_svg(traffic), encoding="utf-8")
    show(as_json, output.as_json(traffic) if as_json else {}, *(() if as_json else _text(traffic)))
