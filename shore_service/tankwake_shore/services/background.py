"""Work that runs beside the service's requests."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def in_background(name: str, job: Callable[[threading.Event], None]) -> Iterator[None]:
    """Run the job in a thread. On leaving, set its event and wait for it to return."""
    stop = threading.Event()
    thread = threading.Thread(target=job, args=(stop,), name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
