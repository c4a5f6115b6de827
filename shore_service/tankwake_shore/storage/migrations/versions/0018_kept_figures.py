"""Keep the figures that have been worked out, beside the checkpoints."""

import sqlalchemy as sa
from alembic import op

revision = "0018_kept_figures"
down_revision = "0017_notifications"


def upgrade() -> None:
    op.create_table(
        "kept_figures",
        sa.Column("ship_id", sa.String(), sa.ForeignKey("ship.id"), primary_key=True),
        sa.Column("kind", sa.String(), primary_key=True),
        sa.Column("period", sa.String(), primary_key=True),
        sa.Column("made_s", sa.BigInteger(), nullable=False),
        sa.Column("rests_until_s", sa.BigInteger(), nullable=False),
        sa.Column("inputs", sa.String(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    op.create_index("ix_kept_figures_rests", "kept_figures", ["ship_id", "rests_until_s"])
