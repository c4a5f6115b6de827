"""A Linux computer as the firmware's board."""

import os
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

from tankwake_gateway.errors import LinkError
from tankwake_gateway.hardware import TICKS_MASK, Board, Bus, Link
from tankwake_gateway.links.limits import Deadline

from ..relay.shore import NoReplyError, ShoreClient
from .lines import Ports, SerialLine

_SLICE_MS = 1000
_EXCHANGE_LIMIT_MS = 90_000
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def since_boot_ms() -> int:
    """Setting the computer's date does not move it, and it counts on while the computer is suspended."""
    return time.clock_gettime_ns(_CLOCK) // 1_000_000


class _ShoreLink(Link):
    """Posts from another thread, so that no name server or slow shore holds up a scan."""

    def __init__(self, board: Board, client: ShoreClient) -> None:
        self._board = board
        self._client = client

    def exchange(self, request: bytes) -> bytes:
        reply: Future[bytes] = Future()
        threading.Thread(target=self._post, args=(request, reply), daemon=True).start()
        problem = f"no whole answer from {self._client.url}"
        deadline = Deadline(self._board.ticks_ms, self._board.idle, _EXCHANGE_LIMIT_MS, problem)
        while not reply.done():
            wait([reply], deadline.slice_ms() / 1000)
        try:
            return reply.result()
        except NoReplyError as error:
            raise LinkError(str(error)) from error

    def _post(self, request: bytes, reply: Future[bytes]) -> None:
        try:
            reply.set_result(self._client.post(request))
        except Exception as error:
            reply.set_exception(error)


class Computer(Board):
    """Its watchdog is systemd's, where the unit sets `WatchdogSec`."""

    def __init__(
        self,
        config: dict[str, Any],
        ports: Ports,
        log: Callable[[str], None],
        client: ShoreClient | None = None,
    ) -> None:
        self._bus = SerialLine(ports.bus, config["bus"])
        self._nmea = SerialLine(ports.nmea, config["nmea"] or {})
        self.lines = (self._bus, self._nmea)
        self._log = log
        self._client = client
        self._supervisor = os.environ.get("NOTIFY_SOCKET", "") if "WATCHDOG_USEC" in os.environ else ""
        self._fed_ms = 0

    def close(self) -> None:
        """Let go of the serial ports."""
        for line in self.lines:
            line.close()

    def ticks_ms(self) -> int:
        return since_boot_ms() & TICKS_MASK

    def sleep_ms(self, duration_ms: int) -> None:
        ends_ms = since_boot_ms() + duration_ms
        while (left_ms := ends_ms - since_boot_ms()) > 0:
            self.tick()
            time.sleep(min(left_ms, _SLICE_MS) / 1000)

    def tick(self) -> None:
        if self._supervisor and (now_ms := since_boot_ms()) - self._fed_ms >= _SLICE_MS:
            if self._fed_ms:
                self.longest_unfed_ms = max(self.longest_unfed_ms, now_ms - self._fed_ms)
            self._fed_ms = now_ms
            address = "\0" + self._supervisor[1:] if self._supervisor[0] == "@" else self._supervisor
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.sendto(b"WATCHDOG=1", socket.MSG_DONTWAIT, address)

    def random_bytes(self, count: int) -> bytes:
        return os.urandom(count)

    def open_bus(self, settings: dict[str, Any]) -> Bus:
        return self._nmea if settings.get("receive_only") else self._bus

    def open_link(self, shore_url: str | None) -> Link | None:
        return _ShoreLink(self, self._client) if self._client else None

    def log(self, message: str) -> None:
        self._log(message)
