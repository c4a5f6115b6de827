"""What every document says of its ship and of where its figures come from."""

from typing import ClassVar

from pydantic import BaseModel

from ..ledger.entries import Moment


class Closing(BaseModel):
    """The revision of a closed period that a document is drawn from."""

    period: int
    revision: int
    closed_at: Moment
    method_version: int
    manifest_sha256: str
    superseded_by: int | None = None  # the period's last revision, if this is not it


class Letterhead(BaseModel):
    """The ship, and the standing of the figures. Without a `closing` they are today's, and may change."""

    ship_id: str
    ship: str
    imo: int | None
    mass_basis: str
    made_at: Moment
    closing: Closing | None = None


class Paper(BaseModel):
    """A document's figures, which its template prints."""

    template: ClassVar[str]
    head: Letterhead
