"""One's own password and API tokens."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from ..errors import InputError, ShoreError
from ..services import accounts, tokens
from ..services.tokens import NewToken
from ..web.access import Visitor, VisitorDep, address_of, keep_session
from ..web.failures import status_of
from ..web.forms import Text
from ..web.rendering import page

router = APIRouter(prefix="/account")


def _show(
    request: Request,
    visitor: Visitor,
    problem: ShoreError | None = None,
    made: NewToken | None = None,
    typed: tuple[str, int] = ("", tokens.DEFAULT_DAYS),
) -> Response:
    with visitor.shore.reading() as work:
        content = {"tokens": tokens.tokens_of(work, visitor.name), "ships": visitor.fleet(work)}
    status = status_of(problem) if problem else 200
    return page(request, "account.html", status, problem=problem, made=made, typed=typed, **content)


@router.get("")
def account(request: Request, visitor: VisitorDep) -> Response:
    return _show(request, visitor)


@router.post("/password")
def change_password(
    request: Request,
    visitor: VisitorDep,
    current: Text = "",
    new: Text = "",
    again: Text = "",
    showing: Text = "",
) -> Response:
    try:
        if new != again:
            raise InputError("the new password and its repetition differ")
        session = visitor.token if showing and visitor.gave_password else ""
        token = accounts.change_password(
            visitor.shore, visitor.name, current, new, address_of(request), session
        )
    except ShoreError as error:
        return _show(request, visitor, error)
    response = RedirectResponse("/account?changed", 303)
    keep_session(request, response, token)
    return response


@router.post("/tokens")
def add_token(
    request: Request, visitor: VisitorDep, name: Text = "", days: Annotated[int, Form()] = tokens.DEFAULT_DAYS
) -> Response:
    try:
        return _show(request, visitor, made=visitor.add_token(name.strip(), days))
    except ShoreError as error:
        return _show(request, visitor, error, typed=(name, days))


@router.post("/tokens/revoke")
def revoke_token(visitor: VisitorDep, name: Text = "") -> Response:
    with visitor.writing() as work:
        tokens.revoke_token(work, visitor.name, name)
    return RedirectResponse("/account", 303)
