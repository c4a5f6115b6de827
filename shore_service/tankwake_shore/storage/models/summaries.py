"""What the fleet page needs of each ship's books. All of it is derived, and may be deleted at any time."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class Summary(SQLModel, table=True):
    __tablename__ = "ship_summary"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    tried_s: int = Field(sa_type=BigInteger)  # when a worker last took it on
    made_s: int | None = Field(default=None, sa_type=BigInteger)
    # What it was made from; see `services.bases.Basis`.
    settings: str = ""
    records: int = Field(default=0, sa_type=BigInteger)
    content: str | None = None  # services.summaries.Summarised as JSON
    failure: str = ""  # why there is no content


class ShipYear(SQLModel, table=True):
    """A ship's figures for one year. They are written with her summary, and are no fresher than it."""

    __tablename__ = "ship_year"

    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    year: int = Field(primary_key=True)
    made_s: int = Field(sa_type=BigInteger)
    due_s: int | None = Field(default=None, sa_type=BigInteger)  # when newer scans are to be taken in
    basis: str  # services.ship_years.YearBasis as JSON
    figures: str  # fleet.year.YearFigures as JSON
    concerns: str  # a list of fleet.concerns.Concern as JSON
