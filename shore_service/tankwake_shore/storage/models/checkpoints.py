"""The ledger's checkpoints and kept figures. All of it is derived, and may be deleted at any time."""

from sqlalchemy import BigInteger, Index
from sqlmodel import Field, SQLModel


class Checkpoint(SQLModel, table=True):
    """The state at a cut, and the figures from the cut before to it. The last four are JSON."""

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    at_s: int = Field(sa_type=BigInteger, primary_key=True)
    rests_until_s: int = Field(sa_type=BigInteger)  # a change to any evidence dated up to then voids it
    listed: str  # how many readings each tank has in the stint
    findings: str  # that begin in the stint
    opening: str  # ledger.opening.Opening
    stint: str  # ledger.stints.Stint


class CheckpointBasis(SQLModel, table=True):
    """What all of a ship's checkpoints and kept figures were made from."""

    __tablename__ = "checkpoint_basis"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    content: str  # services.checkpoints.Basis as JSON


class KeptFiguresRow(SQLModel, table=True):
    """One kind of figures for one period."""

    __tablename__ = "kept_figures"
    __table_args__ = (Index("ix_kept_figures_rests", "ship_id", "rests_until_s"),)

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    kind: str = Field(primary_key=True)
    period: str = Field(primary_key=True)
    made_s: int = Field(sa_type=BigInteger)
    rests_until_s: int = Field(sa_type=BigInteger)
    inputs: str  # a digest of what they follow from beside the evidence
    content: bytes  # JSON, compressed
