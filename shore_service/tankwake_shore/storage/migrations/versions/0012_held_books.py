"""Hold an uploaded sounding book until its ship is added."""

import sqlalchemy as sa
from alembic import op

revision = "0012_held_books"
down_revision = "0011_judged_times"


def upgrade() -> None:
    op.create_table(
        "held_book",
        sa.Column("user_name", sa.String(), primary_key=True),
        sa.Column("digest", sa.String(), primary_key=True),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.Column("expires_s", sa.BigInteger(), nullable=False),
    )
