"""A new ship from her whole sounding book."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Response, UploadFile
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from ..capacity.amending import cell_value
from ..capacity.checks import Suspect, open_suspects
from ..capacity.importing import ImportOptions
from ..capacity.review import settle_tables
from ..documents import validate
from ..founding.proposal import Proposal, TankListing, propose_ship
from ..founding.request import ShipParticulars, read_request
from ..services.new_ships import AddedShip, add_from_book
from ..services.table_files import Files
from ..services.table_upload import with_profile
from ..ships.description import ShipDescription
from ..web.access import VisitorDep

router = APIRouter(prefix="/books", tags=["ships"])


class BookUpload(ShipParticulars, ImportOptions):
    """The flags of `ship new`. `name` is the ship's."""

    files: list[UploadFile]
    density: list[str] = Field(default=[], description="FUEL=KG_M3, at 15 C")
    fuel: list[str] = Field(default=[], description="TANK=GRADE")
    role: list[str] = Field(default=[], description="TANK=ROLE")
    leave_out: list[str] = Field(default=[])
    correct: list[str] = Field(default=[], description="TANK_ID:CELL, or TANK_ID:CELL=VALUE")
    accept: list[str] = Field(default=[], description="TANK_ID:CELL")
    suspects: Literal["correct", "accept"] | None = Field(default=None, description="For all other cells")


class BookPreview(BaseModel):
    """What a book would make. `ship` is null while any question is open."""

    ship: ShipDescription | None
    tanks: list[TankListing]  # every tank of the book
    questions: list[str]
    profile: str  # a draft, with an open line for each question about a layout
    suspects: dict[str, list[Suspect]]  # the open ones, by tank id
    notes: list[str]


class AddedFromBook(AddedShip):
    """The ship that was added, and what became of every tank of her book."""

    tanks: list[TankListing]


BookForm = Annotated[BookUpload, Form(media_type="multipart/form-data")]


def _read(form: BookUpload) -> tuple[Proposal, Files]:
    """The proposal, and the files to keep as its originals."""
    files = [(file.filename or "upload", file.file.read()) for file in form.files]
    flags = {name: getattr(form, name) for name in ImportOptions.model_fields if name not in ("name", "tank")}
    books, profiles, options = with_profile(files, validate(ImportOptions, flags, "the form"))
    request = read_request(
        dict(form) | {"only": [form.tank] if form.tank else [], "suspects": None}, "the form"
    )
    proposal = propose_ship(books, options, request)
    values = {
        name: cell_value(name, text) for name, text in (cell.partition("=")[::2] for cell in form.correct)
    }
    tables = settle_tables(proposal.tables, values, form.accept, form.suspects)
    return proposal.with_tables(tables), [*books, *profiles]


def _preview(proposal: Proposal) -> BookPreview:
    return BookPreview(
        ship=proposal.ship,
        tanks=proposal.listing,
        questions=proposal.questions,
        profile=proposal.profile,
        suspects={tank_id: open_suspects(table) for tank_id, table in proposal.tables.items()},
        notes=proposal.notes,
    )


@router.post("/preview")
def preview(form: BookForm) -> BookPreview:
    """Every tank of a sounding book, the open questions and the suspect cells. Nothing is stored."""
    return _preview(_read(form)[0])


@router.post("", status_code=201, response_model=AddedFromBook)
def add(visitor: VisitorDep, form: BookForm) -> AddedFromBook | Response:
    """Adds the ship and publishes her tables. While a question is open, a 422 holds the preview."""
    proposal, originals = _read(form)
    if proposal.ship is None:
        detail = "still to be settled: " + "; ".join(proposal.questions)
        return JSONResponse({"detail": detail} | _preview(proposal).model_dump(mode="json"), 422)
    with visitor.writing() as work:
        added = add_from_book(work, visitor, proposal, originals)
    return AddedFromBook(**dict(added), tanks=proposal.listing)
