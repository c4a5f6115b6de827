"""Loads the firmware between the benchmark's own modules, to learn how much of the heap is theirs."""

import gc
import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _live_bytes_with(*modules: str) -> int:
    for name in modules:
        __import__(name)
    gc.collect()
    return gc.mem_alloc()


def measure(root: str) -> "Any":
    """Speed is measured only with the serial link, since no link changes it."""
    with open(root + "/link.json") as file:
        serial = json.load(file)["kind"] == "serial"
    bare_bytes = _live_bytes_with()
    __import__("stand_ins").install(root, not serial)
    own_bytes = _live_bytes_with() - bare_bytes
    firmware_bytes = _live_bytes_with("tankwake") - own_bytes
    own_bytes = _live_bytes_with("measure_gateway") - firmware_bytes
    return __import__("measure_gateway").measure(root, firmware_bytes, own_bytes, serial)
