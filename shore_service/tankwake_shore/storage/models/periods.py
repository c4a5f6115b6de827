"""Closed periods. The database refuses to change or remove these rows, as it does for the log."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class PeriodRevision(SQLModel, table=True):
    __tablename__ = "period_revision"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    period: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    start_s: int = Field(sa_type=BigInteger)
    end_s: int = Field(sa_type=BigInteger)
    manifest: bytes  # as signed; it names every frozen member by its hash
    signature: bytes
    public_key: bytes  # the shore's at the time
    worded: bytes | None = None  # the report with its sentences, which are not signed; compressed by zlib


class FrozenMember(SQLModel, table=True):
    """A member of one bundle or of many. Batches are not copied here."""

    __tablename__ = "frozen_member"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    digest: str = Field(primary_key=True)
    content: bytes  # compressed by zlib
