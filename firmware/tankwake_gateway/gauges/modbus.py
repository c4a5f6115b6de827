"""A Modbus RTU master for functions 3 and 4."""

import struct
from array import array

from ..errors import GaugeError
from ..hardware import Board, Bus, elapsed_ms

_EXCEPTION_BYTES = 5
_BUFFER_BYTES = 272  # the longest answer, an echo of the request and some noise
_BUSY = 6
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    _BUSY: "busy",
    10: "no path to it",
    11: "no answer from it",
}
_BUSY_WAIT_MS = 50


class SilenceError(GaugeError):
    """A host, or with `unit` one device of it, does not answer: its other requests would fare no better."""

    def __init__(self, message: str, unit: int | None) -> None:
        super().__init__(message)
        self.unit = unit


def refusal(unit: int, code: int) -> GaugeError:
    """Return the error for a device's exception code."""
    return GaugeError(
        "unit %d answered with exception %d (%s)" % (unit, code, _EXCEPTIONS.get(code, "unknown"))
    )


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = array("H", [_crc_of_byte(value) for value in range(256)])


def crc16(data: bytes | memoryview) -> int:
    """Zero for a frame that ends in its own CRC."""
    crc, table = 0xFFFF, _CRC_TABLE
    for byte in data:
        crc = crc >> 8 ^ table[(crc ^ byte) & 0xFF]
    return crc


class Master:
    def __init__(self, board: Board, bus: Bus, timeout_ms: int, retries: int) -> None:
        self._board = board
        self._bus = bus
        self._timeout_ms = timeout_ms
        self._retries = retries
        self._buffer = memoryview(bytearray(_BUFFER_BYTES))
        self._owed: dict[int, tuple[bytes, int]] = {}  # by unit: a request that timed out, and the ticks then

    def read(self, unit: int, function: int, address: int, count: int) -> memoryview:
        """The registers' bytes, valid until the next call."""
        request = struct.pack(">BBHH", unit, function, address, count)
        request += struct.pack("<H", crc16(request))
        self._outwait(unit, request)
        answer: memoryview | int | None = None
        for attempt in range(self._retries + 1):
            self._board.tick()
            self._bus.send(request)
            answer = self._answer(request, unit, function, 2 * count)
            if answer is None or (attempt and unit in self._owed):
                self._owed[unit] = (request, self._board.ticks_ms())
            if isinstance(answer, memoryview):
                return answer
            if answer == _BUSY:
                self._board.sleep_ms(min(_BUSY_WAIT_MS, self._timeout_ms))
            elif answer is not None:
                break
        if isinstance(answer, int):
            raise refusal(unit, answer)
        raise GaugeError("unit %d gave no valid answer" % unit)

    def _outwait(self, unit: int, request: bytes) -> None:
        """An answer does not name its registers, so a late one could pass for that of another request."""
        owed = self._owed.get(unit)
        if owed:
            left_ms = 2 * self._timeout_ms - elapsed_ms(owed[1], self._board.ticks_ms())
            if left_ms > 0 and owed[0] == request:
                return
            self._board.sleep_ms(max(left_ms, 0))
            del self._owed[unit]

    def _answer(self, request: bytes, unit: int, function: int, data_bytes: int) -> memoryview | int | None:
        """The data or an exception code, once whole. Echo, noise and others' frames are passed over."""
        buffer, started = self._buffer, self._board.ticks_ms()
        filled = start = 0
        while filled < _BUFFER_BYTES:
            left_ms = self._timeout_ms - elapsed_ms(started, self._board.ticks_ms())
            got = self._bus.receive(buffer[filled:], left_ms) if left_ms > 0 else 0
            if not got:
                break
            filled += got
            while filled - start >= _EXCEPTION_BYTES:
                if buffer[start] == unit:
                    if buffer[start + 1] == function and buffer[start + 2] == data_bytes:
                        end = start + 5 + data_bytes
                        if end > filled:
                            break
                        # An echo, with a zero after it or cut from its end, has a good CRC too.
                        head = bytes(buffer[start : min(end, start + 8)])
                        if not request.startswith(head) and not crc16(buffer[start:end]):
                            return buffer[start + 3 : end - 2]
                    elif buffer[start + 1] == function | 0x80 and not crc16(buffer[start : start + 5]):
                        return buffer[start + 2]
                start += 1
        return None
