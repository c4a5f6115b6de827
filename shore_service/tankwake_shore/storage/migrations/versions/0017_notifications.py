"""Keep the recipients of notifications, and what each has been told."""

import sqlalchemy as sa
from alembic import op

revision = "0017_notifications"
down_revision = "0016_ship_years"


def upgrade() -> None:
    op.create_table(
        "recipient",
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("address", sa.String(), nullable=False),
        sa.Column("label", sa.String(), nullable=False),
        sa.Column("ships", sa.String(), nullable=True),
        sa.Column("urgent_only", sa.Boolean(), nullable=False),
        sa.Column("busy_until_s", sa.BigInteger(), nullable=False),
        sa.Column("sent_s", sa.BigInteger(), nullable=True),
        sa.Column("failed_s", sa.BigInteger(), nullable=True),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("failure", sa.String(), nullable=False),
    )
    op.create_table(
        "matter",
        sa.Column("recipient", sa.Integer(), sa.ForeignKey("recipient.number"), primary_key=True),
        sa.Column("ship_id", sa.String(), sa.ForeignKey("ship.id"), primary_key=True),
        sa.Column("key", sa.String(), primary_key=True),
        sa.Column("concern", sa.String(), nullable=False),
        sa.Column("told", sa.Boolean(), nullable=False),
        sa.Column("cleared", sa.Boolean(), nullable=False),
    )
