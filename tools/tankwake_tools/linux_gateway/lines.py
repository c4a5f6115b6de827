"""The gauge bus and the NMEA line on a computer's serial ports."""

import select
import termios
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import serial
from serial.tools.list_ports import comports

from tankwake_gateway.errors import GaugeError
from tankwake_gateway.hardware import Bus
from tankwake_shore.errors import InputError

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_BROKEN = (OSError, ValueError, termios.error)
_REOPEN_AFTER_S = 1.0
_LEAST_SILENCE_S = 0.00175  # between Modbus frames


def _uses_bus(config: dict[str, Any]) -> bool:
    return 0 in (config.get("lines") or [0])  # a request's line: 0 is the bus, and the others are hosts


@dataclass(frozen=True)
class Ports:
    """The paths of the serial ports. A ship whose sources are all on Modbus TCP needs neither."""

    bus: str | None = None
    nmea: str | None = None

    def check(self, config: dict[str, Any]) -> None:
        """Refuse a port that is needed and not given, or given and not needed."""
        if _uses_bus(config) and not self.bus:
            raise InputError(
                f"the ship has instruments on RS-485: give the adapter's --port; {_known_ports()}"
            )
        if config["nmea"] and not self.nmea:
            raise InputError(f"the ship file has [gateway.nmea]: give --nmea-port; {_known_ports()}")
        if self.nmea and not config["nmea"]:
            raise InputError("--nmea-port: the ship file has no [gateway.nmea] to say what is heard on it")
        if self.bus and self.bus == self.nmea:
            raise InputError(f"{self.bus}: the bus and the NMEA line each need a port of their own")


def _known_ports() -> str:
    return "this computer's ports: " + (", ".join(sorted(port.device for port in comports())) or "none")


class SerialLine(Bus):
    """An adapter that turns its own driver round. One that is unplugged is opened again when it is back."""

    def __init__(self, path: str | None, settings: dict[str, Any]) -> None:
        self.path = path
        self._settings = settings
        self._port: serial.Serial | None = None
        self._problem = "no serial port was given"
        self._retry_s = 0.0

    def open(self) -> None:
        """Raises InputError, with what to do about it."""
        if self.path and not self._opened():
            if "lock" in self._problem:
                hint = "another program has it, such as a gateway that is running"
            elif "denied" in self._problem:
                hint = "add this user to the port's group, usually dialout"
            else:
                hint = _known_ports()
            raise InputError(f"{self._problem}; {hint}")

    def close(self) -> None:
        """Let go of the port."""
        if self._port:
            with suppress(*_BROKEN):
                self._port.close()
        self._port = None

    def send(self, frame: bytes) -> None:
        if port := self._opened():
            time.sleep(max(_LEAST_SILENCE_S, 4 * 11 / self._settings["baud"]))
            try:
                port.reset_input_buffer()
                port.write(frame)
                port.flush()
                return
            except _BROKEN as error:
                self._fail("has gone", error)
        raise GaugeError(self._problem)

    def receive(self, into: memoryview, timeout_ms: int) -> int:
        if not (port := self._opened()):
            return 0
        try:
            select.select([port], [], [], timeout_ms / 1000)
            data = port.read(len(into))
        except _BROKEN as error:
            self._fail("has gone", error)
            return 0
        into[: len(data)] = data
        return len(data)

    def _opened(self) -> serial.Serial | None:
        if self.path and not self._port and time.monotonic() >= self._retry_s:
            settings = self._settings
            try:
                self._port = serial.Serial(
                    self.path,
                    settings["baud"],
                    parity=_PARITIES[settings["parity"]],
                    stopbits=settings["stop_bits"],
                    timeout=0,
                    write_timeout=2,
                    exclusive=True,
                )
            except _BROKEN as error:
                self._fail("cannot be opened", error)
        return self._port

    def _fail(self, what: str, error: Exception) -> None:
        self.close()
        self._problem, self._retry_s = f"{self.path}: {what} ({error})", time.monotonic() + _REOPEN_AFTER_S
