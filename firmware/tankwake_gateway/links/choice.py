"""Opening the link that this board is set up for. Only that link's modules are imported."""

import binascii
import json

from .. import flash
from ..hardware import Board, Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .http import HttpLink

FILE = "/link.json"  # written at installation; it holds the Wi-Fi password, which the ship file must not


def open_link(board: Board, shore_url: str | None, station: "Any") -> Link | None:
    """A link that cannot be opened stops no scan."""
    try:
        return open_saved(board, shore_url, station)
    except Exception as error:
        board.log("no link: %s cannot be used: %r; scans are kept" % (FILE, error))
        return None


def open_saved(board: Board, shore_url: str | None, station: "Any") -> Link:
    """`station` is the Wi-Fi interface, or a function that gives it: asking for it starts the driver."""
    saved = flash.read(board.root + FILE)
    if saved is None:
        raise ValueError("it does not exist")
    settings = json.loads(saved.decode())
    if settings["kind"] == "serial":
        from .ports import open_port
        from .serial import SerialLink

        return SerialLink(open_port(settings), board.ticks_ms, board.idle)
    from .network import NetworkLink, open_ethernet

    if settings["kind"] == "ethernet":
        interface = open_ethernet(settings)
    else:
        interface = station() if callable(station) else station
    if interface is None or not shore_url:
        raise ValueError("it takes a network interface and a shore_url")
    return NetworkLink(board, interface, settings, _open_http(board, settings, shore_url))


def _open_http(board: Board, settings: "dict[str, Any]", url: str) -> "HttpLink":
    if url.startswith("http://"):
        from .http import HttpLink

        return HttpLink(url, board.ticks_ms, board.idle)
    from .https import HttpsLink

    authority = binascii.a2b_base64(settings.pop("authority"))
    return HttpsLink(
        url, board.ticks_ms, board.idle, authority, settings["installed_s"], _set_date, board.tick
    )


def _set_date(date: tuple[int, ...]) -> None:
    machine: Any = __import__("machine")
    machine.RTC().datetime(date[:3] + (0,) + date[3:] + (0,))
