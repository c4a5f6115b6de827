"""One exchange with a gateway: verify its batch, store what is new, and sign the reply."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from sqlalchemy import bindparam, insert, update
from sqlmodel import col, select

from tankwake_tables import batch, envelope, health, record, reply
from tankwake_tables.errors import FormatError

from .. import signing
from ..errors import BatchRefusedError
from ..storage.models.gateways import Batch, Gap, Gateway
from .batch_index import judged_index
from .delivery import pack_to_offer, pieces_for
from .gaps import Cause, note_gap
from .shore import Shore, Work

_LOSSES = {batch.LOST_DAMAGED: Cause.FLASH_DAMAGE, batch.LOST_COUNT: Cause.JOURNAL_LOST}

# Building a statement takes longer than running it, so those of every exchange are built once.
_PUBLIC_KEY = select(Gateway.public_key).where(Gateway.id == bindparam("id"))
_LOCKED = select(Gateway).where(Gateway.id == bindparam("id")).with_for_update()
_UPDATE = update(Gateway).where(col(Gateway.id) == bindparam("which"))
_STATE = sorted(Gateway.model_fields.keys() - {"id", "ship_id", "public_key"})
_NEW_BATCH = insert(Batch)

_QUEUE = threading.Lock()
_QUEUE_S = 1  # after which a thread waits at the database itself


def _unknown(gateway_id: str) -> BatchRefusedError:
    return BatchRefusedError("unknown_gateway", f"gateway {gateway_id} is not enrolled")


@lru_cache(maxsize=16384)
def _public_key(shore: Shore, gateway_id: str) -> bytes:
    """An id is its key's hash, so the key never changes. Whether it is still accepted is never cached."""
    with shore.reading() as work:
        found: bytes | None = work.session.connection().scalar(_PUBLIC_KEY, {"id": gateway_id})
    if found is None:
        raise _unknown(gateway_id)
    return found


def _authentic(shore: Shore, message: bytes) -> tuple[batch.Batch, list[bytes]]:
    try:
        gateway_id = envelope.gateway_of(message, envelope.BATCH).hex()
        if not signing.is_signed_by(_public_key(shore, gateway_id), message):
            raise BatchRefusedError("bad_signature", f"the batch is not as gateway {gateway_id} signed it")
        request = batch.decode(message)
    except FormatError as error:
        raise BatchRefusedError("malformed", str(error)) from error
    try:
        return request, batch.heads(request)
    except FormatError as error:
        raise BatchRefusedError("broken_chain", str(error)) from error


def _stored_head(work: Work, gateway: Gateway, seq: int) -> bytes:
    if seq == gateway.last_seq:
        return gateway.head
    if seq == 0:
        return record.chain_start(bytes.fromhex(gateway.id))
    around = (col(Gap.first_seq) <= seq) & (col(Gap.last_seq) >= seq)
    if head := work.session.exec(select(Gap.head).where(Gap.gateway_id == gateway.id, around)).first():
        return head
    holding = select(Batch.message).where(Batch.gateway_id == gateway.id, Batch.last_seq >= seq)
    stored = batch.decode(work.session.exec(holding.order_by(col(Batch.last_seq)).limit(1)).one())
    return batch.heads(stored)[seq - stored.first_seq + 1]


def _store(work: Work, gateway: Gateway, request: batch.Batch, heads: list[bytes], message: bytes) -> None:
    """A gateway that missed an acknowledgement sends records again, perhaps with new ones behind them."""
    if request.first_seq > gateway.last_seq + 1 and gateway.allowed_break:
        cause = Cause(gateway.allowed_break)
        note_gap(work, gateway, cause, request.first_seq - 1, request.previous_head, message)
    if request.first_seq > gateway.last_seq + 1:
        raise BatchRefusedError(
            "out_of_order", f"expected record {gateway.last_seq + 1} next, found {request.first_seq}"
        )
    count = len(heads) - 1
    known = min(gateway.last_seq - request.first_seq + 1, count)
    joint = request.first_seq - 1 + known
    if heads[known] != _stored_head(work, gateway, joint):
        raise BatchRefusedError(
            "broken_chain", f"the batch does not continue the stored chain at record {joint}"
        )
    if request.loss and request.loss[0] > gateway.last_seq:
        note_gap(work, gateway, _LOSSES[request.loss[1]], request.loss[0], gateway.head, message)
    if known == count:
        return
    row = {"gateway_id": gateway.id, "received_s": work.now_s, "message": message}
    index, gateway.clock_anchor = judged_index(request, gateway.last_seq, work.now_s, gateway.clock_anchor)
    work.session.connection().execute(_NEW_BATCH, row | index)
    gateway.last_seq, gateway.head = request.first_seq + count - 1, request.head


def _note_state(work: Work, gateway: Gateway, request: batch.Batch, news: bool) -> None:
    """A replayed request must not make a silent gateway look alive, or an old pack look active."""
    boots_later = (request.boot - gateway.boot + 0x8000) % 0x10000 - 0x8000
    said = (boots_later, request.uptime_s, request.pack_version, request.staged_version)
    if (
        news
        or gateway.contact_s is None
        or said
        > (
            0,
            gateway.uptime_s,
            gateway.pack_version,
            gateway.staged_version,
        )
    ):
        gateway.contact_s, gateway.boot, gateway.uptime_s = work.now_s, request.boot, request.uptime_s
        gateway.pack_version, gateway.staged_version = request.pack_version, request.staged_version
        gateway.shore_key_id = request.shore_key_id.hex()
        try:
            health.decode(request.health)
        except FormatError:
            return  # none, or none that can be read: no reason to refuse scans
        gateway.health, gateway.health_s = request.health, work.now_s


@contextmanager
def _queued(shore: Shore) -> Iterator[None]:
    """SQLite's waiting writers sleep and poll, and so leave it idle. A lock wakes the next at once."""
    held = shore.engine.dialect.name == "sqlite" and _QUEUE.acquire(timeout=_QUEUE_S)
    try:
        yield
    finally:
        if held:
            _QUEUE.release()


@contextmanager
def _locked(work: Work, gateway_id: str) -> Iterator[Gateway]:
    """The gateway's row, written back on leaving by one statement, which is quicker than a flush."""
    gateway = work.session.exec(_LOCKED, params={"id": gateway_id}).first()
    if gateway is None:
        raise _unknown(gateway_id)
    work.session.expunge(gateway)
    before = {name: getattr(gateway, name) for name in _STATE}
    yield gateway
    if changed := {name: now for name, was in before.items() if (now := getattr(gateway, name)) != was}:
        work.session.connection().execute(_UPDATE, changed | {"which": gateway_id})


def exchange(shore: Shore, message: bytes) -> bytes:
    """The signed reply, made only once the batch is committed. A refused batch changes nothing."""
    request, heads = _authentic(shore, message)
    key = shore.keys.find(request.shore_key_id)
    if key is None:
        raise BatchRefusedError(
            "unknown_shore_key",
            f"the gateway trusts the key {request.shore_key_id.hex()}, which is not this shore's",
        )
    with _queued(shore), shore.receiving() as work, _locked(work, request.gateway_id.hex()) as gateway:
        if gateway.revoked_s is not None:
            raise BatchRefusedError("revoked", f"gateway {gateway.id} is revoked")
        stored_to = gateway.last_seq
        _store(work, gateway, request, heads, message)
        if news := gateway.last_seq > stored_to:
            gateway.allowed_break = None
        _note_state(work, gateway, request, news)
        acked_seq, acked_head = request.first_seq + len(heads) - 2, request.head
        if request.loss:
            acked_seq, acked_head = request.loss[0], _stored_head(work, gateway, request.loss[0])
        offer = pack_to_offer(work, gateway.ship_id, max(request.pack_version, request.staged_version))
        pieces = pieces_for(work, gateway.ship_id, request.wants, request.max_piece_bytes)
    newest = shore.keys.public_key
    answer = reply.Reply(
        request.gateway_id,
        envelope.digest(message),
        acked_seq,
        acked_head,
        int(shore.clock()),
        pack=offer and signing.signed(key, envelope.header(envelope.PACK, request.gateway_id) + offer),
        pieces=pieces,
        next_key=b"" if envelope.key_id(newest) == request.shore_key_id else newest,
    )
    return signing.signed(key, reply.encode(answer))
