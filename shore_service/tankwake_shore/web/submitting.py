"""Acting on a posted form, or showing its page again with the cause and with what was typed."""

from collections.abc import Callable
from typing import TypeVar

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from ..errors import ConflictError, InputError, ShoreError, StaleError
from ..services.shore import Work
from .access import Visitor
from .failures import status_of
from .forms import Posted
from .rendering import Refusal

Content = TypeVar("Content")


def refuse(request: Request, error: ShoreError, sent: dict[str, str]) -> None:
    """The page that this request gets takes its status, `refusal` and `sent` from here."""
    fresh_page = request.state.visitor.precondition.fresh_page() if isinstance(error, StaleError) else ""
    request.state.refusal = Refusal(str(error), status_of(error), sent, fresh_page)


def submit(
    request: Request,
    visitor: Visitor,
    form: Posted,
    change: Callable[[Work], object],
    again: Callable[[Work], Response],
    then: str = "",
) -> Response:
    """Goes on to `then`, or else to the address that `change` returns."""
    try:
        with visitor.writing() as work:
            made = change(work)
    except (InputError, ConflictError) as error:
        refuse(request, error, form.fields)
        with visitor.shore.reading() as work:
            return again(work)
    return RedirectResponse(then or str(made), 303)


def submit_file(
    request: Request,
    visitor: Visitor,
    form: Posted,
    read: Callable[[str, bytes], Content],
    store: Callable[[Work, Content], str],
    again: Callable[[Work], Response],
) -> Response:
    """The file is read before the transaction, so that a large one holds up no gateway."""
    try:
        if not form.files:
            raise InputError("choose a file")
        content = read(*form.files[0])
    except InputError as error:
        refuse(request, error, form.fields)
        with visitor.shore.reading() as work:
            return again(work)
    return submit(request, visitor, form, lambda work: store(work, content), again)
