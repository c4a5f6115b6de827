"""Verifying the stored batches anew, and working out again every column that follows from them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from pydantic import BaseModel
from sqlmodel import col, select

from tankwake_tables import batch, envelope, health, record
from tankwake_tables.errors import FormatError

from .. import signing
from ..storage.models.gateways import Batch, Gap, Gateway
from . import summaries
from .batch_index import judged_index
from .changes import log_change
from .checkpoints import forget_checkpoints
from .gaps import Cause
from .gateways import gateways_of
from .ship_years import store_years
from .ships import get_ship, list_ships
from .shore import Shore, Work

_ASIDE = -(2**40)  # where no sequence number is

Mends = list[tuple[Batch | Gap | Gateway, Mapping[str, object]]]


class Rebuilt(BaseModel):
    ship_id: str
    gateway_id: str
    batches: int = 0
    rows_wrong: int = 0
    problem: str | None = None  # with the evidence itself; nothing of this gateway's is changed then


@dataclass(frozen=True)
class _Link:
    """A stretch of the chain: a batch's records, or a gap that a batch showed."""

    row: Batch | Gap
    request: batch.Batch
    last_seq: int

    @classmethod
    def of(cls, gateway: Gateway, row: Batch | Gap) -> "_Link":
        message = row.message or b""
        try:
            request = batch.decode(message)
            if not signing.is_signed_by(gateway.public_key, message):
                raise FormatError("not as the gateway signed it")
            last_seq = request.first_seq + len(batch.heads(request)) - 2
            if isinstance(row, Batch):
                return cls(row, request, last_seq)
            if row.cause == Cause.RESTORE:
                return cls(row, request, request.first_seq - 1)
            if not request.loss:
                raise FormatError("its batch declares no loss")
            return cls(row, request, request.loss[0])
        except FormatError as error:
            raise FormatError(f"{row.__tablename__} {row.id}: {error}") from error


def _links(work: Work, gateway: Gateway) -> list[_Link]:
    """In the order that their signed bytes give, whatever their columns say."""
    if envelope.key_id(gateway.public_key).hex() != gateway.id:
        raise FormatError("the stored public key is not this gateway's")
    batches = select(Batch).where(Batch.gateway_id == gateway.id)
    gaps = select(Gap).where(Gap.gateway_id == gateway.id, col(Gap.message).is_not(None))
    rows: list[Batch | Gap] = [*work.session.exec(batches), *work.session.exec(gaps)]
    return sorted((_Link.of(gateway, row) for row in rows), key=lambda link: link.last_seq)


def _state(gateway: Gateway, links: list[_Link]) -> dict[str, object]:
    """A request without new records is not stored, so what a later one of those said is left standing."""
    state: dict[str, object] = {}
    for link in links:
        request = link.request
        heard_s = link.row.received_s if isinstance(link.row, Batch) else link.row.noted_s
        if gateway.contact_s is None or gateway.contact_s < heard_s:
            state |= {"contact_s": heard_s, "boot": request.boot, "uptime_s": request.uptime_s}
            state |= {"pack_version": request.pack_version, "staged_version": request.staged_version}
            state["shore_key_id"] = request.shore_key_id.hex()
        if request.health and (gateway.health is None or (gateway.health_s or 0) < heard_s):
            with suppress(FormatError):
                health.decode(request.health)
                state |= {"health": request.health, "health_s": heard_s}
    return state


def _derive(gateway: Gateway, links: list[_Link]) -> Mends:
    seq, head, missing = 0, record.chain_start(bytes.fromhex(gateway.id)), 0
    due: Mends = []
    anchor = None
    for link in links:
        row, request = link.row, link.request
        restored = isinstance(row, Gap) and row.cause == Cause.RESTORE
        if link.last_seq <= seq:
            raise FormatError(f"{row.__tablename__} {row.id}: its records are stored twice")
        # No batch says where a restore's gap begins, and it must never grow to cover a lost one.
        first_seq = row.first_seq if isinstance(row, Gap) and restored else request.first_seq
        if first_seq > seq + 1:
            raise FormatError(f"records {seq + 1} to {first_seq - 1} are missing")
        if isinstance(row, Gap):
            head = request.previous_head if restored else head
            due.append((row, {"first_seq": seq + 1, "last_seq": link.last_seq, "head": head}))
            missing += link.last_seq - seq
        elif batch.heads(request)[seq + 1 - request.first_seq] == head:
            index, anchor = judged_index(request, seq, row.received_s, anchor)
            due.append((row, index))
            head = request.head
        else:
            raise FormatError(f"batch {row.id}: does not continue the chain at record {seq}")
        seq = link.last_seq
    if gateway.last_seq > seq and gateway.head != head:
        raise FormatError(f"records {seq + 1} to {gateway.last_seq} were acknowledged, and are missing")
    chain = {"last_seq": seq, "head": head, "missing": missing, "clock_anchor": anchor}
    return [*due, (gateway, chain | _state(gateway, links))]


def _mend(work: Work, wrong: Mends) -> None:
    for row, _ in wrong:
        if isinstance(row, Batch):  # one wrong number may stand where another batch's belongs
            row.last_seq = _ASIDE - (row.id or 0)
    work.session.flush()
    for row, values in wrong:
        row.sqlmodel_update(dict(values))


def _rebuild_gateway(work: Work, gateway_id: str, mend: bool) -> Rebuilt:
    gateway = work.session.get_one(Gateway, gateway_id, with_for_update=mend)
    found = Rebuilt(ship_id=gateway.ship_id, gateway_id=gateway_id)
    try:
        links = _links(work, gateway)
        due = _derive(gateway, links)
    except FormatError as error:
        return found.model_copy(update={"problem": str(error)})
    wrong = [(row, values) for row, values in due if any(getattr(row, k) != v for k, v in values.items())]
    found.batches, found.rows_wrong = sum(isinstance(link.row, Batch) for link in links), len(wrong)
    if mend and wrong:
        _mend(work, wrong)
        log_change(work, gateway.ship_id, "rebuild", gateway=gateway_id, rows_mended=len(wrong))
    return found


def rebuild(shore: Shore, actor: str, ship_id: str | None = None, *, mend: bool = True) -> Iterator[Rebuilt]:
    """Ship by ship, while the service runs. Each ship's checkpoints and summary are made anew too."""
    with shore.reading() as work:
        ship_ids = [ship.id for ship in ([get_ship(work, ship_id)] if ship_id else list_ships(work))]
    for one in ship_ids:
        with shore.reading() as work:
            checked = [_rebuild_gateway(work, row.id, mend=False) for row in gateways_of(work, one)]
        for found in checked:
            if mend and found.rows_wrong:
                with shore.writing(actor) as work:
                    found = _rebuild_gateway(work, found.gateway_id, mend=True)
            yield found
        if mend and not any(found.problem for found in checked):
            with shore.writing(actor) as work:
                forget_checkpoints(work, one)
                store_years(work, one, [])
            summaries.refresh(shore, one)
