"""ESP32: UART 2 on GPIO 17 and 16, direction on GPIO 4, and Wi-Fi."""

from ..hardware import Bus
from .microcontroller import Microcontroller
from .rs485 import Rs485

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Esp32(Microcontroller):
    watchdog_ms = 30_000  # a step of a TLS handshake can block for longer than an RP2040 allows
    led_pin = 2

    def prepare_entropy(self) -> None:
        """The random number generator has true entropy only while the radio is on."""
        self.station().active(True)

    def open_bus(self, settings: "dict[str, Any]") -> Bus:
        return Rs485(settings, uart=2, tx=17, rx=16, direction=4)

    def station(self) -> "Any":
        network: Any = __import__("network")
        return network.WLAN(network.STA_IF)
