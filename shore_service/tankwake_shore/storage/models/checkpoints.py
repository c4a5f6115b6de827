"""The ledger's checkpoints. All of it is derived, and may be deleted at any time."""

from sqlalchemy import BigInteger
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
    """What all of a ship's checkpoints were made from."""

    __tablename__ = "checkpoint_basis"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    content: str  # services.checkpoints.Basis as JSON
