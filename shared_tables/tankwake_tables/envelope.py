"""What every signed thing shares: type, format version and gateway in front, the signature behind.

Nothing here signs or verifies. Each side brings its own ECDSA P-256 and applies it to `digest`.
"""

import hashlib
import struct

from .errors import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    Data = TypeVar("Data", bytes, memoryview)

BATCH = b"B"
REPLY = b"R"
PACK = b"P"

VERSION = 1
BATCH_VERSION = 2  # of a batch that holds a record of version 2
HEADER_BYTES = 13
SIGNATURE_BYTES = 64  # r then s, big-endian

_MAGIC = b"TKW"
# DER of a P-256 SubjectPublicKeyInfo up to its point, so that fingerprints match OpenSSL's.
_SPKI_PREFIX = b"0Y0\x13\x06\x07*\x86H\xce=\x02\x01\x06\x08*\x86H\xce=\x03\x01\x07\x03B\x00"


def sha256(*pieces: bytes | memoryview) -> bytes:
    state = hashlib.sha256()
    for piece in pieces:
        state.update(piece)
    found: bytes = state.digest()
    return found


def fingerprint(public_key: bytes) -> bytes:
    """SHA-256 of the DER form of a key given as its 65-byte uncompressed point."""
    return sha256(_SPKI_PREFIX, public_key)


def key_id(public_key: bytes) -> bytes:
    """The eight bytes that name a gateway or a shore key."""
    return fingerprint(public_key)[:8]


def header(kind: bytes, gateway_id: bytes, version: int = VERSION) -> bytes:
    return _MAGIC + kind + bytes((version,)) + gateway_id


def gateway_of(message: bytes, kind: bytes) -> bytes:
    """Check the front of a signed message and return the gateway it names."""
    if len(message) < HEADER_BYTES + SIGNATURE_BYTES or bytes(message[:3]) != _MAGIC:
        raise FormatError("not a Tankwake message")
    if message[3] != kind[0]:
        raise FormatError("expected message type %d, found %d" % (kind[0], message[3]))
    newest = BATCH_VERSION if kind == BATCH else VERSION
    if not VERSION <= message[4] <= newest:
        raise FormatError("expected format version %d, found %d" % (newest, message[4]))
    return bytes(message[5:HEADER_BYTES])


def digest(message: bytes) -> bytes:
    """The hash that a signed message's signature covers: of everything before the signature."""
    return sha256(memoryview(message)[:-SIGNATURE_BYTES])


def signature(message: bytes) -> bytes:
    return bytes(message[-SIGNATURE_BYTES:])


def field(tag: int, value: bytes) -> bytes:
    """An optional field. Readers pass over tags they do not know."""
    if len(value) > 0xFFFF:
        raise FormatError("field %d of %d bytes is too long" % (tag, len(value)))
    return struct.pack("<BH", tag, len(value)) + value


def fields(message: "Data", start: int) -> "list[tuple[int, Data]]":
    """The optional fields from `start` up to the signature."""
    found = []
    end = len(message) - SIGNATURE_BYTES
    if start > end:
        raise FormatError("the message is cut short")
    while start < end:
        tag, length = struct.unpack_from("<BH", message, start)
        start += 3 + length
        if start > end:
            raise FormatError("field %d runs past the end of the message" % tag)
        found.append((tag, message[start - length : start]))
    return found
