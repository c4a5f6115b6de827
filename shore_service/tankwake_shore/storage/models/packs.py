"""Tables from draft to pack. What was published stays as it is, but for a pack's date of effect."""

from datetime import date

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class TableFile(SQLModel, table=True):
    """An uploaded file, byte for byte."""

    __tablename__ = "table_file"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    digest: str = Field(primary_key=True)
    content: bytes
    expires_s: int | None = Field(default=None, sa_type=BigInteger)  # while no table has come of it


class HeldBook(SQLModel, table=True):
    """A file of a sounding book, between its upload and the adding of its ship."""

    __tablename__ = "held_book"

    user_name: str = Field(primary_key=True)
    digest: str = Field(primary_key=True)
    content: bytes
    expires_s: int = Field(sa_type=BigInteger)


class TableDraft(SQLModel, table=True):
    __tablename__ = "table_draft"

    id: int | None = Field(default=None, primary_key=True)
    ship_id: str = Field(foreign_key="ship.id", index=True)
    tank_number: int
    content: str  # CapacityTable as JSON
    files: str  # JSON: name and SHA-256 of each original
    notes: str  # JSON: what reading them had to say
    status: str = "open"  # or published, discarded
    created_s: int = Field(sa_type=BigInteger)
    created_by: str


class TableVersion(SQLModel, table=True):
    __tablename__ = "table_version"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    tank_number: int = Field(primary_key=True)
    version: int = Field(primary_key=True)
    content: str  # CapacityTable as JSON
    origin: str = "ship file"
    files: str = "[]"
    valid_until: date | None = None  # its certificate's
    # As compiled, once, so that no later pack has to send it again.
    part_digest: str | None = None
    part_bytes: int | None = None
    bound_pct: float | None = None
    bound_m3: float | None = None


class Pack(SQLModel, table=True):
    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    version: int = Field(primary_key=True, sa_type=BigInteger)
    body: bytes  # the manifest; it is signed for each gateway as it is sent
    description: str  # the ship as described then
    table_versions: str  # JSON: tank number to table version
    effective_from_s: int = Field(sa_type=BigInteger)
    published_s: int = Field(sa_type=BigInteger)
    published_by: str
    reason: str
    due_s: int = Field(default=0, sa_type=BigInteger)  # until then nothing uses it
    fate: str = ""  # before it was due: withdrawn, or reissued under a higher version


class PackPart(SQLModel, table=True):
    __tablename__ = "pack_part"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    digest: str = Field(primary_key=True)
    content: bytes
