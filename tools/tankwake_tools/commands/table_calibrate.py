"""`tankwake table calibrate`, `certificate` and `export`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..arguments import TableFile
from ..command_groups import groups
from ..terminal import AsJson, show
from ..terminal import table as listing

Language = Annotated[Literal["en", "zh"], typer.Option(help="English or Chinese.")]


def _check_output(output: Path, source: Path, *endings: str) -> None:
    from tankwake_shore.errors import InputError

    if output.resolve() == source.resolve():
        raise InputError(f"{output}: the output would overwrite its source")
    if endings and output.suffix.lower() not in endings:
        raise InputError(f"{output}: the name must end in {' or '.join(endings)}")


@groups["table"].command()
def calibrate(
    record: Annotated[
        Path, typer.Argument(metavar="RECORD", help="A fill record (CSV, xlsx) or survey (TOML).")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The table to write.")],
    name: Annotated[str | None, typer.Option(help="The tank's.")] = None,
    ship: Annotated[str | None, typer.Option(help="The ship's name.")] = None,
    certificate_number: Annotated[str | None, typer.Option()] = None,
    issuer: Annotated[str | None, typer.Option(help="Who measured.")] = None,
    calibrated_on: Annotated[str | None, typer.Option(help="YYYY-MM-DD; today if not given.")] = None,
    valid_until: Annotated[str | None, typer.Option(help="YYYY-MM-DD; three years on if not given.")] = None,
    uncertainty_pct: Annotated[float | None, typer.Option(help="k = 2; the class's if not given.")] = None,
    reference_height_mm: Annotated[float | None, typer.Option(help="Filling: sounding plus ullage.")] = None,
    measure_steel: Annotated[
        Literal["stainless", "carbon"], typer.Option(help="Filling: what the measure is made of.")
    ] = "stainless",
    max_gateway_kb: Annotated[
        int | None, typer.Option(min=2, help="Survey: give up accuracy at small volumes to fit this size.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute a capacity table from a filling or a survey, and check the rules of JJG 702."""
    from tankwake_shore.calibration import calibrate as calibration
    from tankwake_shore.calibration.scans import MAX_SCAN_BYTES
    from tankwake_shore.capacity.compiler import compiled
    from tankwake_shore.capacity.model import save_table
    from tankwake_shore.capacity.wording import wording
    from tankwake_shore.documents import read_bytes

    def read_scan(file: str) -> bytes:
        path = record.parent / file.replace("\\", "/")
        _check_output(output, path)
        return read_bytes(path, MAX_SCAN_BYTES)

    _check_output(output, record)
    particulars = {
        "name": name,
        "ship": ship,
        "certificate_number": certificate_number,
        "issuer": issuer,
        "calibrated_on": calibrated_on,
        "valid_until": valid_until,
        "expanded_uncertainty_pct": uncertainty_pct,
    }
    options = calibration.Options(
        reference_height_mm, measure_steel, max_gateway_kb and max_gateway_kb * 1000
    )
    today = datetime.now(UTC).date()
    found = calibration.calibrate(str(record), read_bytes(record), today, read_scan, particulars, options)
    table, made, warnings = found.table, found.calibration, list(found.warnings)
    part = compiled(table)
    size, bound = len(part.part), part.bound
    save_table(table, output)
    lines: list[object] = [
        f"Wrote {output}: {table.capacity_m3:.3f} m3, U = {table.expanded_uncertainty_pct:g} % (k = 2), "
        f"valid until {table.certificate.valid_until}, {size / 1000:.1f} kB on a gateway.",
        f"A gateway stays within {bound.relative_pct:.2g} % or {bound.floor_m3 * 1000:.1f} L of the table.",
    ]
    if made.interpolation:
        lines.append(wording("en")["interpolation"].format(**made.interpolation.model_dump()))
    if made.stations:
        rows = [
            (one.station, one.scale_ppm, *miss) for one in made.stations for miss in one.residuals_mm.items()
        ]
        lines.append(listing(["Station", "Scale (ppm)", "Point", "Residual (mm)"], rows))
    result = {
        "table": str(output),
        "capacity_m3": table.capacity_m3,
        "expanded_uncertainty_pct": table.expanded_uncertainty_pct,
        "valid_until": str(table.certificate.valid_until),
        "gateway_bytes": size,
        "gateway_bound": {"relative_pct": bound.relative_pct, "floor_m3": bound.floor_m3},
        "warnings": warnings,
    }
    show(as_json, result | made.model_dump(mode="json"), *lines, *warnings)


@groups["table"].command()
def certificate(
    file: TableFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="A page to print (.html) or .xlsx.")],
    language: Language = "en",
    step_mm: Annotated[int, typer.Option(min=1, max=500, help="Between the page's rows.")] = 10,
    as_json: AsJson = False,
) -> None:
    """Write a table's certificate with its capacity, trim and list tables. It is not an accredited one."""
    from tankwake_shore.calibration.certificate import certificate_xlsx, render_certificate
    from tankwake_shore.capacity.book import STEP_MM
    from tankwake_shore.capacity.model import load_table
    from tankwake_shore.errors import InputError

    _check_output(output, file, ".html", ".xlsx")
    if output.suffix.lower() == ".html":
        output.write_text(render_certificate(load_table(file), language, step_mm), encoding="utf-8")
    elif step_mm == STEP_MM:
        output.write_bytes(certificate_xlsx(load_table(file), language))
    else:
        raise InputError(f"--step-mm is for the page; the workbook has a row every {STEP_MM} mm")
    show(as_json, {"certificate": str(output)}, f"Wrote {output}.")


@groups["table"].command()
def export(
    file: TableFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="An .xlsx or .csv file.")],
    language: Language = "en",
    as_json: AsJson = False,
) -> None:
    """Write a table as a spreadsheet that `table import` reads back unchanged."""
    from tankwake_shore.capacity.export import export_csv, export_xlsx
    from tankwake_shore.capacity.model import load_table

    _check_output(output, file, ".xlsx", ".csv")
    write = export_csv if output.suffix.lower() == ".csv" else export_xlsx
    output.write_bytes(write(load_table(file), language))
    show(as_json, {"export": str(output)}, f"Wrote {output}.")
