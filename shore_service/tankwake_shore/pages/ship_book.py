"""Adding a ship from her sounding book, on one page that is read again until nothing is open."""

import hashlib
import re
from functools import partial
from typing import get_args

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ..capacity.amending import cell_value
from ..capacity.checks import open_suspects
from ..capacity.importing import ImportOptions
from ..capacity.importing.answers import answered, open_lines, without_unfinished
from ..capacity.importing.names import Role
from ..capacity.model import SourceFile
from ..capacity.review import ForAll, settle_tables
from ..documents import validate
from ..errors import ConflictError, InputError
from ..founding.proposal import Proposal, propose_ship
from ..founding.request import GRADES, ShipParticulars, ShipRequest
from ..services.new_ships import add_from_book, held_book, hold_book
from ..services.table_files import Files
from ..services.table_upload import with_profile
from ..ships.particulars import ShipType
from ..web.access import Visitor, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import page
from ..web.submitting import refuse

router = APIRouter()

LEAVE_OUT = "leave out"
# A form holds 1000 fields at most.
_MOST_SUSPECTS = 200
_MOST_TANKS = 300
_LABELS = {
    "id": "Short name",
    "name": "Her name",
    "length_m": "Length between the draught marks, m",
    "imo": "IMO number",
    "ship_type": "Type",
    "gross_tonnage": "Gross tonnage",
    "deadweight_t": "Deadweight, t",
    "main_engine_kw": "Main engine, kW",
    "auxiliary_kw": "Generators together, kW",
    "density": "Density",
    "fuel": "Holds",
    "leave_out": "Holds",
    "uncertainty_pct": "Expanded uncertainty, % (k = 2)",
    "temperature_c": "Volumes hold at, °C",
    "certificate_number": "Certificate number",
    "issuer": "Issued by",
    "issued_on": "Issued on",
    "valid_until": "Valid until",
    "sheet": "Only the sheet",
    "encoding": "Code page",
    "decimal_mark": "Decimal mark",
}


def _prefixed(form: Posted, prefix: str) -> dict[str, str]:
    """The fields such as `fuel:#3` that are filled in, by what follows the prefix."""
    names = (name for name in form.fields if name.startswith(prefix + ":") and form.text(name))
    return {name.removeprefix(prefix + ":"): form.text(name) for name in names}


def _request(form: Posted) -> ShipRequest:
    fuels = _prefixed(form, "fuel")
    given: dict[str, object] = {
        name: form.text(name) for name in ShipParticulars.model_fields if form.text(name)
    }
    given |= {
        "density": _prefixed(form, "density"),
        "fuel": {tank: grade for tank, grade in fuels.items() if grade != LEAVE_OUT},
        "leave_out": [tank for tank, grade in fuels.items() if grade == LEAVE_OUT],
        "role": _prefixed(form, "role"),
    }
    return validate(ShipRequest, given, "the form")


def _profile(form: Posted) -> str:
    """The profile as it was sent, with the answers that were chosen for its open lines."""
    if form.files or form.text("action") == "forget":
        return ""
    text = form.text("profile")
    return answered(text, {line.number: form.text(line.field) for line in open_lines(text)})


def _revision(proposal: Proposal) -> str:
    """Changes with the tanks and their figures, so that no ship is added unseen."""
    figures = {"volume_m3", "level_corrections", "volume_correction_m3"}
    seen = [f"{entry.number} {entry.name}" for entry in proposal.listing]
    seen += [table.model_dump_json(include=figures) for table in proposal.tables.values()]
    return hashlib.sha256("\n".join(seen).encode()).hexdigest()[:16]


def _settled(proposal: Proposal, form: Posted) -> Proposal:
    decisions = _prefixed(form, "do")
    values = dict.fromkeys(name for name, do in decisions.items() if do == "correct")
    accepted = [name for name, do in decisions.items() if do == "accept"]
    # A value that was typed is meant, even if its row was left as it stood.
    typed = {
        name: cell_value(name, text)
        for name, text in _prefixed(form, "value").items()
        if name not in accepted
    }
    rest = next((how for how in get_args(ForAll) if how == form.text("suspects")), None)
    return proposal.with_tables(settle_tables(proposal.tables, values | typed, accepted, rest))


def _files(visitor: Visitor, form: Posted) -> tuple[Files, list[SourceFile]]:
    if form.files:
        with visitor.writing() as work:
            return form.files, hold_book(work, form.files)
    rows = form.numbered("held", "digest")
    held = [validate(SourceFile, {"name": name, "sha256": digest}, "the form") for name, digest in rows]
    if not held:
        raise InputError("choose her sounding book")
    with visitor.shore.reading() as work:
        return held_book(work, visitor.name, held), held


def _page(
    request: Request, sent: dict[str, str], held: list[SourceFile], profile: str, proposal: Proposal | None
) -> Response:
    tables = proposal.tables if proposal else {}
    suspects = [(tank_id, suspect) for tank_id, table in tables.items() for suspect in open_suspects(table)]
    carried = [entry.fuel for entry in proposal.listing if entry.fuel] if proposal else []
    typed = [grade for grade in GRADES if sent.get(f"density:{grade}")]
    content = {
        "held": held,
        "profile": profile,
        "open_lines": open_lines(profile),
        "proposal": proposal,
        "revision": _revision(proposal) if proposal else "",
        "suspects": suspects,
        "carried": list(dict.fromkeys(carried + typed)),
        "grades": [*GRADES, LEAVE_OUT],
        "roles": get_args(Role),
        "ship_types": get_args(ShipType),
        "most_suspects": _MOST_SUSPECTS,
        "most_tanks": _MOST_TANKS,
        "without_flags": partial(re.sub, r" \(--[^)]*\)", ""),
    }
    return page(request, "ship_book.html", sent=sent, field_labels=_LABELS, **content)


@router.post("/fleet/book")
def read_book(request: Request, visitor: VisitorDep, form: PostedDep) -> Response:
    """Shows what the book makes; with the action `add`, adds the ship if that is what was last shown."""
    if form.files:  # what was chosen for another book's tanks says nothing of this one's
        for name in [name for name in form.fields if name.startswith(("fuel:", "role:", "do:", "value:"))]:
            del form.fields[name]
    held: list[SourceFile] = []
    profile, proposal = _profile(form), None
    try:
        files, held = _files(visitor, form)
        flags = {
            name: form.text(name) for name in ImportOptions.model_fields if name != "name" and form.text(name)
        }
        options = validate(
            ImportOptions, flags | {"profile": without_unfinished(profile) or None}, "the form"
        )
        books, profiles, options = with_profile(files, options)
        held = [file for file in held if not file.name.lower().endswith(".toml")]
        profile = profile or options.profile or ""
        proposal = propose_ship(books, options, _request(form))
        if without_unfinished(profile) == profile and any(entry.is_asked_about for entry in proposal.listing):
            profile = proposal.profile
        if form.text("action") == "add":
            if proposal.ship and form.text("revision") != _revision(proposal):
                raise ConflictError("your answers changed the tables; look them over, then add the ship")
            if proposal.ship is None:
                raise InputError("the ship cannot be added while a question is open")
            settled = _settled(proposal, form)
            with visitor.writing() as work:
                added = add_from_book(work, visitor, settled, [*books, *profiles])
            return RedirectResponse(f"/ships/{added.ship_id}/tables", 303)
    except (InputError, ConflictError) as error:
        refuse(request, error, form.fields)
    return _page(request, form.fields, held, profile, proposal)
