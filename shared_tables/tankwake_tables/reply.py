"""The shore's answer to one batch: acknowledgement, time, and any new pack."""

import struct

from . import envelope
from .errors import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

MAX_BYTES = 32768

_FIXED = "<32sI32sI"
_FIELDS_OFFSET = envelope.HEADER_BYTES + struct.calcsize(_FIXED)

_PACK = 1
_PIECE = 2
_NEXT_KEY = 3


class Reply:
    def __init__(
        self,
        gateway_id: bytes,
        request_digest: bytes,
        acked_seq: int,
        acked_head: bytes,
        time_s: int,
        *,
        pack: bytes = b"",
        pieces: list[tuple[bytes, int, bytes]] | None = None,
        next_key: bytes = b"",
    ) -> None:
        self.gateway_id = gateway_id
        self.request_digest = request_digest  # envelope.digest of the batch answered
        self.acked_seq = acked_seq  # that batch's last record, committed on shore
        self.acked_head = acked_head
        self.time_s = time_s
        self.pack = pack  # a signed manifest, newer than those the gateway named
        self.pieces = pieces or []  # (a part's SHA-256, offset, bytes)
        self.next_key = next_key  # the shore key to pin from now on, as a 65-byte point


def encode(reply: Reply) -> bytes:
    """The bytes to sign; the signature is appended to them."""
    parts = [
        envelope.header(envelope.REPLY, reply.gateway_id),
        struct.pack(_FIXED, reply.request_digest, reply.acked_seq, reply.acked_head, reply.time_s),
    ]
    if reply.pack:
        parts.append(envelope.field(_PACK, reply.pack))
    for digest, offset, data in reply.pieces:
        parts.append(envelope.field(_PIECE, digest + struct.pack("<I", offset) + data))
    if reply.next_key:
        parts.append(envelope.field(_NEXT_KEY, reply.next_key))
    return b"".join(parts)


def decode(message: bytes, pack_as: "Callable[[memoryview], Any]" = bytes) -> Reply:
    """Read a signed reply. Checks its form only, not its signature.

    A board takes the pack as a `memoryview`, having no room for a copy.
    """
    gateway_id = envelope.gateway_of(message, envelope.REPLY)
    if not _FIELDS_OFFSET + envelope.SIGNATURE_BYTES <= len(message) <= MAX_BYTES:
        raise FormatError("a reply of %d bytes is too short or too long" % len(message))
    fixed = struct.unpack_from(_FIXED, message, envelope.HEADER_BYTES)
    reply = Reply(gateway_id, fixed[0], fixed[1], fixed[2], fixed[3])
    for tag, value in envelope.fields(memoryview(message), _FIELDS_OFFSET):  # one copy of each is enough
        if tag == _PACK:
            reply.pack = pack_as(value)
        elif tag == _NEXT_KEY:
            reply.next_key = bytes(value)
        elif tag == _PIECE:
            if len(value) <= 36:
                raise FormatError("a piece of %d bytes holds no data" % len(value))
            reply.pieces.append(
                (bytes(value[:32]), struct.unpack_from("<I", value, 32)[0], bytes(value[36:]))
            )
    return reply
