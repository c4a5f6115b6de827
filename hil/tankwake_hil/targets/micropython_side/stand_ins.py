"""What is at the far end of the benchmark's wires, and its gauge of heap and stack.

It is loaded before the firmware and apart from it, so that its own heap is known. Messages lie in flash.
"""

import binascii
import gc
import hashlib
import struct
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

machine: "Any" = __import__("machine")
micropython: "Any" = __import__("micropython")

_STACK_TOP = 0x20042000  # of an RP2040
_STACK_BYTES = 7936
_PAINT = 0x15A5A5A5
_SIGNATURE_BYTES = 64
_PUT, _HAVE, _REPLY, _WAIT = 0x50, 0x41, 0x52, 0x57


class Gauge:
    """The live heap at its highest in each step, and the deepest that the stack has been."""

    def __init__(self) -> None:
        self.peak_bytes: dict[str, int] = {}
        self.stack_bytes = 0
        self.step = ""
        self._visits = bytearray(509)

    def begin(self, step: str) -> None:
        """Nothing counts in a step with no name."""
        if sys.platform == "rp2":  # the stack is painted, and searched for the first word that has changed
            words, at = machine.mem32, _STACK_TOP - _STACK_BYTES
            while words[at] == _PAINT:
                at += 4
            if self.step:
                self.stack_bytes = max(self.stack_bytes, _STACK_TOP - at)
            for address in range(at, _STACK_TOP - micropython.stack_use() - 256, 4):
                words[address] = _PAINT
        self.step = step
        for place in range(len(self._visits)):
            self._visits[place] = 0

    def sample(self) -> None:
        """Look on the 1st, the 9th and each 128th visit of a place, which the stack's depth tells."""
        place = micropython.stack_use() % len(self._visits)
        visit = self._visits[place]
        self._visits[place] = (visit + 1) % 256 or 128
        if self.step and visit in (0, 8, 128):
            self.look()

    def look(self) -> int:
        gc.collect()
        live_bytes = gc.mem_alloc()
        if self.step:
            self.peak_bytes[self.step] = max(self.peak_bytes.get(self.step, 0), live_bytes)
        return live_bytes


class Wires:
    """The virtual time, the gauges' answers, and the request on its way to `shore`."""

    def __init__(self) -> None:
        self.root = ""
        self.now_ms = 0
        self.hung = False
        self.shore: Any = None
        self.reply_bytes = 0
        self.canned = b""
        self.begin(0)

    def answer(self, request: bytes) -> bytes:
        """The RTU answer to a request's unit, function, address and count."""
        at = self.canned.index(request) + 8
        return self.canned[at : at + 5 + self.canned[at + 2]]

    def begin(self, length: int) -> None:
        self._length, self._held, self._head, self._digest = length, 0, b"", hashlib.sha256()

    def put(self, data: bytes) -> None:
        self._head += data[: 116 - len(self._head)]
        self._digest.update(data[: max(self._length - _SIGNATURE_BYTES - self._held, 0)])
        self._held += len(data)
        gauge.sample()
        if self._held == self._length and not self.hung:
            step = gauge.step
            gauge.begin("")
            with open(self.root + "/reply", "wb") as file:
                self.reply_bytes = file.write(self.shore(self._head, self._length, self._digest.digest()))
            gauge.begin(step)

    def get(self, offset: int, count: int) -> bytes:
        gauge.look() if offset + count >= self.reply_bytes else gauge.sample()
        with open(self.root + "/reply", "rb") as file:
            file.seek(offset)
            data: bytes = file.read(count)
        return data


gauge, wires = Gauge(), Wires()


class GaugeBus:
    def send(self, frame: bytes) -> None:
        self._answer = wires.answer(frame[:6])

    def receive(self, into: memoryview, timeout_ms: int) -> int:
        into[: len(self._answer)] = self._answer
        return len(self._answer)


class NmeaLine:
    """A fix every two seconds."""

    _due_ms = 0

    def receive(self, into: memoryview, timeout_ms: int) -> int:
        if wires.now_ms < self._due_ms:
            return 0
        self._due_ms = wires.now_ms + 2000
        body = b"GPRMC,08%02d%02d,A,3113.80,N,12128.20,E,0.0,90.0,150127,,,A" % divmod(
            wires.now_ms // 1000, 60
        )
        check = 0
        for byte in body:
            check ^= byte
        sentence = b"$" + body + b"*%02X\r\n" % check
        into[: len(sentence)] = sentence
        return len(sentence)


class Relay:
    """The serial link's port, with the frames that docs/formats.md gives."""

    _line = b""

    def write(self, line: bytes) -> None:
        body = binascii.a2b_base64(line[7:])[:-4]
        kind, tag, total, offset = struct.unpack_from("<B4sHH", body)
        if kind == _PUT:
            if not offset:
                wires.begin(total)
            wires.put(body[9:])
            body = struct.pack("<B4sHH", _HAVE, tag, total, offset + len(body) - 9)
        elif wires.hung:
            body = struct.pack("<B4sHH", _WAIT, tag, 0, 0)
            wires.now_ms += 29_000
        else:
            body = struct.pack("<B4sHH", _REPLY, tag, wires.reply_bytes, offset) + wires.get(offset, 160)
        self._line = line[:7] + binascii.b2a_base64(body + struct.pack("<I", binascii.crc32(body)))

    def read(self, timeout_ms: int) -> bytes:
        line, self._line = self._line, b""
        return line


class Station:
    def ifconfig(self) -> tuple[str, ...]:
        return ("127.0.0.1",) * 4

    def active(self, *_: object) -> bool:
        return True

    connect = disconnect = isconnected = active


class Socket:
    """Stands for the modules `socket`, `select` and `tls`, and all that they make. Nothing is encrypted."""

    AF_INET = SOCK_STREAM = POLLIN = PROTOCOL_TLS_CLIENT = CERT_REQUIRED = 1
    SOCK_DGRAM = POLLOUT = 2

    def __init__(self, *_: object) -> None:
        self._port, self._offset, self._waiting = 0, -1, b""

    def getaddrinfo(self, host: str, port: int, *_: object) -> "Any":
        return [[port]]

    def socket(self, *_: object) -> "Socket":
        return Socket()

    def poll(self, *timeout_ms: int) -> "Socket":
        return self

    def wrap_socket(self, plain: "Socket", **_: object) -> "Socket":
        return plain

    def connect(self, port: int) -> None:
        self._port = port

    def send(self, view: bytes) -> int:
        data = bytes(view)
        if self._port == 53:
            self._waiting = data + b"\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x3c\x00\x04\x7f\x00\x00\x01"
        elif self._port == 502:
            answer = wires.answer(data[6:])[:-2]
            self._waiting = data[:5] + bytes((len(answer),)) + answer
        elif self._offset < 0:
            self._offset, self._waiting = 0, b"HTTP/1.0 200 OK\r\n\r\n"
            wires.begin(int(data.split()[-1].decode()))
        else:
            wires.put(data)
        return len(data)

    def recv(self, count: int) -> bytes | None:
        if self._port == 443 and wires.hung:
            wires.now_ms += 29_000
            return None
        data, self._waiting = self._waiting, b""
        if not data:
            data = wires.get(self._offset, count)
            self._offset += len(data)
        return data

    def close(self, *_: object, **__: object) -> None:
        pass

    SSLContext, write, read = socket, send, recv
    setblocking = register = load_verify_locations = close


class Machine:
    """For the unix port, whose `machine` has no pins."""

    OUT = WDT_RESET = 1

    def __call__(self, *_: object, **__: object) -> "Machine":
        return self

    def __getattr__(self, name: str) -> "Machine":
        return self


def install(root: str, network: bool) -> None:
    """Put the stand-ins where the firmware will import them."""
    wires.root = root
    with open(root + "/answers", "rb") as file:
        wires.canned = file.read()
    modules: Any = sys.modules
    if network:
        modules["socket"] = modules["select"] = modules["tls"] = Socket()
    if sys.platform != "rp2":
        modules["machine"] = Machine()
