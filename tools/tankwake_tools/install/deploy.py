"""Installing or upgrading a gateway. Its key, journal and packs are never touched."""

import json
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from tankwake_gateway import config, flash, identity
from tankwake_gateway.links import choice
from tankwake_hil.targets.board_sources import PACKAGES
from tankwake_shore.errors import ConflictError, InputError
from tankwake_tables.envelope import key_id

from . import chips, firmware, link_file, room
from .console import BoardError, Console, ask
from .transfer import MAIN, BoardFiles

INSTALLED_FILE = "/installed.json"  # the ship, and her tanks' names, for the next deploy and for `check`

_UNFINISHED = b'print("Tankwake has no key yet: run `tankwake gateway deploy` again")\n'
_FACTS = """
import gc, sys
_facts = [sys.platform, getattr(sys.implementation, "_machine", ""), gc.mem_free() + gc.mem_alloc()]
try:
    import network
    _drivers = dir(network)
except ImportError:
    _drivers = []
try:
    import ulab
    _drivers.append("ulab")
except ImportError:
    pass
"""


@dataclass(frozen=True)
class Order:
    """A `link` or `shore_key` of None keeps what the board has."""

    ship_id: str
    tank_ids: dict[int, str]
    config: dict[str, Any]
    link: dict[str, Any] | None = None
    shore_key: bytes | None = None
    replace_shore_key: bool = False


@dataclass(frozen=True)
class Installed:
    platform: str
    micropython: str
    public_key: bytes
    new_key: bool
    shore_key: bytes
    link: str
    files_changed: int
    warnings: tuple[str, ...] = ()
    days: int = 0  # of scans that the free flash holds before they slow down


def _json(content: object) -> bytes:
    return json.dumps(content, separators=(",", ":"), ensure_ascii=False).encode()


def read_json(files: BoardFiles, path: str) -> dict[str, Any] | None:
    try:
        content = json.loads(files.read(path) or b"null")
    except ValueError:
        return None
    return content if isinstance(content, dict) else None


def _shore_key(files: BoardFiles, order: Order) -> bytes:
    copies = (files.read(f"/identity/shore{suffix}") for suffix in ("", ".2"))
    pinned = next(filter(None, (flash.unseal(copy) for copy in copies if copy)), None)
    if order.shore_key is None:
        if pinned is None:
            raise InputError("a new gateway needs --shore-key: the file that `tankwake shore-key` prints")
        return pinned
    if pinned not in (None, order.shore_key) and not order.replace_shore_key:
        raise ConflictError(
            f"the gateway trusts the shore key {key_id(pinned or b'').hex()}, not "
            f"{key_id(order.shore_key).hex()}; leave out --shore-key, or add --replace-shore-key"
        )
    return order.shore_key


def _check_ship(files: BoardFiles, order: Order) -> None:
    ship_id = (read_json(files, INSTALLED_FILE) or {}).get("ship_id", order.ship_id)
    if ship_id != order.ship_id:
        raise ConflictError(
            f"this gateway and its key belong to ship {ship_id}, not {order.ship_id}. To move the board, "
            "let it send its scans, erase its flash, and deploy again"
        )


def _link(files: BoardFiles, order: Order) -> dict[str, Any]:
    link = order.link or read_json(files, choice.FILE) or link_file.CONSOLE
    link_file.check_address(link, order.config["shore_url"])
    link_file.check_hosts(link, order.config)
    return link | {"installed_s": int(time.time())} if "authority" in link else link


def deploy(console: Console, order: Order, report: Callable[[str], None]) -> Installed:
    """All but a line that will not open is refused before the board is changed."""
    console.run(_FACTS)
    platform, machine, heap_bytes, micropython, mpy, drivers = ask(
        console, "_facts + [sys.implementation.version[:3], sys.implementation._mpy, _drivers]"
    )
    files = BoardFiles(console)
    _check_ship(files, order)
    shore_key, link = _shore_key(files, order), chips.with_spi(_link(files, order), platform)
    link_file.check_board(link, platform, drivers)
    warnings = chips.check_wiring(link, order.config, platform, machine)
    warnings += firmware.usb_warnings(platform, micropython, link)
    report("Compiling the firmware")
    wanted = firmware.compiled(platform, order.config, link, ulab="ulab" in drivers)
    firmware.check_runs_on(wanted, micropython, mpy)
    room.check_heap(order.config, link, platform, len(wanted[f"/{firmware.PROGRAM}.mpy"]), heap_bytes)

    tanks = {str(number): name for number, name in order.tank_ids.items()}
    wanted[INSTALLED_FILE] = _json({"ship_id": order.ship_id, "version": version("tankwake"), "tanks": tanks})
    wanted[config.FILE] = _json(order.config)
    wanted[choice.FILE] = _json(link)
    wanted[identity.SHORE_KEY_FILE] = shore_key
    if (main := files.read(MAIN)) and b"tankwake" not in main.lower():
        report("The board's own main.py is kept as main.py.old")
        wanted[MAIN + ".old"] = main

    # A gateway that started without a key would make one from the board's own random source alone.
    new_key = not (files.exists("/identity/key") or files.exists("/identity/key.2"))
    owned = [f"/{package.__name__}" for package in PACKAGES]  # where the first release kept its modules
    changed = files.replace(
        wanted | {MAIN: _UNFINISHED if new_key else firmware.main_script()}, owned, report
    )
    console.run(f"import {firmware.SERVICE} as service")
    if problems := ask(console, "service.try_lines()"):
        raise BoardError(
            f"the files are installed, but the board cannot open {'; '.join(problems)}. Put that right and "
            "deploy again"
        )
    report("The board is making its key" if new_key else "The board keeps its key")
    public_key = bytes.fromhex(ask(console, f"service.make_key({secrets.token_bytes(32)!r}, {shore_key!r})"))
    files.replace({MAIN: firmware.main_script()}, [], lambda _: None)
    name = ".".join(map(str, micropython))
    _, block_bytes, _, _, free_blocks, *_ = ask(console, "os.statvfs('/')")
    days = room.days_of_scans(order.config, block_bytes * free_blocks, files.exists("/packs/active"))
    return Installed(
        platform, name, public_key, new_key, shore_key, link["kind"], changed, tuple(warnings), days
    )
