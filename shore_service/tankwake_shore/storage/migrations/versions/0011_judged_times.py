"""Batches are found by the times that their scans were judged to have, not by those that they state."""

from contextlib import suppress

import sqlalchemy as sa
from alembic import op

from tankwake_shore.readings.judging import judge_batch
from tankwake_tables import batch
from tankwake_tables.errors import FormatError

revision = "0011_judged_times"
down_revision = "0010_worded_reports"

_NEXT_BATCHES = sa.text(
    "SELECT id, last_seq, message, known_bytes, received_s FROM batch"
    " WHERE gateway_id = :gateway AND last_seq > :after ORDER BY last_seq LIMIT 2000"
)
_SET_TIMES = sa.text(
    "UPDATE batch SET first_time_s = :first_time_s, last_time_s = :last_time_s,"
    " leans_on_seq = :leans_on_seq, clock_anchor = :clock_anchor WHERE id = :id"
)
_SET_ANCHOR = sa.text("UPDATE gateway SET clock_anchor = :anchor WHERE id = :gateway")


def _judge_batches(connection: sa.Connection, gateway_id: str) -> None:
    anchor, after = None, 0
    while rows := connection.execute(_NEXT_BATCHES, {"gateway": gateway_id, "after": after}).all():
        changes = []
        for row in rows:
            with suppress(FormatError, ValueError):  # a damaged row is for `rebuild` to name
                columns, anchor = judge_batch(
                    batch.decode(row.message), row.known_bytes, row.received_s, anchor
                )
                changes.append(columns | {"id": row.id})
        if changes:
            connection.execute(_SET_TIMES, changes)
        after = rows[-1].last_seq
    connection.execute(_SET_ANCHOR, {"anchor": anchor, "gateway": gateway_id})


def upgrade() -> None:
    op.add_column("batch", sa.Column("leans_on_seq", sa.BigInteger()))
    op.add_column("batch", sa.Column("clock_anchor", sa.LargeBinary()))
    op.add_column("gateway", sa.Column("clock_anchor", sa.LargeBinary()))
    connection = op.get_bind()
    for gateway_id in connection.scalars(sa.text("SELECT id FROM gateway")).all():
        _judge_batches(connection, gateway_id)
