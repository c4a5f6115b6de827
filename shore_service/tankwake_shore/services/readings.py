"""Loading scans from the stored batches, which are the only copy."""

from sqlalchemy import ColumnElement
from sqlmodel import col

from ..ledger.account import check_order
from ..readings.unpack import Scans, unpack
from ..storage.models.gateways import Batch
from ..times import LAST_S
from .batch_index import seqs_needed, stored_run
from .gateways import gateways_of
from .shore import Work


def batches_needed(gateway_id: str, start_s: int, end_s: int) -> ColumnElement[bool]:
    """Return the condition for a batch whose scans may lie in the period."""
    touching = (col(Batch.last_time_s) >= start_s) & (col(Batch.first_time_s) <= end_s)
    return (col(Batch.gateway_id) == gateway_id) & touching


def load_scans(work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None) -> Scans:
    """From `start_s` to `end_s`, both included."""
    start_s, end_s = start_s or 0, LAST_S if end_s is None else end_s
    check_order(start_s, end_s)
    runs = [
        stored_run(work, gateway.id, *seqs)
        for gateway in gateways_of(work, ship_id)
        if (seqs := seqs_needed(work, gateway.id, start_s, end_s))
    ]
    scans = unpack(runs)
    return scans.select((scans.time_s >= start_s) & (scans.time_s <= end_s))
