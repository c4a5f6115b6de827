"""RP2040: UART 1 on GP4 and GP5, direction on GP6. Only a Pico W has a network."""

from ..hardware import Bus
from .microcontroller import Microcontroller
from .rs485 import Rs485

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Rp2(Microcontroller):
    def open_bus(self, settings: "dict[str, Any]") -> Bus:
        return Rs485(settings, uart=1, tx=4, rx=5, direction=6, txbuf=32)  # a request is 8 bytes

    def station(self) -> "Any":
        try:
            network: Any = __import__("network")
            return network.WLAN(network.STA_IF)
        except (ImportError, AttributeError):
            return None
