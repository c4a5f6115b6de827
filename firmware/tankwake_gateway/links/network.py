"""Getting on a wireless or wired network before each exchange, and for a scan of Modbus TCP hosts."""

from ..errors import LinkError
from ..hardware import Board, Link, elapsed_ms
from . import dns
from .http import HttpLink
from .limits import Deadline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_JOIN_MS = 30_000
_SCAN_JOIN_MS = 10_000
_SCAN_JOINS_APART_MS = 60_000
_LOOK_UP_MS = 4000
_LOOK_UPS = 3


def open_ethernet(settings: "dict[str, Any]") -> "Any":
    """A W5500 on SPI, or a LAN8720 on an ESP32's own controller."""
    machine: Any = __import__("machine")
    network: Any = __import__("network")
    pins = {name: machine.Pin(number) for name, number in settings["pins"].items()}
    if settings["chip"] == "lan8720":
        if "ref_clk" in pins:  # an ESP32 can take the clock only on pin 0
            pins["ref_clk_mode"] = machine.Pin.OUT if settings["pins"]["ref_clk"] else machine.Pin.IN
        return network.LAN(phy_type=network.PHY_LAN8720, phy_addr=settings["phy_address"], **pins)
    spi = machine.SPI(settings["spi"], 2_000_000, sck=pins["sck"], mosi=pins["mosi"], miso=pins["miso"])
    if hasattr(network, "WIZNET5K"):
        return network.WIZNET5K(spi, pins["cs"], pins["reset"])
    return network.LAN(
        phy_type=network.PHY_W5500, phy_addr=settings["phy_address"], spi=spi, cs=pins["cs"], int=pins["int"]
    )


class NetworkLink(Link):
    """`settings` has `ssid` and `password` if the interface is wireless. Without `static`, DHCP serves."""

    def __init__(self, board: Board, interface: "Any", settings: "dict[str, Any]", link: HttpLink) -> None:
        self._board = board
        self._interface = interface
        self._settings = settings
        self._link = link
        self._failed = False
        self._joined_ms: int | None = None

    def bring_up(self) -> None:
        """Join the network, or raise LinkError. A scan waits for that once a minute at most."""
        board = self._board
        try:
            if self._online():
                return
            if (
                self._joined_ms is None
                or elapsed_ms(self._joined_ms, board.ticks_ms()) > _SCAN_JOINS_APART_MS
            ):
                self._begin_joining()
            while elapsed_ms(self._joined_ms or 0, board.ticks_ms()) < _SCAN_JOIN_MS:
                if self._online():
                    return
                board.sleep_ms(100)
        except RuntimeError as error:
            raise LinkError("the network failed: %s" % error)
        raise LinkError("the network is down")

    def exchange(self, request: bytes) -> bytes:
        link = self._link
        link.utc_s = self.utc_s
        # An access point can drop a station that goes on believing itself connected.
        rejoin, self._failed = self._failed and "ssid" in self._settings, True
        try:
            if rejoin or not self._online():
                self._join()
            if not dns.is_number(link.host):
                link.address = self._look_up(link.host)
        except (OSError, RuntimeError) as error:
            raise LinkError("the network failed: %s" % error)
        reply = link.exchange(request)
        self._failed = False
        return reply

    def _online(self) -> bool:
        return self._joined_ms is not None and bool(
            self._interface.isconnected() and self._interface.ifconfig()[0] != "0.0.0.0"
        )

    def _begin_joining(self) -> None:
        interface, ssid = self._interface, self._settings.get("ssid")
        self._joined_ms = self._board.ticks_ms()
        if not interface.active():
            interface.active(True)
        if ssid:
            interface.disconnect()
            interface.connect(ssid, self._settings["password"])
        if static := self._settings.get("static"):  # address, mask, router and name server
            interface.ifconfig(tuple(static))

    def _join(self) -> None:
        self._begin_joining()
        ssid = self._settings.get("ssid")
        deadline = self._deadline(_JOIN_MS, "no connection to " + (ssid or "the wired network"))
        while not self._online():
            self._board.sleep_ms(deadline.slice_ms())

    def _look_up(self, host: str, tries: int = _LOOK_UPS) -> str:
        server = self._interface.ifconfig()[3]
        deadline = self._deadline(_LOOK_UP_MS, "no answer from the name server " + server)
        try:
            return dns.look_up(host, server, self._board.random_bytes(2), deadline)
        except LinkError:
            if tries == 1:
                raise
        return self._look_up(host, tries - 1)

    def _deadline(self, limit_ms: int, problem: str) -> Deadline:
        return Deadline(self._board.ticks_ms, self._board.idle, limit_ms, problem)
