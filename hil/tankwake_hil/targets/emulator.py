"""A Pico in rp2040py: its USB console and its gauge bus, UART 1, each on a pseudo-terminal."""

import os
import select
import threading
import time
from collections import deque
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from .cables import pseudo_terminal
from .interpreter import BenchError
from .unix import FLASH_BYTES

IMAGE_VARIABLE = "TANKWAKE_RP2040_IMAGE"

_FILES = slice(0x200000 - FLASH_BYTES, 0x200000)  # the end of a Pico's 2 MB
_BUS_UART = 1
_UART_DATA, _UART_TX_INTERRUPT = 0, 1 << 5
_USB_PACKET_BYTES = 64
_SLICE_NS = 2_000_000
_REQUEST_BYTES = 8  # of Modbus functions 3 and 4
_GAUGE_WAIT_S, _SILENT_GAUGE_WAIT_S = 2.0, 0.05


def find_image(given: Path | None = None) -> Path:
    """Always a local file: the bench downloads nothing. Raises BenchError, saying what is missing."""
    if find_spec("rp2040py") is None:
        raise BenchError("the emulator is not installed: pip install 'tankwake[bench]'")
    name = given or os.environ.get(IMAGE_VARIABLE)
    if not name:
        raise BenchError(
            f"no MicroPython image: give --image or set {IMAGE_VARIABLE} to a Pico's .uf2 file "
            "from https://micropython.org/download/RPI_PICO/"
        )
    image = Path(name)
    if not image.is_file():
        raise BenchError(f"{image}: no such file")
    with image.open("rb") as file:
        if file.read(4) != b"UF2\n" or image.stat().st_size % 512:
            raise BenchError(f"{image}: not a whole .uf2 image")
    return image


def _mend_tx_interrupt(uart: Any) -> None:
    """rp2040py 0.3.6 raises it at every look, which hangs `machine.UART`. A chip raises it after a write."""
    write = uart.write_uint32

    def check_interrupts() -> None:
        uart.rp2040.set_interrupt(uart.irq, bool(uart._interrupt_status & uart._interrupt_mask))

    def write_uint32(offset: int, value: int) -> None:
        write(offset, value)
        if offset == _UART_DATA:
            uart._interrupt_status |= _UART_TX_INTERRUPT
            check_interrupts()

    uart.check_interrupts, uart.write_uint32 = check_interrupts, write_uint32


class EmulatedPico:
    """Runs in a thread while the context is open. Its clock never runs ahead of the host's.

    `files` is the content of the file system's flash; without it the board is new.
    """

    # Once the context is entered: the console, and the far end of the bus, as a USB RS-485 adapter would be.
    port: str
    adapter_port: str

    def __init__(self, image: Path, files: bytes | None = None) -> None:
        from rp2040py.boards import BoardSpec
        from rp2040py.device.base_device import BaseDevice

        self._device: Any = BaseDevice(board=BoardSpec(image=image))
        chip: Any = self._device.mcu
        self._chip = chip
        if files:
            chip.flash[_FILES] = files
        self.watchdog_timeouts = 0
        self._to_host, self._request = bytearray(), bytearray()
        self._answer: deque[int] = deque()
        self._silent: set[int] = set()
        self._usb_ready: int | None = None
        self._stop, self._power_cut = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        self._slice = chip.clock.create_alarm(self._device.simulator.stop)
        self._character = chip.clock.create_alarm(self._feed_character)

        self._device.cdc.on_serial_data = self._to_host.extend
        self._cdc_read, chip.usb_ctrl.on_endpoint_read = chip.usb_ctrl.on_endpoint_read, self._on_usb_read
        chip.watchdog.on_watchdog_trigger = self._on_watchdog
        chip.uart[_BUS_UART].on_byte = self._request.append
        for uart in chip.uart:
            _mend_tx_interrupt(uart)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._console, self.port = stack.enter_context(pseudo_terminal())
            self._line, self.adapter_port = stack.enter_context(pseudo_terminal())
            thread = threading.Thread(target=self._run, name="rp2040", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._stop.set)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()
        if self._failure:
            raise BenchError(f"the emulator stopped: {self._failure!r}") from self._failure

    def files(self) -> bytes:
        return bytes(self._chip.flash[_FILES])

    def clock_s(self) -> float:
        return float(self._chip.clock.nanos) / 1e9

    def wait_for_line(self, start: bytes, limit_s: float) -> bytes:
        """The rest of the first console line that begins so. The limit is in the chip's own time."""
        ends_s, heard = self.clock_s() + limit_s, b""
        with open(os.open(self.port, os.O_RDONLY | os.O_NOCTTY), "rb", buffering=0) as console:
            while self.clock_s() < ends_s and not (
                self._failure or self.watchdog_timeouts or b">>> " in heard
            ):
                if select.select([console], [], [], 0.5)[0]:
                    heard += console.read(4096)
                for line in heard.split(b"\n")[:-1]:
                    if line.startswith(start):
                        return line.removeprefix(start).strip()
        cause = "was reset by its watchdog" if self.watchdog_timeouts else "gave no result"
        said = heard[-2000:].decode(errors="replace")
        raise BenchError(
            f"the emulated board {cause}, {self.clock_s():.0f} s into its own time; it said:\n{said}"
        )

    def cut_power(self) -> None:
        """And give it back at once."""
        self._power_cut.set()
        while self._power_cut.is_set() and not self._failure:
            time.sleep(0.01)

    def _run(self) -> None:
        from rp2040py.device.base_device import ResetCause
        from rp2040py.execute_batch import execute_batch
        from rp2040py.memory_map import FLASH_START_ADDRESS

        simulator = self._device.simulator
        self._chip.core.pc = FLASH_START_ADDRESS
        try:
            while not self._stop.is_set():
                if self._power_cut.is_set():
                    self._reset(ResetCause.POWER_ON)
                    self._power_cut.clear()
                started_s, clock_s = time.monotonic(), self.clock_s()
                simulator.stopped = False
                self._slice.schedule(_SLICE_NS)
                execute_batch(simulator, 16)
                self._serve_gauges()
                self._serve_console(self.clock_s() - clock_s - (time.monotonic() - started_s))
        except Exception as error:
            self._failure = error

    def _reset(self, cause: object) -> None:
        self._usb_ready = None
        self._answer.clear()
        self._request.clear()
        self._device.hard_reset(cause=cause)

    def _on_watchdog(self) -> None:
        """`machine.reset` also comes this way, with another reason."""
        from rp2040py.device.base_device import ResetCause
        from rp2040py.peripherals.watchdog import REASON, TIMER

        self.watchdog_timeouts += self._chip.watchdog.read_uint32(REASON) == TIMER
        self._reset(ResetCause.WATCHDOG)

    def _on_usb_read(self, endpoint: int, size: int) -> None:
        """Left alone, rp2040py answers with an empty packet every 10 µs, and the chip never sleeps."""
        if endpoint:
            self._usb_ready = endpoint
        else:
            self._cdc_read(endpoint, size)

    def _serve_console(self, ahead_s: float) -> None:
        if self._to_host:
            with suppress(BlockingIOError):
                del self._to_host[: os.write(self._console, self._to_host)]
            del self._to_host[:-65536]  # as on a cable, what nobody reads is lost
        endpoint = self._usb_ready
        listening = [] if endpoint is None else [self._console]
        if select.select(listening, [], [], max(ahead_s, 0))[0]:
            self._usb_ready = None
            self._chip.usb_ctrl.endpoint_read_done(endpoint, os.read(self._console, _USB_PACKET_BYTES))

    def _serve_gauges(self) -> None:
        """The chip's clock stands while the host works out an answer, so a busy host is no slow gauge."""
        if len(self._request) < _REQUEST_BYTES:
            return
        request = bytes(self._request)
        self._request.clear()
        with suppress(BlockingIOError):
            os.read(self._line, 4096)
        with suppress(BlockingIOError):
            os.write(self._line, request)
        unit = request[0]
        wait_s = _SILENT_GAUGE_WAIT_S if unit in self._silent else _GAUGE_WAIT_S
        if select.select([self._line], [], [], wait_s)[0]:
            self._silent.discard(unit)
            self._answer.extend(os.read(self._line, 4096))
            # The emulated UART sends in no time: leave the request its time on the wire, and the gap.
            self._character.schedule((len(request) + 4) * self._character_ns())
        else:
            self._silent.add(unit)

    def _character_ns(self) -> float:
        return 10e9 / int(self._chip.uart[_BUS_UART].baud_rate)

    def _feed_character(self) -> None:
        if self._answer:
            self._chip.uart[_BUS_UART].feed_byte(self._answer.popleft())
            self._character.schedule(self._character_ns())
