"""Keeping a process's memory to that of one report, however many are asked for."""

import ctypes
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

PATIENCE_S = 5.0  # work that has run for longer no longer holds up the next
_WORTH_TRIMMING_S = 0.2

# The GNU allocator keeps what a thread has freed for that thread, unless it is told to give it back.
_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


class Turns:
    """Lets heavy work run one piece at a time, which in Python is hardly slower than side by side."""

    def __init__(self) -> None:
        self._next, self._running = threading.Lock(), threading.Lock()
        self._began_s = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for the work before, and on leaving give the memory that was freed back to the system."""
        with self._next:  # or a thread that has just finished would take the turn again
            alone = self._running.acquire(timeout=max(self._began_s + PATIENCE_S - time.monotonic(), 0))
            began_s = time.monotonic()
            if alone:
                self._began_s = began_s
        try:
            yield
        finally:
            if _trim and time.monotonic() - began_s > _WORTH_TRIMMING_S:
                _trim(0)
            if alone:
                self._running.release()


heavy_work = Turns().turn
