"""Keep each ship's figures by year, for the fleet's table."""

import sqlalchemy as sa
from alembic import op

revision = "0016_ship_years"
down_revision = "0015_form_answers"


def upgrade() -> None:
    op.create_table(
        "ship_year",
        sa.Column("ship_id", sa.String(), sa.ForeignKey("ship.id"), primary_key=True),
        sa.Column("year", sa.Integer(), primary_key=True),
        sa.Column("made_s", sa.BigInteger(), nullable=False),
        sa.Column("due_s", sa.BigInteger(), nullable=True),
        sa.Column("basis", sa.String(), nullable=False),
        sa.Column("figures", sa.String(), nullable=False),
        sa.Column("concerns", sa.String(), nullable=False),
    )
