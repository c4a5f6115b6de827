"""A table for the health check to write to."""

import sqlalchemy as sa
from alembic import op

revision = "0013_write_probe"
down_revision = "0012_held_books"


def upgrade() -> None:
    op.create_table(
        "write_probe",
        sa.Column("id", sa.LargeBinary(), primary_key=True),
        sa.Column("filling", sa.LargeBinary(), nullable=False),
    )
