"""The shore's time across restarts of the program, for as long as the computer itself stays up.

The computer's own date is never used: a ship's is often wrong, or in ship's time.
"""

from contextlib import suppress
from pathlib import Path

from tankwake_gateway.clock import Clock
from tankwake_tables import record

from .computer import since_boot_ms
from .state import StateFolder

_FILE = "/clock.json"
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_WORTH_SAVING_MS = 2000


class KeptTime:
    """Making one sets the clock, if the shore has given the time since the computer started."""

    def __init__(self, folder: StateFolder, clock: Clock) -> None:
        self._folder = folder
        self._clock = clock
        self._boot_id = _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else ""
        self._boot_utc_ms = 0
        saved = folder.read(_FILE)
        if self._boot_id and saved.get("boot_id") == self._boot_id:
            self._boot_utc_ms = saved["boot_utc_ms"]
            clock.set_utc(self._boot_utc_ms + since_boot_ms(), clock.uptime_ms())

    def save(self) -> None:
        """Note when the computer started, by the shore's clock."""
        now_s = self._clock.utc_s(self._clock.uptime_ms())
        if now_s is None or self._clock.source != record.CLOCK_SHORE:
            return
        boot_utc_ms = now_s * 1000 + 500 - since_boot_ms()
        if abs(boot_utc_ms - self._boot_utc_ms) > _WORTH_SAVING_MS:
            with suppress(OSError):  # a full disk must not stop the exchange that frees it
                self._folder.write(_FILE, {"boot_id": self._boot_id, "boot_utc_ms": boot_utc_ms})
                self._boot_utc_ms = boot_utc_ms
