"""Users and their ships, for administrators."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from ..errors import InputError, ShoreError
from ..services import accounts, tokens
from ..services.fleets import ALL_SHIPS, Fleet, Role
from ..services.shore import Work
from ..web.access import ReadingDep, Visitor, VisitorDep
from ..web.failures import status_of
from ..web.forms import Posted, Text
from ..web.paging import Offset
from ..web.rendering import page
from ..web.submitting import submit

router = APIRouter(prefix="/users")

_PAGE = 200


class UserForm(BaseModel):
    name: str = ""
    password: str = ""
    role: Role = Role.ENGINEER
    ships: list[str] = []
    all_ships: bool = False
    disabled: bool = False

    @property
    def fleet(self) -> Fleet:
        if self.all_ships and self.ships:
            raise InputError("both “All ships” and single ships are ticked; untick one or the other")
        return ALL_SHIPS if self.all_ships else Fleet.of(self.ships)


def _list(
    request: Request, visitor: Visitor, sent: UserForm, offset: int = 0, problem: ShoreError | None = None
) -> Response:
    with visitor.shore.reading() as work:
        users, ships = accounts.list_users(work, visitor.ships), visitor.fleet(work)
    return page(
        request,
        "users.html",
        status_of(problem) if problem else 200,
        users=users[offset : offset + _PAGE],
        paging=(offset, _PAGE, len(users)),
        ships=ships,
        names={ship.id: ship.name for ship in ships},
        sent=sent,
        problem=problem,
    )


@router.get("")
def list_users(request: Request, visitor: VisitorDep, offset: Offset = 0) -> Response:
    return _list(request, visitor, UserForm(), offset)


@router.post("")
def add_user(request: Request, visitor: VisitorDep, sent: Annotated[UserForm, Form()]) -> Response:
    try:
        with visitor.writing() as work:
            accounts.add_user(work, sent.name.strip(), sent.password, sent.role, sent.fleet, visitor.ships)
    except ShoreError as error:
        return _list(request, visitor, sent, problem=error)
    return RedirectResponse("/users", 303)


@router.get("/{user_name}")
def show_user(request: Request, visitor: VisitorDep, work: ReadingDep, user_name: str) -> Response:
    return _user(request, visitor, work, user_name)


def _user(
    request: Request, visitor: Visitor, work: Work, user_name: str, sent: UserForm | None = None
) -> Response:
    user = accounts.user_state(work, user_name, visitor.ships)
    if user_name == visitor.name and not sent:
        return RedirectResponse("/account", 303)
    held = sent or UserForm(
        role=user.role,
        all_ships=user.ships == "all",
        ships=[] if user.ships == "all" else user.ships,
        disabled=user.disabled,
    )
    content = {"ships": visitor.fleet(work), "tokens": tokens.tokens_of(work, user_name)}
    return page(request, "user.html", user=user, held=held, **content)


@router.post("/{user_name}")
def change_user(
    request: Request, visitor: VisitorDep, user_name: str, sent: Annotated[UserForm, Form()]
) -> Response:
    def change(work: Work) -> None:
        accounts.change_user(
            work,
            user_name,
            visitor.ships,
            role=sent.role,
            ships=sent.fleet,
            disabled=sent.disabled,
            password=sent.password or None,
        )

    def again(work: Work) -> Response:
        return _user(request, visitor, work, user_name, sent)

    return submit(request, visitor, Posted({}, []), change, again, "/users")


@router.post("/{user_name}/tokens/revoke")
def revoke_token(visitor: VisitorDep, user_name: str, name: Text = "") -> Response:
    with visitor.writing() as work:
        tokens.revoke_token(work, accounts.get_user(work, user_name, visitor.ships).name, name)
    return RedirectResponse(f"/users/{user_name}", 303)
