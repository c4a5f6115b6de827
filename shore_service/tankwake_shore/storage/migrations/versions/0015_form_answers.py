"""The answers to forms, by which a double click acts once."""

import sqlalchemy as sa
from alembic import op

revision = "0015_form_answers"
down_revision = "0014_checkpoints"


def upgrade() -> None:
    op.create_table(
        "form_answer",
        sa.Column("digest", sa.String(), primary_key=True),
        sa.Column("expires_s", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=True),
    )
