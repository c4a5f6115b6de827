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

from . import firmware, link_file
from .console import Console, ask
from .transfer import MAIN, BoardFiles

INSTALLED_FILE = "/installed.json"  # the ship, and her tanks' names, for the next deploy and for `check`

_UNFINISHED = b'print("Tankwake has no key yet: run `tankwake gateway deploy` again")\n'
_FACTS = """
import sys
try:
    import network
    _drivers = dir(network)
except ImportError:
    _drivers = []
"""
_MAKE_KEY = """
import binascii
from tankwake_gateway.boards.start import _board
from tankwake_gateway.crypto import entropy
from tankwake_gateway.identity import Identity
board = _board()
board.random_bytes = entropy.mixed(board.random_bytes, {seed!r})
identity = Identity(board)
if identity.shore_key != {shore_key!r}:
    identity.pin({shore_key!r})
"""
_TRY_OUT = """
from tankwake_gateway import config
config.load(board.root)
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
    """Everything that can be refused is refused before the board is changed."""
    console.run(_FACTS)
    platform, micropython, mpy, drivers = ask(
        console, "[sys.platform, sys.implementation.version[:3], sys.implementation._mpy, _drivers]"
    )
    files = BoardFiles(console)
    _check_ship(files, order)
    shore_key, link = _shore_key(files, order), _link(files, order)
    link_file.check_board(link, platform, drivers)
    link_file.check_wiring(link, order.config, platform)
    report("Compiling the firmware")
    wanted = firmware.compiled(platform)
    firmware.check_runs_on(wanted, micropython, mpy)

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
    owned = [f"/{package.__name__}" for package in PACKAGES]
    changed = files.replace(
        wanted | {MAIN: _UNFINISHED if new_key else firmware.main_script()}, owned, report
    )
    report("The board is making its key" if new_key else "The board keeps its key")
    console.run(_MAKE_KEY.format(seed=secrets.token_bytes(32), shore_key=shore_key) + _TRY_OUT)
    public_key = bytes.fromhex(ask(console, "binascii.hexlify(identity.public_key).decode()"))
    files.replace({MAIN: firmware.main_script()}, [], lambda _: None)
    name = ".".join(map(str, micropython))
    return Installed(platform, name, public_key, new_key, shore_key, link["kind"], changed)
