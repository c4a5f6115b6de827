"""Picks the board and keeps the gateway running on it."""

import sys
import time

import machine

from tankwake_tables import health

from .. import led, vitals
from ..errors import SetupError
from ..gateway import start
from ..hardware import Board

_RESTART_AFTER_S = 60


def _board() -> Board:
    platform: str = sys.platform
    if platform == "rp2":
        from .rp2 import Rp2

        return Rp2()
    if platform == "esp32":
        from .esp32 import Esp32

        return Esp32()
    raise SetupError("there is no board module for %s" % platform)


def run() -> None:
    """Ctrl-C still reaches the prompt. Any other failure ends in a reset, which loses nothing stored."""
    try:
        board = _board()
    except Exception as error:
        print("no board: %r; restarting in %d s" % (error, _RESTART_AFTER_S))
        time.sleep(_RESTART_AFTER_S)
        machine.reset()
    try:
        _run_until_failure(board)
    except KeyboardInterrupt:
        vitals.note_stop(board.root, health.RESET_CONSOLE)
        raise
    machine.reset()


def _run_until_failure(board: Board) -> None:
    try:
        gateway = start(board)
        while True:
            gateway.step()
    except Exception as error:
        try:
            board.on_idle, board.flashes = None, led.STOPPED
            vitals.note_stop(board.root, health.RESET_FAILURE, repr(error))
            board.log("stopped by %r; restarting in %d s" % (error, _RESTART_AFTER_S))
            board.sleep_ms(_RESTART_AFTER_S * 1000)
        except MemoryError:
            pass  # the reset must still come
