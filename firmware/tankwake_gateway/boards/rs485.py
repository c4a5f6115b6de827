"""A line on a `machine.UART`: RS-485 with a pin that turns the driver round, or one that only receives."""

import time

from machine import UART, Pin

from ..hardware import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PARITIES = {"none": None, "even": 0, "odd": 1}


class Rs485(Bus):
    def __init__(
        self, settings: "dict[str, Any]", uart: int, tx: int, rx: int, direction: int, txbuf: int = 0
    ) -> None:
        baud = settings["baud"]
        listening = settings.get("receive_only", False)
        self._direction = None
        if listening:
            uart -= 1  # the board's other free UART
        else:
            self._direction = Pin(settings.get("direction_pin", direction), Pin.OUT, value=0)
        options: dict[str, Any] = {
            "baudrate": baud,
            "bits": 8,
            "parity": _PARITIES[settings["parity"]],
            "stop": settings["stop_bits"],
            "tx": Pin(settings.get("tx_pin", tx)),
            "rx": Pin(settings.get("rx_pin", rx)),
            "rxbuf": 1024 if listening else 512,
            "timeout": 0,
        }
        if txbuf:
            options["txbuf"] = txbuf
        self._uart = UART(settings.get("uart", uart), **options)
        bits = 9 + (settings["parity"] != "none") + settings["stop_bits"]
        self._character_us: int = bits * 1_000_000 // baud + 1

    def send(self, frame: bytes) -> None:
        if self._direction is None:
            raise OSError("this line only receives")
        time.sleep_us(max(1750, 4 * self._character_us))  # the silence between frames
        if waiting := self._uart.any():
            self._uart.read(waiting)
        self._direction.value(1)
        try:
            self._uart.write(frame)
            self._uart.flush()
            time.sleep_us(self._character_us)  # `flush` may return while the last character is going out
        finally:
            self._direction.value(0)

    def receive(self, into: memoryview, timeout_ms: int) -> int:
        started = time.ticks_ms()
        while not (waiting := self._uart.any()):
            if time.ticks_diff(time.ticks_ms(), started) >= timeout_ms:
                return 0
            time.sleep_ms(1)
        return self._uart.readinto(into[:waiting]) or 0
