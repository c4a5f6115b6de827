"""What the health check writes and deletes again."""

from sqlmodel import Field, SQLModel


class WriteProbe(SQLModel, table=True):
    """A row of about a batch's size."""

    __tablename__ = "write_probe"

    id: bytes = Field(primary_key=True)
    filling: bytes
