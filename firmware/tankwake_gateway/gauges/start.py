"""Opening the lines that the gauges are on."""

from ..clock import Clock
from ..config import Config
from ..hardware import Board
from .modbus import Master
from .scanner import Scanner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .modbus_tcp import Host
    from .navigation import Receiver


def open_master(config: Config, board: Board) -> Master | None:
    """Return the RS-485 master, or None if every device is on a host."""
    if min(config.lines):
        return None
    bus = config.bus
    return Master(board, board.open_bus(bus), bus["timeout_ms"], bus["retries"])


def open_hosts(config: Config, board: Board) -> "list[Host]":
    """Return a client for each Modbus TCP host; none is connected yet."""
    if not config.hosts:
        return []
    from .modbus_tcp import Host

    return [Host(board, name, port, timeout_ms) for name, port, timeout_ms in config.hosts]


def open_receiver(config: Config, board: Board, clock: Clock) -> "tuple[Receiver | None, str]":
    """The receiver, or why its line would not open: a wrong pin there must not cost the tanks."""
    if config.nmea is None:
        return None, ""
    from .navigation import Receiver

    try:
        return Receiver(board.open_bus(config.nmea), clock, config.nmea["rmc"]), ""
    except (OSError, ValueError) as error:
        return None, "NMEA: the line cannot be opened: %s" % error


def open_scanner(config: Config, board: Board, clock: Clock) -> Scanner:
    master = open_master(config, board)
    receiver, problem = open_receiver(config, board, clock)
    scanner = Scanner(config, master, clock, receiver, open_hosts(config, board))
    if problem:
        scanner.report(problem)
    return scanner
