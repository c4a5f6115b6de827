"""Changes of stock for which OVD has no column. Our own log abstract carries them in its Remarks."""

import re
from collections.abc import Iterable

from ..documents import validate
from ..ledger.entries import Entry, Movement, Sounding
from ..sheets.records import Record
from .reading import Reading

_REMARK = re.compile(r"\bnot burnt: ([a-z]+) ([+-]\d{1,6}\.\d{3}) t ([A-Z][A-Z0-9]{0,7})\b")
_SCATTER = "scatter"  # the rise of an idle grade, which the ROB shows by itself


def unburnt_remark(kind: str, fuel: str, mass_t: float) -> str:
    """The words for a change of stock, which is positive into it."""
    return f"not burnt: {kind} {mass_t:+.3f} t {fuel}"


def read_unburnt(record: Record, end_s: int, reading: Reading) -> None:
    """Adds a movement for each such remark of the row, lasting since the row before."""
    text = " ".join(cell for cell in record.sheet.rows[record.row] if isinstance(cell, str))
    for kind, tonnes, fuel in _REMARK.findall(text):
        if kind != _SCATTER:
            reading.note("of the remarks, only those that begin with 'not burnt' are read")
            mass_t, start_s = float(tonnes), end_s - 60 * round(60 * record.number("hours"))
            booked = "gain" if mass_t > 0 else kind if kind in ("discharge", "sludge", "drain") else "loss"
            content = {"kind": booked, "fuel": fuel, "mass_t": abs(mass_t), "start": start_s, "end": end_s}
            reason = f"{kind}, by the log abstract"
            reading.add(record, validate(Movement, content | {"reason": reason}, record.place))


def drop_booked(reading: Reading, entered: Iterable[Entry], gauged: bool) -> None:
    """Takes those movements out again where the ship has her own books, which hold them already."""
    moved = [item.content for item in reading.entries if isinstance(item.content, Movement)]
    if not moved:
        return
    start_s, end_s = min(each.start for each in moved), max(each.end for each in moved)
    if gauged or any(
        (isinstance(entry, Sounding) and start_s - 86_400 <= entry.at <= end_s + 86_400)
        or (isinstance(entry, Movement) and entry.start < end_s and start_s < entry.end)
        for entry in entered
    ):
        reading.entries[:] = [item for item in reading.entries if not isinstance(item.content, Movement)]
        reading.note(
            "sludge and other changes in the Remarks are not entered, as the ship has her own readings "
            "or entries; enter any that the ledger lacks"
        )
