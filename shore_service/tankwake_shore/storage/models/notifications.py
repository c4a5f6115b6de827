"""Who is told what needs attention, and what each has been told."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class Recipient(SQLModel, table=True):
    """An address for notifications. It may hold a password, so it is never shown or logged."""

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    address: str = Field(repr=False)  # an Apprise URL
    label: str  # all of it that administrators are shown
    ships: str | None  # their ids as JSON; null for all
    urgent_only: bool
    busy_until_s: int = Field(default=0, sa_type=BigInteger)  # while a process is sending to it
    sent_s: int | None = Field(default=None, sa_type=BigInteger)
    failed_s: int | None = Field(default=None, sa_type=BigInteger)  # of the last try, if that failed
    failures: int = 0  # in a row
    failure: str = ""


class Matter(SQLModel, table=True):
    """A concern, from when it is noticed until the recipient has been told that it has cleared."""

    recipient: int = Field(foreign_key="recipient.number", primary_key=True)
    ship_id: str = Field(foreign_key="ship.id", primary_key=True)
    key: str = Field(primary_key=True)  # see `fleet.concerns.Concern.key`
    concern: str  # as JSON, as it was when it was noticed
    told: bool = False
    cleared: bool = False
