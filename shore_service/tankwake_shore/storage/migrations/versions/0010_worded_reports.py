"""Keep a closed report's sentences beside its signed figures."""

import sqlalchemy as sa
from alembic import op

revision = "0010_worded_reports"
down_revision = "0009_long_batch_ids"


def upgrade() -> None:
    op.add_column("period_revision", sa.Column("worded", sa.LargeBinary(), nullable=True))
