"""Checkpoints of the ledger, and the times by which a period finds its entries and voyages."""

import json
from datetime import datetime

import sqlalchemy as sa
from alembic import op

revision = "0014_checkpoints"
down_revision = "0013_write_probe"

_LAST_S = 2**32 - 1


def _span_s(content: str) -> dict[str, int]:
    """What has no time, or cannot be read, belongs to every period."""
    try:
        whole = json.loads(content)
        parts = whole.get("stretches", [whole])
        texts = [part[name] for part in parts for name in ("start", "end", "at") if name in part]
        times_s = [int(datetime.fromisoformat(text).timestamp()) for text in texts]
    except (ValueError, TypeError, AttributeError):
        times_s = []
    return {"first_s": min(times_s, default=0), "last_s": max(times_s, default=_LAST_S)}


def _add_times(table: str) -> None:
    connection = op.get_bind()
    for name in ("first_s", "last_s"):
        op.add_column(table, sa.Column(name, sa.BigInteger(), nullable=False, server_default="0"))
    rows = (
        connection.execute(sa.text(f"SELECT ship_id, number, revision, content FROM {table}"))
        .mappings()
        .all()
    )
    if rows:
        update = (
            f"UPDATE {table} SET first_s = :first_s, last_s = :last_s"
            " WHERE ship_id = :ship_id AND number = :number AND revision = :revision"
        )
        connection.execute(sa.text(update), [{**row, **_span_s(row["content"])} for row in rows])
    op.create_index(f"ix_{table}_times", table, ["ship_id", "last_s", "first_s"])


def upgrade() -> None:
    _add_times("ledger_entry")
    _add_times("voyage")
    op.drop_index("ix_batch_gateway_last_time", "batch")
    op.create_index(
        "ix_batch_times", "batch", ["gateway_id", "last_time_s", "first_time_s", "last_seq", "leans_on_seq"]
    )
    op.create_table(
        "checkpoint",
        sa.Column("ship_id", sa.String(), sa.ForeignKey("ship.id"), primary_key=True),
        sa.Column("at_s", sa.BigInteger(), primary_key=True),
        sa.Column("rests_until_s", sa.BigInteger(), nullable=False),
        *(
            sa.Column(name, sa.String(), nullable=False)
            for name in ("listed", "findings", "opening", "stint")
        ),
    )
    op.create_table(
        "checkpoint_basis",
        sa.Column("ship_id", sa.String(), sa.ForeignKey("ship.id"), primary_key=True),
        sa.Column("content", sa.String(), nullable=False),
    )
