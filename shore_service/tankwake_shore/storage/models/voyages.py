"""Voyages, and the factors that a ship's reports take in place of the published ones."""

from sqlalchemy import BigInteger, Index
from sqlmodel import Field, SQLModel

from ...times import LAST_S


class VoyageRow(SQLModel, table=True):
    """One revision of a voyage. Rows are only added; the highest revision counts, unless it withdraws."""

    __tablename__ = "voyage"
    __table_args__ = (Index("ix_voyage_times", "ship_id", "last_s", "first_s"),)

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    number: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    content: str  # voyages.voyage.Voyage as JSON
    withdrawn: bool
    reason: str
    entered_s: int = Field(sa_type=BigInteger)
    entered_by: str
    # The times that the content speaks of, by which a period finds it.
    first_s: int = Field(default=0, sa_type=BigInteger)
    last_s: int = Field(default=LAST_S, sa_type=BigInteger)


class FactorOverride(SQLModel, table=True):
    """Those in force. Their history is in the ship's log."""

    __tablename__ = "factor_override"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    key: str = Field(primary_key=True)
    value: float
    reason: str
    entered_s: int = Field(sa_type=BigInteger)
    entered_by: str
