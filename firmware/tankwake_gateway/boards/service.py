"""What `tankwake gateway deploy` and `check` ask of a board. A running gateway does not load it."""

import binascii

from .. import config
from ..crypto import entropy
from ..gauges.check import live_values
from ..gauges.start import open_master
from ..hardware import elapsed_ms
from ..identity import Identity
from ..links.choice import open_saved
from .start import _board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SPEAK_EVERY_MS = 10_000


def make_key(seed: bytes, shore_key: bytes) -> str:
    """Make the gateway's key unless it has one, pin the shore's, and return the public key in hexadecimal."""
    board: Any = _board()
    board.random_bytes = entropy.mixed(board.random_bytes, seed)
    identity = Identity(board)
    if identity.shore_key != shore_key:
        identity.pin(shore_key)
    return binascii.hexlify(identity.public_key).decode()


def _try_link(board: "Any", shore_url: str | None) -> None:
    link: Any = open_saved(board, shore_url, board.station)
    if hasattr(link, "bring_up"):  # the interface is started, but its network may be on the ship alone
        link._interface.active(True)


def try_lines() -> list[str]:
    """Open every line and interface once, and return what the board said against any."""
    board: Any = _board()
    settings = config.load(board.root)
    problems = []
    for name, open_line in (
        ("gateway.bus", lambda: open_master(settings, board)),
        ("gateway.nmea", lambda: settings.nmea and board.open_bus(settings.nmea)),
        ("gateway.led_pin", lambda: settings.led_pin is None or board.open_led(settings.led_pin)),
        ("the link", lambda: _try_link(board, settings.shore_url)),
    ):
        try:
            open_line()
        except Exception as error:
            problems.append("%s: %s" % (name, str(error) or repr(error)))
    return problems


def read_gauges() -> "list[dict[str, Any]]":
    """One sample of each point. A dead bus takes minutes, so both watchdog and computer get signs of life."""
    board: Any = _board()
    settings = config.load(board.root)
    feed, spoke_ms = board.tick, board.ticks_ms()

    def tick() -> None:
        nonlocal spoke_ms
        feed()
        if elapsed_ms(spoke_ms, board.ticks_ms()) > _SPEAK_EVERY_MS:
            spoke_ms = board.ticks_ms()
            print("reading")

    board.tick = tick
    board.start_watchdog()
    if settings.hosts:
        board.open_link(settings.shore_url)
    return live_values(settings, board)
