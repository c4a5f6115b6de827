"""Uptime and UTC from the board's ticks alone, so that no port's epoch or calendar matters."""

from tankwake_tables import record

from .hardware import Board, elapsed_ms

_LONGEST_SLEEP_MS = 3_600_000

# A receiver's time is signed by no one, and old ones fall back 1024 weeks.
_EARLIEST_GNSS_MS = 1_767_225_600_000  # 2026
_LATEST_GNSS_MS = 4_102_444_800_000  # 2100
_SHORE_RULES_MS = 86_400_000
_MOST_GNSS_STEP_MS = 300_000
_FIRST_FIX_S = (-8 * 86_400, 400 * 86_400)  # from the date that the shore last gave


class Clock:
    """Must be read at least once in each wrap of the ticks, which is twelve days."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._ticks = board.ticks_ms()
        self._uptime_ms = 0
        self._boot_utc_ms: int | None = None
        self._set_ms = 0
        self.source = record.CLOCK_NONE
        self.shore_date_s = 0  # that the shore last gave, in this boot or an earlier one; 0 for none

    def uptime_ms(self) -> int:
        now = self._board.ticks_ms()
        self._uptime_ms += elapsed_ms(self._ticks, now)
        self._ticks = now
        return self._uptime_ms

    def set_utc(self, utc_ms: int, at_uptime_ms: int, source: int = record.CLOCK_SHORE) -> None:
        self._boot_utc_ms, self._set_ms, self.source = utc_ms - at_uptime_ms, at_uptime_ms, source

    def offer_gnss(self, utc_ms: int, at_uptime_ms: int) -> None:
        """It starts a clock, and keeps one from drifting once the shore has been silent for a day."""
        if not _EARLIEST_GNSS_MS <= utc_ms < _LATEST_GNSS_MS:
            return
        if self._boot_utc_ms is not None:
            wait_ms = _SHORE_RULES_MS if self.source == record.CLOCK_SHORE else 0
            step_ms = utc_ms - at_uptime_ms - self._boot_utc_ms
            if at_uptime_ms - self._set_ms <= wait_ms or abs(step_ms) > _MOST_GNSS_STEP_MS:
                return
        elif (
            self.shore_date_s and not _FIRST_FIX_S[0] <= utc_ms // 1000 - self.shore_date_s <= _FIRST_FIX_S[1]
        ):
            return
        self.set_utc(utc_ms, at_uptime_ms, record.CLOCK_GNSS)

    def utc_s(self, at_uptime_ms: int) -> int | None:
        """Seconds from 1970; None until the clock has been set in this boot."""
        return None if self._boot_utc_ms is None else (self._boot_utc_ms + at_uptime_ms) // 1000

    def sleep_until(self, uptime_ms: int) -> None:
        while (left_ms := uptime_ms - self.uptime_ms()) > 0:
            self._board.sleep_ms(min(left_ms, _LONGEST_SLEEP_MS))
