"""The date that the shore last gave, kept across resets so that a receiver's first fix can be judged."""

import struct

from . import flash

_NAME = "/last_date"
_RENEWED_AFTER_S = 7 * 86_400  # which spares the flash


def load(root: str) -> int:
    """Seconds from 1970, or 0 if none is kept or it is damaged."""
    data = flash.unseal(flash.read(root + _NAME) or b"")
    return int(struct.unpack("<I", data)[0]) if data and len(data) == 4 else 0


def renew(root: str, kept_s: int, time_s: int) -> int:
    """Returns the date to go by. Losing the file loses only the check, so it is kept once."""
    if not time_s or abs(time_s - kept_s) < _RENEWED_AFTER_S:
        return kept_s
    try:
        flash.write(root + _NAME, flash.seal(struct.pack("<I", time_s)))
    except OSError:
        pass  # a full flash must not fail the exchange that frees it
    return time_s
