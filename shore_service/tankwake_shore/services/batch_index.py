"""The columns by which a stored batch is found, and finding the batches that a window of time needs."""

from typing import Any

from sqlalchemy import bindparam
from sqlmodel import col, func, select

from tankwake_tables import batch, record

from ..readings.judging import Anchor, judge_batch
from ..readings.unpack import Run
from ..storage.models.gateways import Batch
from ..times import LAST_S
from .shore import Work

_OWN, _SEQ = Batch.gateway_id == bindparam("gateway_id"), col(Batch.last_seq)
_TOUCHING = select(func.min(_SEQ), func.max(_SEQ), func.min(Batch.leans_on_seq)).where(
    _OWN, Batch.last_time_s >= bindparam("start_s"), Batch.first_time_s <= bindparam("end_s")
)
_CHOSEN = (_OWN, _SEQ.between(bindparam("first_seq"), bindparam("last_seq")))
_BATCHES = select(Batch.message, Batch.known_bytes, Batch.received_s).where(*_CHOSEN).order_by(_SEQ)
_ANCHOR = select(col(Batch.clock_anchor)).where(*_CHOSEN).order_by(_SEQ).limit(1)


def index_of(request: batch.Batch, stored_to_seq: int) -> dict[str, int]:
    """Return the columns of a batch that holds the record after `stored_to_seq`, with its times as stated."""
    records, known = record.split(request.records), stored_to_seq + 1 - request.first_seq
    times = [record.time_of(stored) for stored in records[known:]]
    timed = [time_s for time_s in times if time_s is not None]
    first_s, last_s = (min(timed), max(timed)) if len(timed) == len(times) else (0, LAST_S)
    return {
        "first_new_seq": stored_to_seq + 1,
        "last_seq": request.first_seq + len(records) - 1,
        "known_bytes": sum(map(len, records[:known])),
        "first_time_s": first_s,
        "last_time_s": last_s,
    }


def judged_index(
    request: batch.Batch, stored_to_seq: int, received_s: int, anchor: bytes | None
) -> tuple[dict[str, Any], bytes | None]:
    """Return the batch's columns with its times as judged, and the clock anchor for the next batch."""
    index = index_of(request, stored_to_seq)
    times, next_anchor = judge_batch(request, index["known_bytes"], received_s, anchor)
    return index | times, next_anchor


def seqs_needed(work: Work, gateway_id: str, start_s: int, end_s: int) -> tuple[int, int] | None:
    """Return the lowest and highest `last_seq` of the batches that time a window's scans, if it has any.

    The unbroken run between them, judged from its first batch's anchor, times the window as all batches do.
    """
    first, last, earliest = work.read(_TOUCHING, gateway_id=gateway_id, start_s=start_s, end_s=end_s).one()
    if first is None:
        return None
    if earliest is None:
        return first, last
    own, seq, leans_on = Batch.gateway_id == gateway_id, col(Batch.last_seq), col(Batch.leans_on_seq)
    settled = select(seq).where(own, seq >= last, leans_on.is_(None)).order_by(seq).limit(1)
    last = work.session.exec(settled).first() or work.session.exec(select(func.max(seq)).where(own)).one()
    return min(first, work.session.exec(select(func.min(seq)).where(own, seq >= earliest)).one()), last


def stored_run(work: Work, gateway_id: str, first_seq: int, last_seq: int) -> Run:
    """Return the batches whose `last_seq` lies between the two, with the clock anchor before them."""
    chosen = {"gateway_id": gateway_id, "first_seq": first_seq, "last_seq": last_seq}
    anchor = Anchor.unpacked(work.read(_ANCHOR, **chosen).scalar())
    batches = work.read(_BATCHES, **chosen).all()
    return Run.of(gateway_id, batches, anchor)
