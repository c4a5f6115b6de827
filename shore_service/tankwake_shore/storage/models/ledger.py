"""What people tell the ledger."""

from sqlalchemy import BigInteger, Index
from sqlmodel import Field, SQLModel

from ...times import LAST_S


class LedgerEntry(SQLModel, table=True):
    """One revision of an entry. Rows are only added; the highest revision counts, unless it withdraws."""

    __tablename__ = "ledger_entry"
    __table_args__ = (Index("ix_ledger_entry_times", "ship_id", "last_s", "first_s"),)

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    number: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    content: str  # ledger.entries.Entry as JSON
    withdrawn: bool
    reason: str
    entered_s: int = Field(sa_type=BigInteger)
    entered_by: str
    # The times that the content speaks of, by which a period finds it.
    first_s: int = Field(default=0, sa_type=BigInteger)
    last_s: int = Field(default=LAST_S, sa_type=BigInteger)
