"""The gateway benchmark on its target: the deployed firmware and its link, with stand-ins at the wires."""

import gc
import json
import struct
import sys
import time

import stand_ins

from tankwake_gateway import config, flash, packing
from tankwake_gateway.boards.rp2 import Rp2
from tankwake_gateway.crypto import comb, ecdsa, p256
from tankwake_gateway.gateway import Gateway, start
from tankwake_gateway.hardware import Bus, Link
from tankwake_tables import envelope, record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SHORE_PRIVATE_KEY = b"only ever used by the benchmark."

_SIGNATURES = 1
_READINGS_WEIGHED = 48
_LEVEL_STEP = 1370  # 137 mm or 1.37 kPa between weighings: about a row of a compiled table
_TEMPERATURE_STEP_CC = 210  # more than a step of the correction table


class Rig(Rp2):
    """Has virtual time. It opens the real lines, for their buffers, and talks to the stand-ins."""

    def __init__(self, root: str) -> None:
        self.root = root
        self.batch_bytes = self.batch_scans = self.rounds = 0
        self.watching = True
        self._held: list[Any] = []
        stand_ins.wires.shore = self._reply

    def tick(self) -> None:
        super().tick()
        if self.watching:
            stand_ins.gauge.sample()

    def ticks_ms(self) -> int:
        return stand_ins.wires.now_ms

    def sleep_ms(self, duration_ms: int) -> None:
        stand_ins.wires.now_ms += duration_ms

    def station(self) -> "Any":
        return stand_ins.Station()

    def open_bus(self, settings: "dict[str, Any]") -> Bus:
        self._held.append(super().open_bus(settings))
        line: Any = stand_ins.NmeaLine() if settings.get("receive_only") else stand_ins.GaugeBus()
        return line  # type: ignore[no-any-return]

    def open_link(self, shore_url: str | None) -> Link | None:
        link: Any = super().open_link(shore_url)
        if not hasattr(link, "bring_up"):
            self._held.append(link._port)
            link._port = stand_ins.Relay()
        return link  # type: ignore[no-any-return]

    def _reply(self, head: bytes, length: int, digest: bytes) -> bytes:
        """Laid out as docs/formats.md says. The first brings a full piece, and the second a new pack."""
        gateway_id, size = head[5:13], record.size(head[115])
        scans = struct.unpack_from("<H", head, 113)[0] // size
        last_seq = struct.unpack_from("<I", head, 13)[0] + scans - 1
        self.rounds += 1
        if self.rounds == 1:
            self.batch_bytes, self.batch_scans = length, scans
            extra = envelope.field(2, bytes(36 + struct.unpack_from("<H", head, 111)[0]))
        else:
            pack = envelope.header(envelope.PACK, gateway_id) + (flash.read(self.root + "/manifest") or b"")
            extra = envelope.field(1, _signed(pack))
        fixed = struct.pack("<32sI32sI", digest, last_seq, head[49:81], 1_800_000_000)
        return _signed(envelope.header(envelope.REPLY, gateway_id) + fixed + extra)


def _signed(message: bytes) -> bytes:
    """With a nonce of 1, which gives the key away and spares the emulator minutes."""
    key, r = int.from_bytes(SHORE_PRIVATE_KEY, "big"), comb.point(1)[0]
    s = (int.from_bytes(envelope.sha256(message), "big") + r * key) % p256.N
    return message + r.to_bytes(32, "big") + min(s, p256.N - s).to_bytes(32, "big")


def _boot(rig: Rig) -> Gateway:
    """No tick comes while the configuration is read, so that step is first made here, and looked at."""
    with open(rig.root + config.FILE) as file:
        content = json.load(file)
        settings = config.Config(content)
        stand_ins.gauge.look()
    del content, settings
    return start(rig)


def _fill_journal(rig: Rig, journal: "Any") -> None:
    """With copies of its first record, at once, since the emulator's flash is slow."""
    first = journal.unacknowledged(1)[2]
    flash.write(rig.root + "/first", first)
    packed = packing.pack(first)
    with open(journal._path(1), "ab") as file:
        for seq in range(2, 2 * (rig.message_bytes // len(first)) + 2):
            file.write(flash.seal(packed[:1] + struct.pack("<I", seq) + packed[5:]))
    journal._next_seq = 0


def _live(rig: Rig, gateway: Gateway) -> None:
    """An exchange that hangs until a scan falls due, that scan, and then two full batches."""
    gauge, wires, journal = stand_ins.gauge, stand_ins.wires, gateway.journal
    gauge.begin("scan")
    wires.hung, wires.now_ms = True, 100_000  # near the end of the wait for a first contact
    gateway.step()
    wires.hung = False
    gauge.begin("")
    _fill_journal(rig, journal)
    while rig.rounds < 2 and not gateway.health.last_error:
        gauge.begin("switch" if rig.rounds else "exchange")
        gateway.step()
    gauge.begin("")
    if gateway.packs.version() != 2 or journal.acked_seq != 2 * rig.batch_scans or gateway._scanner.errors:
        raise ValueError(gateway.health.last_error or gateway._scanner.last_error or "the work was not done")


def _largest_free_bytes() -> int:
    fits, too_large = 0, gc.mem_free() + 1
    while too_large - fits > 1000:
        size = (fits + too_large) // 2
        try:
            bytearray(size)
            fits = size
        except MemoryError:
            too_large = size
    return fits


def _mean_ms(action: "Any", inputs: "list[Any]") -> "tuple[float, list[Any]]":
    """Collecting the garbage that it makes is part of the time."""
    gc.collect()
    started = time.ticks_us()
    results = [action(one) for one in inputs]
    gc.collect()
    return time.ticks_diff(time.ticks_us(), started) / 1000 / len(inputs), results


def _scan(first: bytes, kind: int, level_change: int, temperature_change_cc: int) -> record.Scan:
    """What one kind of gauge gave for the first record, moved. Laid out as docs/formats.md says."""
    readings = []
    for index in range(first[0]):
        tank, bits, value, _, temperature_cc = struct.unpack_from("<BHiHh", first, record.size(index))
        if bits >> record.KIND_SHIFT == kind:
            readings.append(
                record.Reading(tank, kind, value + level_change, temperature_cc + temperature_change_cc)
            )
    trim_mm, list_mdeg = struct.unpack_from("<hh", first, 23)
    return record.Scan(1, readings, trim_mm=trim_mm + level_change // 1000, list_mdeg=list_mdeg)


def _weighing_ms(first: bytes, gateway: Gateway, kind: int, records: list[str]) -> float:
    """For one tank. The scans that it weighed are added to `records`, to be checked."""
    tanks = len(_scan(first, kind, 0, 0).readings)
    turns = [1 + turn % 3 for turn in range(_READINGS_WEIGHED // tanks)]
    scans = [_scan(first, kind, -turn * _LEVEL_STEP, turn * _TEMPERATURE_STEP_CC) for turn in turns]
    scan_ms, _ = _mean_ms(gateway._weigh, scans)
    records.extend([record.encode(scan).hex() for scan in scans[:3]])
    return scan_ms / tanks


def _times(rig: Rig, gateway: Gateway, first: bytes, records: list[str]) -> "dict[str, Any]":
    rig.watching = False
    key, tick = gateway.identity.shore_key, rig.tick
    digests = [envelope.sha256(bytes(count)) for count in range(_SIGNATURES)]
    sign_ms, signatures = _mean_ms(lambda digest: ecdsa.sign(SHORE_PRIVATE_KEY, digest, tick), digests)
    verify_ms, verdicts = _mean_ms(
        lambda at: ecdsa.verify(key, digests[at], signatures[at], tick), list(range(_SIGNATURES))
    )
    figures = {"sign_ms": sign_ms, "verify_ms": verify_ms, "verified": all(verdicts)}
    for kind, name in enumerate(("sounding", "ullage", "pressure")):
        figures["compute_ms_per_" + name + "_tank"] = _weighing_ms(first, gateway, kind, records)
    return figures


def measure(root: str, firmware_bytes: int, own_bytes: int, timed: bool = True) -> "dict[str, Any]":
    """The heap that the two kinds of code took to load. The benchmark's own is left out of the figures."""
    rig, gauge = Rig(root), stand_ins.gauge
    gauge.begin("boot")
    gateway = _boot(rig)
    _live(rig, gateway)
    resting_bytes, first = gauge.look(), flash.read(root + "/first") or b""
    records = [first.hex()]
    figures = {
        "runtime": "micropython " + ".".join(str(number) for number in sys.implementation.version[:3]),
        "peak_heap_kb": (max(gauge.peak_bytes.values()) - own_bytes) / 1000,
        "peak_heap_kb_by_step": {step: (size - own_bytes) / 1000 for step, size in gauge.peak_bytes.items()},
        "resting_heap_kb": (resting_bytes - own_bytes) / 1000,
        "code_heap_kb": firmware_bytes / 1000,
        "benchmark_heap_kb": own_bytes / 1000,
        "largest_free_kb": _largest_free_bytes() / 1000,
        "stack_bytes": gauge.stack_bytes,
        "batch_bytes_per_reading": rig.batch_bytes / rig.batch_scans / first[0],
        "records": records,
    }
    if timed:
        figures.update(_times(rig, gateway, first, records))
    return figures
