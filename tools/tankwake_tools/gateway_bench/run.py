"""Building a board's flash in the unix port, and measuring on it there or in the emulator."""

import ast
import json
import struct
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tankwake_gateway import config, identity
from tankwake_gateway.crypto import ecdsa
from tankwake_gateway.links import choice
from tankwake_hil.targets.emulator import EmulatedPico
from tankwake_hil.targets.interpreter import BenchError, find_micropython
from tankwake_hil.targets.programs import side_sources
from tankwake_hil.targets.renaming import own_members
from tankwake_hil.targets.unix import FLASH_BYTES, write_library
from tankwake_tables import record

from ..install import firmware, link_file, room
from .large_ship import LargeShip, large_ship

_SHORE_PRIVATE_KEY = b"only ever used by the benchmark."
_EMULATOR_LIMIT_S = 600  # of the chip's own time
_RESULT = "@result "
_MAIN = f"import json, measure_start\nprint({_RESULT!r} + json.dumps(measure_start.measure('')))\n"
# The stand-ins neither check the authority nor reach any network.
_HTTPS = {
    "kind": "wifi",
    "ssid": "bench",
    "password": "",
    "authority": "A" * 1200,
    "installed_s": 1_800_000_000,
}


def _measuring_files(ship: LargeShip, link: dict[str, Any]) -> dict[str, bytes]:
    apart = side_sources("measure_start", "stand_ins")
    kept = frozenset(own_members([ast.parse(apart["stand_ins"])]))
    files = firmware.compiled("rp2", ship.config, link, side_sources("measure_gateway"), kept=kept)
    for name, source in apart.items():
        files[f"/{name}.mpy"] = firmware.compile_module(name, source)
    return files | {
        "/main.py": _MAIN.encode(),
        "/answers": ship.answers,
        "/manifest": struct.pack("<I", 2) + ship.pack.body[4:],  # the same pack as its next version
    }


def _write_files(folder: Path, ship: LargeShip, link: dict[str, Any], code: dict[str, bytes]) -> None:
    board = code | {
        config.FILE: json.dumps(ship.config, separators=(",", ":")).encode(),
        choice.FILE: json.dumps(link).encode(),
        identity.SHORE_KEY_FILE: ecdsa.public_key(_SHORE_PRIVATE_KEY),
    }
    files = {f"board{path}": data for path, data in board.items()} | {"manifest": ship.pack.body}
    files |= {f"parts/{digest.hex()}": part for digest, part in ship.pack.parts.items()}
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _on_unix(step: str, folder: Path) -> dict[str, Any]:
    micropython, flash = find_micropython(), folder / "flash.img"
    if micropython is None:
        raise BenchError("the benchmark needs MicroPython's unix port: put `micropython` on PATH")
    if step != "run":
        flash.write_bytes(b"\xff" * FLASH_BYTES)
    command = [
        micropython,
        "-X",
        "heapsize=1M",
        folder.parent / "lib" / "measure_flash.py",
        step,
        flash,
        folder,
    ]
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True)
    if done.returncode:
        raise BenchError(f"the benchmark's step `{step}` failed:\n{done.stdout}{done.stderr}")
    return dict(json.loads(done.stdout.splitlines()[-1])) if done.stdout else {}


def _on_rp2040(image: Path, folder: Path) -> dict[str, Any]:
    with EmulatedPico(image, (folder / "flash.img").read_bytes()) as pico:
        return dict(json.loads(pico.wait_for_line(_RESULT.encode(), _EMULATOR_LIMIT_S)))


def _check(found: dict[str, Any], ship: LargeShip) -> None:
    """A figure counts only if the work was done, and done right."""
    pack = ship.pack.open()
    for scan in (record.decode(bytes.fromhex(text)) for text in found.pop("records")):
        for one in scan.readings:
            inputs = (one.tank, one.kind, one.value, one.temperature_cc, scan.trim_mm, scan.list_mdeg)
            expected = pack.mass_air_kg(*inputs)[0]
            if expected is None or one.mass_air_kg != expected:
                raise BenchError(
                    f"tank {one.tank}: the target gave {one.mass_air_kg} kg, this computer {expected}"
                )
    if not found.pop("verified", True):
        raise BenchError("the target refused its own signature")


def _run(image: Path | None, folder: Path, ship: LargeShip, link: dict[str, Any]) -> dict[str, Any]:
    code = _measuring_files(ship, link)
    _write_files(folder, ship, link, code)
    _on_unix("install", folder)
    figures = _on_rp2040(image, folder) if image else _on_unix("run", folder)
    _check(figures, ship)
    program_bytes = len(code[f"/{firmware.PROGRAM}.mpy"])
    return figures | {
        "stack_bytes": figures["stack_bytes"] or None,
        "program_kb": program_bytes / 1000,
        "estimated_heap_kb": room.heap_need(ship.config, program_bytes).peak / 1000,
    }


def _storage(folder: Path) -> dict[str, Any]:
    ship = large_ship(12)
    code = firmware.compiled("rp2", ship.config, _HTTPS) | {"/main.py": firmware.main_script()}
    _write_files(folder, ship, _HTTPS, code)
    figures = _on_unix("storage", folder) | _on_unix("endurance", folder)
    days = room.days_of_scans(ship.config, figures.pop("deployed_free_bytes"), has_pack=False)
    return figures | {"estimated_pico_w_days": days}


def measure(image: Path | None, report: Callable[[str], None]) -> dict[str, Any]:
    """In the emulator if there is an image, and else in the unix port."""
    where = " in the emulator, which takes some minutes" if image else ""
    with tempfile.TemporaryDirectory() as scratch:
        write_library(Path(scratch, "lib"))
        report("Journalling 12 tanks until the flash is full")
        figures = _storage(Path(scratch, "storage"))
        report("Measuring 24 tanks on RS-485, with a serial link" + where)
        figures |= _run(image, Path(scratch, "serial"), large_ship(), link_file.CONSOLE)
        report("Measuring 3 tanks on Modbus TCP, with an HTTPS link" + where)
        network = _run(image, Path(scratch, "network"), large_ship(3, "127.0.0.1"), _HTTPS)
    for key in ("peak_heap_kb", "code_heap_kb", "stack_bytes", "program_kb", "estimated_heap_kb"):
        figures[f"network_{key}"] = network[key]
    kinds = ("sounding", "ullage", "pressure")
    figures["compute_ms_per_tank"] = max(figures[f"compute_ms_per_{kind}_tank"] for kind in kinds)
    # A released key. Every weighing moves the temperature, so it is the same figure.
    figures["compute_ms_per_warming_tank"] = figures["compute_ms_per_tank"]
    figures["bytes_per_reading"] = max(figures["flash_bytes_per_reading"], figures["batch_bytes_per_reading"])
    return {key: round(value, 3) if isinstance(value, float) else value for key, value in figures.items()}
