"""Importing a ship's logs."""

from typing import Annotated

from fastapi import APIRouter, Query, Response, UploadFile

from ..documents import MAX_FILE_BYTES, validate
from ..logs.options import ImportOptions, Statements
from ..services.log_import import Imported, import_log, parse_answers
from ..web.access import Visitor, VisitorDep

router = APIRouter(prefix="/ships/{ship_id}", tags=["ledger"])


class ImportQuery(Statements):
    """What the sheet does not say, and the answers to a preview's questions."""

    preview: bool = False
    tank: tuple[str, ...] = ()
    grade: tuple[str, ...] = ()


def import_upload(
    visitor: Visitor, ship_id: str, file: UploadFile, options: ImportOptions, preview: bool = False
) -> Imported:
    """Imports an uploaded file as the visitor."""
    upload = file.filename or "the file", file.file.read(MAX_FILE_BYTES + 1)
    return import_log(visitor.shore, visitor.name, ship_id, upload, options, preview, visitor.writing)


@router.post("/ledger/import", status_code=201)
def import_sheet(
    visitor: VisitorDep,
    response: Response,
    ship_id: str,
    file: UploadFile,
    query: Annotated[ImportQuery, Query()],
) -> Imported:
    """A sounding log, noon reports, delivery notes or voyages: all or none. `preview=true` stores nothing.

    Answer a question as `tank=NAME=ID` or `grade=NAME=CODE`; `-` for an id or a code leaves it out.
    """
    answers = {"tanks": parse_answers(query.tank, "tank"), "grades": parse_answers(query.grade, "grade")}
    options = validate(
        ImportOptions, query.model_dump(include=set(Statements.model_fields)) | answers, "query"
    )
    response.status_code = 200 if query.preview else 201
    return import_upload(visitor, ship_id, file, options, query.preview)
