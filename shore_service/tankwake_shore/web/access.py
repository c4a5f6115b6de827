"""Who is asking, and whether they may.

`authorise` guards every router but those named `public`, so a new route is closed until proven open.
"""

import hashlib
import hmac
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request, Response
from fastapi.security import HTTPBearer

from ..errors import ForbiddenError, NotFoundError, NotSignedInError
from ..services import tokens
from ..services.accounts import get_user
from ..services.fleets import Fleet, Holder, Role, fleet_of
from ..services.ships import list_ships
from ..services.shore import Shore, Work
from ..storage.models.ships import Ship
from .lanes import DOOR
from .preconditions import Precondition

COOKIE = "tankwake_session"
CSRF_FIELD = "csrf"

_READING = ("GET", "HEAD")
# The first step of a path, after any /api. Posting to these changes nothing but the user's own account.
_FOR_EVERY_ROLE = ("account", "estimates", "logout")
_FOR_ADMINISTRATORS = ("users", "notifications")

_bearer = HTTPBearer(auto_error=False, description="An API token, or the token from /api/login")
_NO_RESPONSE = Response()  # FastAPI passes the request's own


@dataclass(frozen=True)
class Visitor(Holder):
    shore: Shore
    token: str = field(repr=False)
    gave_password: bool  # false for an API token
    precondition: Precondition = field(default_factory=Precondition, compare=False)

    @property
    def may_change(self) -> bool:
        return self.role != Role.AUDITOR

    @property
    def is_administrator(self) -> bool:
        return self.role == Role.ADMINISTRATOR

    @property
    def csrf(self) -> str:
        """What a form must send back. Another site can have the cookie sent, but cannot read this."""
        return hashlib.sha256(b"csrf " + self.token.encode()).hexdigest()

    def fleet(self, work: Work) -> list[Ship]:
        """For a route over several ships, which the guard cannot limit."""
        return [ship for ship in list_ships(work) if ship.id in self.ships]

    def ship_ids(self, work: Work) -> list[str]:
        """The ids of `fleet`."""
        return [ship.id for ship in self.fleet(work)]

    @contextmanager
    def writing(self) -> Iterator[Work]:
        """Open the transaction of a change, or raise `StaleError` if it was made from an outdated view."""
        with self.shore.writing(self.name) as work, self.precondition.holding(work):
            yield work

    def add_token(self, name: str, days: int) -> tokens.NewToken:
        if not self.gave_password:
            raise ForbiddenError("an API token cannot make another; sign in with your password")
        with self.writing() as work:
            return tokens.add_token(work, self.name, name, days)


def shore_of(request: Request) -> Shore:
    shore: Shore = request.app.state.shore
    return shore


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def path_of(request: Request) -> str:
    """The path that routing goes by. `request.url` is made with the Host header, which anyone can set."""
    path: str = request.scope["path"]
    return path.removeprefix(request.scope.get("root_path", ""))


def keep_session(request: Request, response: Response, token: str) -> None:
    # The browser's own word counts too, in case a proxy does not say that it spoke TLS.
    secure = request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, token, httponly=True, samesite="lax", secure=secure)


def check_origin(request: Request) -> None:
    """Browsers say where a form was sent from, and a page cannot alter that. It protects the login too."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    try:
        at_home = origin is None or urlsplit(origin).netloc == request.headers.get("host")
    except ValueError:
        at_home = False
    if not (site in ("same-origin", "none") if site else at_home):
        raise ForbiddenError("the form came from another site")


def _visitor(request: Request, secret: str) -> Visitor:
    shore = shore_of(request)
    with shore.reading() as work:
        user, token = tokens.holder_of(work, secret)
        role, fleet = Role(user.role), fleet_of(work, user)
        precondition = _precondition(request, work, role, fleet)
        return Visitor(user.name, role, fleet, shore, secret, token.name is None, precondition)


def _precondition(request: Request, work: Work, role: Role, fleet: Fleet) -> Precondition:
    """Return an empty one for another fleet's ship or user, whose version would show that it exists."""
    path = path_of(request).removeprefix("/api")
    ship_id, user_name = request.path_params.get("ship_id"), request.path_params.get("user_name")
    if ship_id and ship_id.isprintable() and ship_id in fleet:
        return Precondition.of_ship(work, ship_id, path)
    if user_name and role == Role.ADMINISTRATOR:
        with suppress(NotFoundError):
            return Precondition.of_user(work, get_user(work, user_name, fleet).name, path)
    return Precondition()


async def admit(request: Request) -> Visitor:
    """All that can be decided without the body."""
    bearer = await _bearer(request)
    visitor: Visitor | None = getattr(request.state, "visitor", None)
    if visitor is None:
        secret = bearer.credentials if bearer else request.cookies.get(COOKIE)
        if not secret:
            raise NotSignedInError("sign in first")
        visitor = request.state.visitor = await DOOR.run(_visitor, request, secret)
    ship_id = request.path_params.get("ship_id")
    if ship_id is not None and ship_id not in visitor.ships:
        raise NotFoundError(f"there is no ship {ship_id}")
    area = path_of(request).removeprefix("/api/").lstrip("/").partition("/")[0]
    if area in _FOR_ADMINISTRATORS and not visitor.is_administrator:
        raise ForbiddenError(f"only an administrator can manage {area}")
    if request.method not in _READING:
        if not bearer:
            check_origin(request)
        if not visitor.may_change and area not in _FOR_EVERY_ROLE:
            raise ForbiddenError("an auditor can read but not change")
    return visitor


async def _exchange_versions(request: Request, response: Response, precondition: Precondition) -> None:
    """Take the version that a change rests on, and give the API's answers an ETag."""

    def announce(mark: str) -> None:
        if mark:
            response.headers["ETag"] = f'"{mark}"'
            response.headers["Cache-Control"] = "no-store"  # it marks people's changes, and not new scans

    in_api = path_of(request).startswith("/api/")
    if in_api:
        precondition.announce = announce
        announce(precondition.current)
    if request.method not in _READING:
        precondition.expect(request.headers.get("if-match"), {} if in_api else await request.form())


async def authorise(
    request: Request, bearer: Annotated[object, Depends(_bearer)], response: Response = _NO_RESPONSE
) -> Visitor:
    """Return the user who may make this request, or raise why nobody may."""
    visitor = await admit(request)
    await _exchange_versions(request, response, visitor.precondition)
    if request.method not in _READING and not bearer:
        sent = str((await request.form()).get(CSRF_FIELD, ""))
        if not hmac.compare_digest(sent.encode(errors="replace"), visitor.csrf.encode()):
            raise ForbiddenError("the form is stale or came from another site; reload the page and try again")
    return visitor


async def _reading(request: Request) -> AsyncIterator[Work]:
    """It takes a connection at the route's first query, and the route's lane gives that back."""
    with shore_of(request).reading() as work:
        yield work


ShoreDep = Annotated[Shore, Depends(shore_of)]
AddressDep = Annotated[str, Depends(address_of)]
VisitorDep = Annotated[Visitor, Depends(authorise)]
ReadingDep = Annotated[Work, Depends(_reading)]
