"""The firmware's files, compiled for a board."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import tankwake_gateway
from tankwake_hil.targets.board_sources import written_sources
from tankwake_hil.targets.linker import link as link_modules
from tankwake_hil.targets.programs import compile_module as compile_module
from tankwake_shore.errors import InputError

from .console import PLATFORMS

OLDEST_MICROPYTHON = (1, 25)
SAFE_ON_USB = (1, 26, 1)

PROGRAM, SERVICE = "tankwake", "tankwake_service"  # the modules that a board gets
_START = f"{tankwake_gateway.__name__}.boards.start"
_ULAB = f"{tankwake_gateway.__name__}.gauges.burst_ulab"
_ONLY_WITH = {  # by the configuration's key
    "nmea": ("gauges.navigation", "gauges.nmea"),
    "hosts": ("gauges.modbus_tcp",),
    "meters": ("gauges.meters",),
    "heartbeats": ("gauges.heartbeat",),
}


def main_script() -> bytes:
    """A wheel has it inside the package, a checkout beside it."""
    package = Path(tankwake_gateway.__path__[0])
    packed = package / "_root" / "main.py"
    script = (packed if packed.exists() else package.parent / "main.py").read_bytes()
    return script.replace(_START.encode(), PROGRAM.encode())


def unused_modules(
    platform: str, config: dict[str, Any] | None = None, link: dict[str, Any] | None = None
) -> frozenset[str]:
    """Those that this board, ship and link never import. What is not given may need any."""
    unused = [f"boards.{other}" for other in PLATFORMS if other != platform]
    if config:
        unused += [module for key, modules in _ONLY_WITH.items() if not config.get(key) for module in modules]
    if link and link["kind"] == "serial":
        unused += ["links.network", "links.http", "links.https"]
    elif link:
        unused += ["links.ports", "links.serial"] + ["links.https"] * ("authority" not in link)
    return frozenset(f"{tankwake_gateway.__name__}.{module}" for module in unused)


@cache
def _linked(
    unused: frozenset[str], extra: tuple[tuple[str, str], ...], kept: frozenset[str] = frozenset()
) -> dict[str, str]:
    entries = {PROGRAM: _START, SERVICE: f"{tankwake_gateway.__name__}.boards.service"}
    return link_modules(
        written_sources() | dict(extra), entries | {name: name for name, _ in extra[:1]}, unused, kept
    )


def compiled(
    platform: str,
    config: dict[str, Any] | None = None,
    link: dict[str, Any] | None = None,
    extra: Mapping[str, str] | None = None,
    ulab: bool = False,
    kept: frozenset[str] = frozenset(),
) -> dict[str, bytes]:
    """By path on the board. `extra` are a benchmark's sources, by module; they become one file, the first.

    `kept` are the members that they share with code which is not linked.
    """
    unused = unused_modules(platform, config, link) | (set() if ulab else {_ULAB})
    sources = _linked(unused, tuple((extra or {}).items()), kept)
    return {f"/{name}.mpy": compile_module(name, source) for name, source in sources.items()}


def check_runs_on(files: dict[str, bytes], version: list[int], mpy: int) -> None:
    """`mpy` is the board's `sys.implementation._mpy`. Plain bytecode depends only on its low byte."""
    name = ".".join(map(str, version))
    if tuple(version[:2]) < OLDEST_MICROPYTHON:
        oldest = ".".join(map(str, OLDEST_MICROPYTHON))
        raise InputError(f"the board runs MicroPython {name}; the gateway needs {oldest} or later")
    made = next(iter(files.values()))[1]
    if made != mpy & 0xFF:
        raise InputError(
            f"the board's MicroPython {name} loads .mpy version {mpy & 0xFF}, and this mpy-cross makes "
            f"version {made}: pip install 'mpy-cross=={version[0]}.{version[1]}.*'"
        )


def usb_warnings(platform: str, version: list[int], link: dict[str, Any]) -> list[str]:
    """What to say of a MicroPython that can hang in a write to a USB port that was unplugged while open."""
    if platform != "rp2" or link["kind"] != "serial" or "uart" in link or tuple(version) >= SAFE_ON_USB:
        return []
    name, safe = (".".join(map(str, numbers)) for numbers in (version, SAFE_ON_USB))
    return [f"MicroPython {name} can hang in a write if USB is unplugged; install {safe} or later"]
