"""What the firmware needs of whatever it runs on. Boards and the bench implement these."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

TICKS_MASK = 0x3FFFFFFF  # ticks wrap at 2^30


def elapsed_ms(then: int, now: int) -> int:
    return (now - then) & TICKS_MASK


class Bus:
    """A half-duplex serial line."""

    def send(self, frame: bytes) -> None:
        """Drop whatever is waiting to be read, send, and release the line."""
        raise NotImplementedError

    def receive(self, into: memoryview, timeout_ms: int) -> int:
        """Wait for a first byte, then read what has come. 0 after the time-out."""
        raise NotImplementedError


class Link:
    """Carries a batch to the shore and a reply back. Nothing about it is trusted."""

    utc_s: int | None = None  # the trusted time at the start of the exchange, for certificates

    def late_reply(self) -> bytes | None:
        """After a HeldError: the oldest reply to an earlier request that is still to be handed over."""
        return None

    def exchange(self, request: bytes) -> bytes | bytearray:
        """Raises LinkError, within a bounded time, when there is no reply."""
        raise NotImplementedError


class Board:
    root = ""  # the folder that holds the gateway's files, without a final slash
    flashes = 1  # what the LED shows; see `led`
    longest_unfed_ms = 0
    on_idle: "Callable[[], object] | None" = None
    message_bytes = 4096  # the most of records in a batch, and of pieces in a reply
    scans_when_idle = True  # False: stack and heap cannot hold a scan on top of an exchange

    def ticks_ms(self) -> int:
        raise NotImplementedError

    def sleep_ms(self, duration_ms: int) -> None:
        raise NotImplementedError

    def random_bytes(self, count: int) -> bytes:
        raise NotImplementedError

    def prepare_entropy(self) -> None:
        """Called before the key is made from `random_bytes`."""

    def open_bus(self, settings: "dict[str, Any]") -> Bus:
        raise NotImplementedError

    def open_link(self, shore_url: str | None) -> Link | None:
        """None where there is no way to the shore."""
        raise NotImplementedError

    def address_of(self, host: str) -> str:
        """Have the network up, and return what a socket can reach `host` by. Raises OSError or LinkError."""
        return host

    def start_watchdog(self) -> None:
        """From now on the board resets unless `tick` is called."""

    def start_led(self, pin: int | None) -> None:
        """None is the board's own."""

    def reset_by_watchdog(self) -> bool:
        return False

    def tick(self) -> None:
        """Called often during long work, and by `sleep_ms`, as a sign of life."""

    def idle(self) -> None:
        """Called by a link between the slices of a wait. It may scan, or raise ScanDueError."""
        self.tick()
        if self.on_idle:
            self.on_idle()

    def log(self, message: str) -> None:
        print(message)
