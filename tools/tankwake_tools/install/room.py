"""Whether a ship, a link and a board fit together in the board's heap, and how long its flash lasts."""

from dataclasses import dataclass
from typing import Any

from tankwake_gateway.journal import RESERVE_BYTES, SLOWED_IN_LAST
from tankwake_shore.errors import InputError
from tankwake_tables import record

# Fitted to the benchmark's ships on the emulated RP2040; see docs/figures.md.
_HEAP_PER_FIRMWARE_BYTE = 1.5
_WORKING_BYTES = 16_000
_BYTES_PER_TANK = 500
_BYTES_PER_POINT = 60
_BYTES_PER_SAMPLE = 4
_BYTES_PER_LAYOUT = 250

_TLS_BYTES = 35_000
_FRAGMENTED = 0.1  # of the need: no heap can be used to its last byte
# An ESP32's heap doubles once, from 56 KiB. Its next growth takes the largest block that the system has left.
_ESP32_NETWORK_BYTES = 112_000
_WITH_PSRAM_BYTES = 1_000_000

# In the journal, for the benchmark's tanks that pack badly; and a pack still to come, with its folders.
_SCAN_BYTES, _READING_BYTES = 53, 10.5
_PACK_BYTES, _PACK_BYTES_PER_TANK = 40_000, 4000


@dataclass(frozen=True)
class HeapNeed:
    """An estimate of the most heap that a gateway holds at once, in bytes."""

    firmware: int
    ship: int
    working: int = _WORKING_BYTES

    @property
    def peak(self) -> int:
        """Without TLS, and without room to spare."""
        return self.firmware + self.ship + self.working


def heap_need(config: dict[str, Any], firmware_bytes: int) -> HeapNeed:
    """`firmware_bytes` is the size of the file that the board loads."""
    tanks = config["tanks"]
    points = len(config["requests"]) + sum(1 + len(tank["temperatures"]) for tank in tanks)
    ship = len(tanks) * (_BYTES_PER_TANK + _BYTES_PER_SAMPLE * config["samples"])
    ship += points * _BYTES_PER_POINT + len(config["layouts"]) * _BYTES_PER_LAYOUT
    return HeapNeed(round(firmware_bytes * _HEAP_PER_FIRMWARE_BYTE), ship)


def check_heap(
    config: dict[str, Any], link: dict[str, Any], platform: str, firmware_bytes: int, heap_bytes: int
) -> None:
    """Raise InputError, with the figures, unless the gateway fits the `heap_bytes` that the board reports."""
    need = heap_need(config, firmware_bytes)
    parts = {
        "the firmware": need.firmware,
        f"{len(config['tanks'])} tanks": need.ship,
        "scans and messages": need.working,
        "TLS": _TLS_BYTES if "authority" in link and platform != "esp32" else 0,  # an ESP32's is the system's
        "room to spare": round(need.peak * _FRAGMENTED),
    }
    limit = f"this board has {heap_bytes // 1000} kB"
    if (
        platform == "esp32"
        and link["kind"] != "serial"
        and _ESP32_NETWORK_BYTES < heap_bytes < _WITH_PSRAM_BYTES
    ):
        heap_bytes = _ESP32_NETWORK_BYTES
        limit = (
            f"beyond {heap_bytes // 1000} kB an ESP32 without PSRAM takes the memory that its network needs"
        )
    if sum(parts.values()) > heap_bytes:
        figures = ", ".join(f"{size / 1000:.0f} for {name}" for name, size in parts.items() if size)
        simpler = "" if link["kind"] == "serial" else "a serial link, "
        raise InputError(
            f"this ship and link need about {sum(parts.values()) / 1000:.0f} kB of heap ({figures}), and "
            f"{limit}. Use {simpler}a board with PSRAM, or `tankwake gateway run` on a computer"
        )


def days_of_scans(config: dict[str, Any], free_bytes: int, has_pack: bool) -> int:
    """Return about how many days the free flash lasts without the shore before the scans slow down."""
    tanks = len(config["tanks"])
    room_bytes = free_bytes - RESERVE_BYTES - (0 if has_pack else _PACK_BYTES + tanks * _PACK_BYTES_PER_TANK)
    scan_bytes = _SCAN_BYTES + tanks * _READING_BYTES + len(config.get("meters", ())) * record.READING_BYTES
    scans = max(room_bytes, 0) * (1 - 1 / SLOWED_IN_LAST) / scan_bytes
    return int(scans * config["scan_interval_s"] / 86_400)
