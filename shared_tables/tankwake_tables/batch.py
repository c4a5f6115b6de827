"""The gateway's request: a run of records, its own state, and the pack parts it wants."""

import struct

from . import envelope, record
from .errors import FormatError

MAX_BYTES = 65536
MAX_WANTS = 16

_FIXED = "<I32s32s8sHI8sIIHH"
RECORDS_OFFSET = envelope.HEADER_BYTES + struct.calcsize(_FIXED)

_PACK_DIGEST = 1
_WANT = 2
_HEALTH = 3
_LOSS = 4

# Why records are lost.
LOST_DAMAGED = 1  # they fail their checksum in flash
LOST_COUNT = 2  # the journal itself was lost; numbers that may have been used are passed over


class Batch:
    """`records` may be empty: then `first_seq` is the next number and the two heads are equal."""

    def __init__(
        self,
        gateway_id: bytes,
        first_seq: int,
        previous_head: bytes,
        head: bytes,
        records: bytes,
        *,
        nonce: bytes,
        boot: int,
        uptime_s: int,
        shore_key_id: bytes,
        pack_version: int = 0,
        staged_version: int = 0,
        max_piece_bytes: int = 4096,
        pack_digest: bytes = b"",
        wants: list[tuple[bytes, int]] | None = None,
        health: bytes = b"",
        loss: tuple[int, int] | None = None,
    ) -> None:
        self.gateway_id = gateway_id
        self.first_seq = first_seq
        self.previous_head = previous_head
        self.head = head
        self.records = records
        self.nonce = nonce  # eight bytes that make each request, and so each reply, unique
        self.boot = boot
        self.uptime_s = uptime_s
        self.shore_key_id = shore_key_id  # the key that the reply must be signed with
        self.pack_version = pack_version  # in use; 0 for none
        self.staged_version = staged_version  # manifest held, parts still to come; 0 for none
        self.max_piece_bytes = max_piece_bytes  # of all pieces in the reply together
        self.pack_digest = pack_digest  # SHA-256 of the body of the manifest in use
        self.wants = wants or []  # (a part's SHA-256, bytes of it already held)
        self.health = health
        self.loss = loss  # (last number, cause): from `first_seq` to there, no record will ever come


def _version(records: bytes) -> int:
    """The oldest that can carry these records, so that a gateway without meters suits any shore."""
    at = 0
    while at < len(records):
        if records[at] & record.VERSION_2:
            return envelope.BATCH_VERSION
        at += record.size(records[at])
    return envelope.VERSION


def encode(batch: Batch) -> bytes:
    """The bytes to sign; the signature is appended to them."""
    parts = [
        envelope.header(envelope.BATCH, batch.gateway_id, _version(batch.records)),
        struct.pack(
            _FIXED,
            batch.first_seq,
            batch.previous_head,
            batch.head,
            batch.nonce,
            batch.boot & 0xFFFF,
            batch.uptime_s,
            batch.shore_key_id,
            batch.pack_version,
            batch.staged_version,
            batch.max_piece_bytes,
            len(batch.records),
        ),
        batch.records,
    ]
    if batch.pack_digest:
        parts.append(envelope.field(_PACK_DIGEST, batch.pack_digest))
    for digest, offset in batch.wants[:MAX_WANTS]:
        parts.append(envelope.field(_WANT, digest + struct.pack("<I", offset)))
    if batch.health:
        parts.append(envelope.field(_HEALTH, batch.health))
    if batch.loss:
        parts.append(envelope.field(_LOSS, struct.pack("<IB", *batch.loss)))
    return b"".join(parts)


def records_of(message: bytes) -> bytes:
    """The records of a message that has been decoded before."""
    length = message[RECORDS_OFFSET - 2] | message[RECORDS_OFFSET - 1] << 8
    return message[RECORDS_OFFSET : RECORDS_OFFSET + length]


def decode(message: bytes) -> Batch:
    """Read a signed batch. Checks its form only, neither signature nor chain."""
    gateway_id = envelope.gateway_of(message, envelope.BATCH)
    if not RECORDS_OFFSET + envelope.SIGNATURE_BYTES <= len(message) <= MAX_BYTES:
        raise FormatError("a batch of %d bytes is too short or too long" % len(message))
    fixed = struct.unpack_from(_FIXED, message, envelope.HEADER_BYTES)
    batch = Batch(
        gateway_id,
        fixed[0],
        fixed[1],
        fixed[2],
        records_of(message),
        nonce=fixed[3],
        boot=fixed[4],
        uptime_s=fixed[5],
        shore_key_id=fixed[6],
        pack_version=fixed[7],
        staged_version=fixed[8],
        max_piece_bytes=fixed[9],
    )
    for tag, value in envelope.fields(message, RECORDS_OFFSET + fixed[10]):
        if tag == _PACK_DIGEST:
            batch.pack_digest = value
        elif tag == _HEALTH:
            batch.health = value
        elif tag == _LOSS:
            if len(value) != 5 or value[4] not in (LOST_DAMAGED, LOST_COUNT):
                raise FormatError("a loss is a sequence number and a known cause, in 5 bytes")
            batch.loss = struct.unpack_from("<I", value, 0)[0], value[4]
            if batch.records or batch.loss[0] < batch.first_seq:
                raise FormatError("a batch that declares a loss starts with it and holds no records")
        elif tag == _WANT:
            if len(value) != 36 or len(batch.wants) == MAX_WANTS:
                raise FormatError("a batch wants at most %d parts, in 36 bytes each" % MAX_WANTS)
            batch.wants.append((value[:32], struct.unpack_from("<I", value, 32)[0]))
    return batch


def heads(batch: Batch) -> list[bytes]:
    """The chain's head before the batch and after each record. Refuses a batch that does not chain."""
    if batch.first_seq < 1:
        raise FormatError("sequence numbers start at 1")
    found = [batch.previous_head]
    for index, one in enumerate(record.split(batch.records)):
        if record.seq_of(one) != batch.first_seq + index:
            raise FormatError("expected record %d, found %d" % (batch.first_seq + index, record.seq_of(one)))
        found.append(record.chain_next(found[-1], one))
    if found[-1] != batch.head:
        raise FormatError("the records do not hash to the signed chain head")
    return found
