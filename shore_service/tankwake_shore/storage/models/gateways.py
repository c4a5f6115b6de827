"""Gateways, the batches they sent, and the gaps between those."""

from sqlalchemy import BigInteger, Column, Index, Integer, UniqueConstraint
from sqlmodel import Field, SQLModel


class Gateway(SQLModel, table=True):
    id: str = Field(primary_key=True)  # the key's id in hexadecimal
    ship_id: str = Field(foreign_key="ship.id", index=True)
    public_key: bytes
    enrolled_s: int = Field(sa_type=BigInteger)
    last_seq: int = Field(default=0, sa_type=BigInteger)
    head: bytes
    missing: int = Field(default=0, sa_type=BigInteger)  # numbers up to `last_seq` that lie in gaps
    allowed_break: str | None = None  # the cause of the one gap that its next batch may open
    replaced_s: int | None = Field(default=None, sa_type=BigInteger)
    revoked_s: int | None = Field(default=None, sa_type=BigInteger)
    # What it said of itself in its newest request.
    contact_s: int | None = Field(default=None, sa_type=BigInteger)
    boot: int = 0
    uptime_s: int = Field(default=0, sa_type=BigInteger)
    pack_version: int = Field(default=0, sa_type=BigInteger)
    staged_version: int = Field(default=0, sa_type=BigInteger)
    shore_key_id: str | None = None  # of the shore key that it trusts
    health: bytes | None = None
    health_s: int | None = Field(default=None, sa_type=BigInteger)
    clock_anchor: bytes | None = None  # by which its next batch's times are judged


class Batch(SQLModel, table=True):
    """A signed batch, byte for byte. It may begin with records that an earlier batch brought."""

    __table_args__ = (
        UniqueConstraint("gateway_id", "last_seq", name="uq_batch_gateway_last_seq"),
        Index("ix_batch_times", "gateway_id", "last_time_s", "first_time_s", "last_seq", "leans_on_seq"),
    )

    # SQLite numbers only a column called INTEGER, which there has 64 bits.
    id: int | None = Field(
        default=None, sa_column=Column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)
    )
    gateway_id: str = Field(foreign_key="gateway.id")
    first_new_seq: int = Field(sa_type=BigInteger)
    last_seq: int = Field(sa_type=BigInteger)
    known_bytes: int  # of its records, before the first new one
    # The span of the new scans as judged, and of wherever those without a believed time may be placed.
    first_time_s: int = Field(sa_type=BigInteger)
    last_time_s: int = Field(sa_type=BigInteger)
    received_s: int = Field(sa_type=BigInteger)
    message: bytes
    clock_anchor: bytes | None = None  # that the batches before it left
    # The earliest record that is needed to time its scans; None if their own times are believed.
    leans_on_seq: int | None = Field(default=None, sa_type=BigInteger)


class Gap(SQLModel, table=True):
    """Sequence numbers for which the shore will never have a record."""

    id: int | None = Field(default=None, primary_key=True)
    gateway_id: str = Field(foreign_key="gateway.id", index=True)
    first_seq: int = Field(sa_type=BigInteger)
    last_seq: int | None = Field(sa_type=BigInteger)  # None if the chain just ends
    head: bytes  # from which the chain goes on
    cause: str
    noted_s: int = Field(sa_type=BigInteger)
    message: bytes | None  # the signed batch that declared or showed it
