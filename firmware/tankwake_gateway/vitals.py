"""The part of the gateway's health that outlives a reset."""

from tankwake_tables import health
from tankwake_tables.errors import FormatError

from . import flash
from .errors import SetupError

_FILE = "/vitals"
_STOP_FILE = "/vitals.stop"


def note_stop(root: str, cause: int, text: str = "") -> None:
    """For the next boot: an RP2040 reports every reset by software as the watchdog's."""
    try:
        flash.write(root + _STOP_FILE, flash.seal(bytes((cause,)) + text[: health.MAX_TEXT_BYTES].encode()))
    except OSError:
        pass  # the reset matters more than its record


def count_boot(root: str, by_watchdog: bool) -> health.Health:
    """The health that this boot starts with."""
    found = health.Health()
    try:
        before = health.decode(flash.load(root + _FILE) or b"")
    except (SetupError, FormatError):
        pass  # the first start, whatever the board says of it
    else:
        found.resets, found.scans_lost, found.failure = before.resets, before.scans_lost, before.failure
        found.reset_cause = health.RESET_WATCHDOG if by_watchdog else health.RESET_POWER
    stop = flash.unseal(flash.read(root + _STOP_FILE) or b"")
    if stop:
        found.reset_cause, found.failure = stop[0], stop[1:].decode() or found.failure
    found.resets[found.reset_cause] += 1
    save(root, found)
    flash.remove(root + _STOP_FILE)
    return found


def save(root: str, state: health.Health) -> None:
    try:
        flash.save(root + _FILE, health.encode(state))
    except OSError:
        pass  # counts are not worth a gateway that stops
