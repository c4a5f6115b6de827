"""What is the same on every real board."""

import os
import time

import machine

from .. import led
from ..hardware import Board, Link, elapsed_ms
from ..links.choice import open_link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SLICE_MS = 100  # short enough for the LED


class Microcontroller(Board):
    watchdog_ms = 8000  # an RP2040 allows 8388 at most
    led_pin: int | str = "LED"
    scans_when_idle = False
    message_bytes = 2048  # the heap holds a request and its reply at once

    _watchdog: "Any" = None
    _led: "Any" = None
    _link: "Any" = None
    _lit = False
    _fed_ms = 0

    def ticks_ms(self) -> int:
        ticks: Any = time.ticks_ms()
        return int(ticks)

    def sleep_ms(self, duration_ms: int) -> None:
        started = self.ticks_ms()
        while (left_ms := duration_ms - elapsed_ms(started, self.ticks_ms())) > 0:
            self.tick()
            time.sleep_ms(min(left_ms, _SLICE_MS))

    def tick(self) -> None:
        now = self.ticks_ms()
        if self._watchdog:
            self._watchdog.feed()
            self.longest_unfed_ms = max(self.longest_unfed_ms, elapsed_ms(self._fed_ms, now))
            self._fed_ms = now
        # A Pico W's LED hangs on the radio chip, so it is written only when it changes.
        if self._led and self._lit != led.is_lit(self.flashes, now):
            self._lit = not self._lit
            self._led.value(self._lit)

    def start_watchdog(self) -> None:
        self._fed_ms = self.ticks_ms()
        self._watchdog = machine.WDT(timeout=self.watchdog_ms)

    def open_led(self, pin: int | None) -> None:
        """As `start_led`, but raises ValueError for a pin that cannot drive one."""
        self._led, self._lit = machine.Pin(self.led_pin if pin is None else pin, machine.Pin.OUT), False

    def start_led(self, pin: int | None) -> None:
        try:
            self.open_led(pin)
        except (ValueError, TypeError) as error:
            self.log("no status LED: %s" % error)

    def reset_by_watchdog(self) -> bool:
        return bool(machine.reset_cause() == machine.WDT_RESET)

    def random_bytes(self, count: int) -> bytes:
        return os.urandom(count)

    def station(self) -> "Any":
        """The Wi-Fi interface, or None."""
        raise NotImplementedError

    def open_link(self, shore_url: str | None) -> Link | None:
        link = self._link = open_link(self, shore_url, self.station)
        return link

    def address_of(self, host: str) -> str:
        if not hasattr(self._link, "bring_up"):
            raise OSError("this board has no network")
        self._link.bring_up()
        return host
