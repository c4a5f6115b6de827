"""A record in fewer bytes, for the journal: each field of its tanks takes the bits that its largest needs.

A packed record stands alone, so damage to one costs no other. docs/formats.md gives the layout.
"""

import struct

from tankwake_tables import record

HEAD_BYTES = 46

_MARK = 0xE0  # plus the number of meters; no record begins so
_TANKS_AT = 39
_WIDTHS_AT = 40
_READING = "<BHIHHI"
_FIELD_BITS = b"\x08\x10\x20\x10\x10\x20"
_FLAGS_FIELD = 1
_SIGNED_FIELDS = b"\x00\x00\x01\x00\x01\x01"


def _code(field: int, stored: int) -> int:
    """Small for what is usual: a missing value, either sign near zero, and any kind with few flags."""
    if field == _FLAGS_FIELD:
        return (stored & record.FLAG_MASK) << 2 | stored >> record.KIND_SHIFT
    if not _SIGNED_FIELDS[field]:
        return stored
    bits = _FIELD_BITS[field]
    if not stored >> bits - 1:
        return 2 * stored + 1
    return 2 * ((1 << bits) - stored) % (1 << bits)


def _stored(field: int, code: int) -> int:
    if field == _FLAGS_FIELD:
        return code >> 2 | (code & 3) << record.KIND_SHIFT
    if not _SIGNED_FIELDS[field]:
        return code
    if code & 1:
        return code >> 1
    bits = _FIELD_BITS[field]
    return (1 << bits) - (code >> 1) if code else 1 << bits - 1


def is_packed(first_byte: int) -> bool:
    """Whether a packed record can begin with this byte."""
    return 0 <= first_byte - _MARK <= record.MAX_METERS


def size(head: bytes) -> int:
    """The length of a packed record from its first HEAD_BYTES; 0 if none can begin so."""
    if len(head) < HEAD_BYTES or not is_packed(head[0]):
        return 0
    tanks, widths = head[_TANKS_AT], head[_WIDTHS_AT:HEAD_BYTES]
    if tanks > record.MAX_TANKS or max(widths) > 32:
        return 0
    length = HEAD_BYTES + record.READING_BYTES * (head[0] - _MARK)
    for width in widths:
        length += (width * tanks + 7) // 8
    return length


def pack(plain: bytes) -> bytes:
    """The packed record, or the record as it is if that is no longer."""
    if not plain[_TANKS_AT]:  # it has only meters
        return plain
    end = len(plain)
    while plain[0] & record.VERSION_2 and not plain[end - record.READING_BYTES]:
        end -= record.READING_BYTES
    meters, starts = (len(plain) - end) // record.READING_BYTES, range(_TANKS_AT, end, record.READING_BYTES)
    head, body = bytes((_MARK + meters,)) + plain[1:_TANKS_AT] + bytes((len(starts),)), b""
    for field in range(len(_FIELD_BITS)):
        codes = [_code(field, struct.unpack_from(_READING, plain, start)[field]) for start in starts]
        width = column = 0
        while max(codes) >> width:
            width += 1
        for code in codes:
            column = column << width | code
        head += bytes((width,))
        body += column.to_bytes((width * len(codes) + 7) // 8, "little")
    packed = head + body + plain[end:]
    return packed if len(packed) < len(plain) and unpack(packed) == plain else plain


def unpack(packed: bytes) -> bytes:
    """The record, from whatever `pack` gave."""
    if not is_packed(packed[0]):
        return packed
    tanks, meters = packed[_TANKS_AT], packed[0] - _MARK
    plain = bytearray(record.size(tanks))
    plain[:_TANKS_AT] = packed[:_TANKS_AT]
    plain[0] = tanks + (record.VERSION_2 + meters if meters else 0)
    at, place = HEAD_BYTES, 0
    for field, width in enumerate(packed[_WIDTHS_AT:HEAD_BYTES]):
        length, mask, form = (width * tanks + 7) // 8, (1 << width) - 1, "<" + _READING[1 + field]
        column = int.from_bytes(packed[at : at + length], "little")
        for row in range(tanks - 1, -1, -1):
            struct.pack_into(form, plain, record.size(row) + place, _stored(field, column & mask))
            column >>= width
        at, place = at + length, place + _FIELD_BITS[field] // 8
    return bytes(plain) + packed[at:]
