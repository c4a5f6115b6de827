"""The gateway's life: scan when it is time, exchange when it is time, and sleep in between."""

import gc

from tankwake_tables import flags, health, record

from . import collect_early, config, flash, last_date, led, vitals
from .clock import Clock
from .errors import JournalFullError, LinkError, RefusedError, ScanDueError, SetupError
from .exchange import Exchange
from .gauges.start import open_scanner
from .hardware import Board
from .identity import Identity
from .journal import Journal
from .packs import PackStore

_FIRST_RETRY_MS = 30_000
_BOOT_WAIT_MS = 120_000  # how long the first scan waits for the time and a pack
_POLL_MS = 200  # of the NMEA line, whose buffer is small
_SCAN_GRACE_MS = 5000  # a scan waits this long for an exchange to end, and then goes ahead
# Where that means breaking the exchange off, the second try gets this long, or a slow link could never end.
# So does any try, if all that waits is a look at the levels between scans.
_LONG_GRACE_MS = 120_000
_MOST_QUICKENED = 120  # unacknowledged; with these, thirty days of 12 tanks still fit a Pico W
_MOST_MEMORY_ERRORS = 8  # exchanges in a row; then only a reset mends the heap


class Gateway:
    """Each `step` is one scan or one round of an exchange, so a long backlog delays no scan."""

    def __init__(self, board: Board) -> None:
        self._board = board
        gc.collect()
        try:
            self._config = settings = config.load(board.root)
        except SetupError:
            board.start_led(None)
            raise
        gc.collect()
        board.start_led(settings.led_pin)
        if settings.watchdog:
            board.start_watchdog()
        self.clock = Clock(board)
        self.clock.shore_date_s = last_date.load(board.root)
        self.health = vitals.count_boot(board.root, board.reset_by_watchdog())
        board.tick()
        self.identity = Identity(board)
        self.journal = Journal(board.root, self.identity.gateway_id, board.tick)
        self.packs = PackStore(board.root, board.tick)
        self._scanner = open_scanner(settings, board, self.clock)
        self._exchange = self._open_exchange()
        self._booting, self._grace_ms = self._exchange is not None, _SCAN_GRACE_MS
        self._scan_due_ms = self._peek_due_ms = self._exchange_due_ms = self._exchange_slot_ms = 0
        self._retry_ms = self._memory_errors = self._slots_passed = 0
        self._scans = self._scans_lost = 0
        self._quickened = self.journal.backlog()  # the most that it can be
        self._may_scan_when_idle = False
        board.on_idle = self._idle
        self._show()

    def due_ms(self) -> int:
        """The uptime at which `step` next has work."""
        return min(self._gauges_due_ms(), self._exchange_due_ms) if self._exchange else self._gauges_due_ms()

    def step(self) -> None:
        """Sleep until something is due, and do it."""
        self.sleep_until(self.due_ms())
        if self._gauges_overdue(0):
            self._attend_gauges()
            self._exchange = self._exchange or self._open_exchange()
        else:
            self._exchange_round()

    def sleep_until(self, uptime_ms: int) -> None:
        if self._config.nmea:
            while (now_ms := self.clock.uptime_ms()) < uptime_ms:
                self._board.sleep_ms(min(uptime_ms - now_ms, _POLL_MS))
                self._scanner.poll()
        self.clock.sleep_until(uptime_ms)

    def exchange_now(self) -> bool:
        """Exchange until nothing is left to do; False if that ended in a failure."""
        while self._exchange_round():
            pass
        return self._exchange is not None and not self._retry_ms

    def status(self) -> dict[str, int | str | None]:
        """The counts are of this boot."""
        return {
            "boot": self.identity.boot,
            "time_s": self.clock.utc_s(self.clock.uptime_ms()),
            "scans_taken": self._scans,
            "readings_taken": self._scans * len(self._config.tanks),
            "scans_lost": self._scans_lost,
            "last_seq": self.journal.next_seq() - 1,
            "acked_seq": self.journal.acked_seq,
            "pack_version": self.packs.version(),
            "staged_version": self.packs.staged_version,
            "pack_problem": self.packs.problem,
            "gauge_errors": self._scanner.errors,
            "last_gauge_error": self._scanner.last_error,
            "exchange_errors": self.health.exchange_errors,
            "last_error": self.health.last_error,
            "slowdown": self.journal.slowdown,
            "flashes": self._board.flashes,
            "longest_unfed_ms": self._board.longest_unfed_ms,
        }

    def _open_exchange(self) -> Exchange | None:
        link = self._board.open_link(self._config.shore_url)
        if link is None:
            return None
        return Exchange(
            self._board, link, self.clock, self.identity, self.journal, self.packs, self._report_health
        )

    def _gauges_due_ms(self) -> int:
        watching = self._peek_due_ms and self.journal.slowdown == 1 and self._quickened < _MOST_QUICKENED
        return min(self._scan_due_ms, self._peek_due_ms) if watching else self._scan_due_ms

    def _gauges_overdue(self, by_ms: int) -> bool:
        now_ms = self.clock.uptime_ms()
        return self._gauges_due_ms() + by_ms <= now_ms and not (self._booting and now_ms < _BOOT_WAIT_MS)

    def _idle(self) -> None:
        """A link is waiting."""
        self._scanner.poll()
        if not (self._may_scan_when_idle and self._gauges_overdue(self._grace_ms)):
            return
        if not self._board.scans_when_idle:
            regular = self._scan_due_ms + self._grace_ms <= self.clock.uptime_ms()
            if regular or self._gauges_overdue(_LONG_GRACE_MS):
                raise ScanDueError
        else:
            self._may_scan_when_idle, due_ms = False, self._scan_due_ms
            try:
                self._attend_gauges()
                self._may_scan_when_idle = True
            except MemoryError:  # the link holds the heap; the scan comes as soon as it lets go
                self._scan_due_ms = due_ms

    def _attend_gauges(self) -> None:
        """Scan at each interval that the flash can afford, and between them if a level rises."""
        settings, now_ms, slowdown = self._config, self.clock.uptime_ms(), self.journal.slowdown
        if self._scan_due_ms <= now_ms:
            self._scan_due_ms = self._next_slot(self._scan_due_ms, settings.scan_interval_ms)
            self._slots_passed += 1
            if self._slots_passed >= slowdown or not self._scans:
                self._scan(flags.SCAN_SLOWED if slowdown > 1 else 0)
                self._slots_passed = 0
        elif self._scanner.peek():
            self._quickened += 1
            self._scan(flags.SCAN_QUICKENED)
        self._peek_due_ms = self._next_slot(now_ms, settings.fast_scan_interval_ms)
        self._show()

    def _scan(self, scan_flags: int) -> None:
        gc.collect()
        scan, uptime_ms = self._scanner.scan()
        scan.boot, scan.uptime_s = self.identity.boot, uptime_ms // 1000
        scan.flags |= scan_flags
        if self._scanner.gnss_time:
            self.clock.offer_gnss(*self._scanner.gnss_time)
        scan.time_s, scan.clock = self.clock.utc_s(uptime_ms) or 0, self.clock.source
        self._weigh(scan)
        self.health.faulty_tanks = sum(1 for one in scan.readings if one.flags & flags.GAUGE_FAULTS)
        try:
            scan.seq = self.journal.next_seq()
            self.journal.append(record.encode(scan))
        except (JournalFullError, OSError) as error:
            self._scans_lost += 1
            self.health.scans_lost += 1
            self._report("scan not stored", error)
            vitals.save(self._board.root, self.health)
        self._scans += 1

    def _weigh(self, scan: record.Scan) -> None:
        """The raw values are the record, so a pack that cannot be read costs the masses and no more."""
        pack = self.packs.pack
        results: list[tuple[int | None, int]] = [(None, flags.NO_TABLE)] * len(scan.readings)
        if pack:
            collect_early(False)
            try:
                with self.packs.shelf:
                    results = [
                        pack.mass_air_kg(
                            one.tank, one.kind, one.value, one.temperature_cc, scan.trim_mm, scan.list_mdeg
                        )
                        for one in scan.readings
                    ]
                scan.pack_version = pack.version
            except (ValueError, LookupError, ArithmeticError, OSError, MemoryError) as error:
                self._report("pack not readable", error)
            finally:
                collect_early(True)
        for reading, (mass_air_kg, found) in zip(scan.readings, results):
            reading.mass_air_kg = mass_air_kg
            reading.flags |= found

    def _exchange_round(self) -> bool:
        """True if the next round should follow at once."""
        if self._exchange is None:
            return False
        interval_ms = self._config.exchange_interval_ms
        gc.collect()  # the largest buffers come next
        self._may_scan_when_idle = True
        try:
            more = self._exchange.round()
        except ScanDueError:
            self._grace_ms, self._may_scan_when_idle = _LONG_GRACE_MS, False
            self._attend_gauges()
            return True
        except (LinkError, RefusedError, OSError, MemoryError) as error:
            more = False
            self._memory_errors = self._memory_errors + 1 if isinstance(error, MemoryError) else 0
            if self._memory_errors == _MOST_MEMORY_ERRORS:
                raise
            self.health.exchange_errors += 1
            self._retry_ms = min(2 * self._retry_ms or _FIRST_RETRY_MS, interval_ms)
            self._exchange_due_ms = self.clock.uptime_ms() + self._retry_ms
            self._report("exchange failed", error)
        else:
            self._retry_ms = self._memory_errors = 0
            self._quickened = min(self._quickened, self.journal.backlog())
            self._exchange_slot_ms = self._next_slot(self._exchange_slot_ms, interval_ms)
            self._exchange_due_ms = self.clock.uptime_ms() if more else self._exchange_slot_ms
        self._booting, self._may_scan_when_idle = self._booting and more, False
        self._grace_ms = _SCAN_GRACE_MS
        self._show()
        return more

    def _pack_problem(self) -> str:
        return self.packs.problem or (self._exchange.pack_refusal if self._exchange else "")

    def _show(self) -> None:
        if self.journal.slowdown > 1:
            self._board.flashes = led.FLASH_FILLING
        elif self.health.faulty_tanks:
            self._board.flashes = led.GAUGE_FAULT
        elif self._pack_problem():
            self._board.flashes = led.PACK_REFUSED
        else:
            self._board.flashes = led.WELL if self._exchange and not self._retry_ms else led.NO_SHORE

    def _report_health(self) -> bytes:
        state = self.health
        gc.collect()
        state.heap_free_bytes = gc.mem_free() if hasattr(gc, "mem_free") else 0
        self._board.tick()
        state.flash_free_bytes = flash.free_bytes(self._board.root + "/identity")
        state.slowdown, state.longest_unfed_ms = self.journal.slowdown, self._board.longest_unfed_ms
        state.gauge_errors, state.gauge_error = self._scanner.errors, self._scanner.last_error
        state.pack_problem = self._pack_problem()
        return health.encode(state)

    def _next_slot(self, slot_ms: int, interval_ms: int) -> int:
        """The first time after now that is a whole number of intervals from `slot_ms`."""
        return slot_ms + ((self.clock.uptime_ms() - slot_ms) // interval_ms + 1) * interval_ms

    def _report(self, what: str, error: Exception) -> None:
        self.health.last_error = "%s: %s" % (what, str(error) or repr(error))
        self._board.log(self.health.last_error)


def start(board: Board) -> Gateway:
    """Boot the gateway. Linked firmware then deletes the code that only this needed, so it is called once."""
    gateway = Gateway(board)
    return gateway  # noqa: RET504
