"""Compiling for MicroPython, and the bench's own programs linked with the firmware."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

import tankwake_gateway
from tankwake_shore.errors import InputError

from .board_sources import written_sources
from .linker import link

_SIDE = Path(__file__).parent / "micropython_side"


@cache
def compile_module(name: str, source: str) -> bytes:
    """Without line numbers or a file name, which a board would hold in its heap. Tracebacks show `name`."""
    with tempfile.TemporaryDirectory() as scratch:
        given, output = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        given.write_text(source, encoding="utf-8")
        process = mpy_cross.run("-O3", "-s", name, "-o", str(output), str(given), stderr=subprocess.PIPE)
        _, complaint = process.communicate()
        if process.returncode:
            raise InputError(f"{name}: mpy-cross failed: {complaint.decode(errors='replace').strip()}")
        return output.read_bytes()


def side_sources(*names: str) -> dict[str, str]:
    """The bench's MicroPython modules by name: those asked for, or else all."""
    paths = [_SIDE / f"{name}.py" for name in names] or sorted(_SIDE.glob("*.py"))
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


@cache
def bench_program(entry: str, absent: tuple[str, ...] = ()) -> bytes:
    """One .mpy file of a bench module and the firmware. `absent` are modules of the firmware's."""
    left_out = [f"{tankwake_gateway.__name__}.{module}" for module in (*absent, "gauges.burst_ulab")]
    return compile_module(entry, link(written_sources() | side_sources(), {entry: entry}, left_out)[entry])
