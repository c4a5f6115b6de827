"""The pace of Python's garbage collector, for processes that are Tankwake's own."""

import gc

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_seldom() -> None:
    """A report keeps nearly all that it allocates, so collecting every few hundred objects frees nothing."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, 2, 2)


def spare_the_loaded() -> None:
    """Leave what has been imported out of all later collections, each of which it would slow by 0.1 s."""
    gc.freeze()
