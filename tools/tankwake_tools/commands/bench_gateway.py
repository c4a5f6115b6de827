"""`tankwake bench gateway`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import ShoreError

from ..command_groups import groups
from ..terminal import AsJson, progress, show, table

# What each figure is, and the most that it should be on an RP2040.
_FIGURES = {
    "compute_ms_per_tank": ("Raw values to mass, ms a tank, for the slowest kind of gauge", 10),
    "compute_ms_per_sounding_tank": ("From a sounding", 10),
    "compute_ms_per_ullage_tank": ("From an ullage", 10),
    "compute_ms_per_pressure_tank": ("From a pressure", 10),
    "sign_ms": ("Signing, ms", 800),
    "verify_ms": ("Verifying, ms", 1600),
    "peak_heap_kb": ("Live heap with 24 tanks at its peak, kB", 100),
    "resting_heap_kb": ("The same at rest, kB", 100),
    "code_heap_kb": ("Of that, the loaded firmware, kB", None),
    "estimated_heap_kb": ("The peak that `gateway deploy` expects, kB", None),
    "network_peak_heap_kb": ("The peak with 3 tanks on Modbus TCP and HTTPS, without TLS's own, kB", None),
    "network_estimated_heap_kb": ("The same as `gateway deploy` expects it, kB", None),
    "stack_bytes": ("Stack at its deepest, of 7936 bytes", 6348),
    "network_stack_bytes": ("The same with Modbus TCP and HTTPS", 6348),
    "benchmark_heap_kb": ("The benchmark's own code, left out of those, kB", None),
    "largest_free_kb": ("The largest free piece of heap after it all, kB", None),
    "flash_bytes_per_reading": ("Flash, bytes a reading", 20),
    "batch_bytes_per_reading": ("A full batch, bytes a reading", 20),
    "thirty_days_kb": ("Thirty days of 12 tanks, kB", 700),
    "pico_w_days": ("Days of 12 tanks on a Pico W before scans slow down (the goal is a least)", 30),
    "estimated_pico_w_days": ("The same as `gateway deploy` expects it", None),
    "pico_w_days_slowed": ("Days until its flash is full", None),
}


class Target(StrEnum):
    UNIX = "unix"
    RP2040 = "rp2040"


@groups["bench"].command()
def gateway(
    target: Annotated[Target, typer.Option(help="MicroPython's unix port, or the emulator.")] = Target.UNIX,
    image: Annotated[
        Path | None, typer.Option(help="A Pico's .uf2 for rp2040. Default: $TANKWAKE_RP2040_IMAGE.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure the firmware's speed, heap and use of flash."""
    from tankwake_hil.targets.emulator import find_image
    from tankwake_hil.targets.interpreter import BenchError

    from ..gateway_bench.run import measure

    try:
        found = measure(find_image(image) if target is Target.RP2040 else None, progress.print)
    except BenchError as error:
        raise ShoreError(str(error)) from error
    where = {
        Target.UNIX: "the unix port: the host's speed, and 64-bit objects twice a board's size",
        Target.RP2040: "an emulated RP2040 at 125 MHz, in its own clock",
    }[target]
    rows = [(label, found[key], goal) for key, (label, goal) in _FIGURES.items()]
    result = {"target": target.value, **found, "goals": {key: goal for key, (_, goal) in _FIGURES.items()}}
    show(as_json, result, f"{found['runtime']} on {where}", table(["", "Measured", "Goal on rp2040"], rows))
