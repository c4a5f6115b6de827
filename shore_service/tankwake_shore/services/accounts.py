"""Users and their passwords. `within` is the fleet of the administrator who asks."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from pydantic import BaseModel
from sqlmodel import func, select

from ..errors import ConflictError, ForbiddenError, InputError, NotFoundError, NotSignedInError
from ..storage.models.accounts import User
from ..storage.models.ships import Ship
from . import throttle, tokens
from .changes import SERVICE, log_change
from .fleets import ALL_SHIPS, Fleet, fleet_of, holders, set_fleet
from .fleets import Role as Role
from .shore import Shore, Work

MIN_PASSWORD, MAX_PASSWORD = 12, 1024

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,99}")
_HASHER = PasswordHasher()
_HASHING = threading.BoundedSemaphore(4)  # each hash takes 64 MB
_DOUBLE_CLICK_S = 5
_WRONG = "the name or the password is wrong"


class UserState(BaseModel):
    name: str
    role: Role
    ships: list[str] | Literal["all"]
    disabled: bool

    @classmethod
    def of(cls, user: User, fleet: Fleet) -> "UserState":
        ships: list[str] | Literal["all"] = "all" if fleet.everything else sorted(fleet.ids)
        return cls(name=user.name, role=Role(user.role), ships=ships, disabled=user.disabled)


def _encoded(password: str) -> bytes:
    return password[: MAX_PASSWORD + 1].encode(errors="replace")


def _hash(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise InputError(f"a password has {MIN_PASSWORD} to {MAX_PASSWORD} characters")
    with _HASHING:
        return _HASHER.hash(_encoded(password))


def _check_grant(work: Work, ships: Fleet, within: Fleet) -> None:
    known = set(work.session.exec(select(Ship.id)))
    for ship_id in sorted(ships.ids):
        if ship_id not in within or ship_id not in known:
            raise NotFoundError(f"there is no ship {ship_id}")
    if not within.covers(ships):
        raise ForbiddenError("give the user one or more of your own ships")


def _find(work: Work, name: str) -> User | None:
    return work.session.get(User, name) if _NAME.fullmatch(name) else None


def get_user(work: Work, name: str, within: Fleet = ALL_SHIPS) -> User:
    user = _find(work, name)
    if user is None or not within.covers(fleet_of(work, user)):
        raise NotFoundError(f"there is no user {name}")
    return user


def user_state(work: Work, name: str, within: Fleet = ALL_SHIPS) -> UserState:
    user = get_user(work, name, within)
    return UserState.of(user, fleet_of(work, user))


def list_users(work: Work, within: Fleet = ALL_SHIPS) -> list[UserState]:
    return [UserState.of(user, fleet) for user, fleet in holders(work) if within.covers(fleet)]


def add_user(
    work: Work, name: str, password: str, role: Role, ships: Fleet = ALL_SHIPS, within: Fleet = ALL_SHIPS
) -> UserState:
    if not _NAME.fullmatch(name):
        raise InputError("a user name is 1 to 100 letters, digits and _ . @ -")
    _check_grant(work, ships, within)
    if taken := work.session.exec(select(User.name).where(func.lower(User.name) == name.lower())).first():
        why = "" if taken == name else ": names must differ by more than capitals"
        raise ConflictError(f"the name {name} is taken{why}")
    user = User(name=name, password_hash=_hash(password), role=role)
    work.session.add(user)
    work.session.flush()
    set_fleet(work, user, ships)
    state = UserState.of(user, ships)
    log_change(work, SERVICE, "add user", **state.model_dump())
    return state


def change_user(
    work: Work,
    name: str,
    within: Fleet = ALL_SHIPS,
    *,
    role: Role | None = None,
    ships: Fleet | None = None,
    disabled: bool | None = None,
    password: str | None = None,
) -> UserState:
    """Disabling a user, or giving them a password, ends their sessions and their API tokens."""
    user = get_user(work, name, within)
    if name == work.actor:
        raise ForbiddenError("you cannot change your own access; ask another administrator")
    if ships is not None:
        _check_grant(work, ships, within)
        set_fleet(work, user, ships)
    user.role = role or user.role
    user.disabled = user.disabled if disabled is None else disabled
    if password is not None:
        user.password_hash = _hash(password)
        throttle.forget_failures(work, name)
    if disabled or password is not None:
        tokens.end_all(work, name)
    state = user_state(work, name)
    log_change(work, SERVICE, "change user", **state.model_dump(), new_password=password is not None)
    return state


@contextmanager
def _proven(shore: Shore, name: str, password: str, address: str) -> Iterator[tuple[Work, User]]:
    """A write for a user who knows their password. The slow hash runs before it, for unknown names too."""
    with shore.writing("") as work:
        throttle.count_attempt(work, name, address)
        known = _find(work, name)
    try:
        with _HASHING:
            if known is None:
                _HASHER.hash(_encoded(password))
                raise VerificationError
            _HASHER.verify(known.password_hash, _encoded(password))
    except VerificationError:
        raise NotSignedInError(_WRONG) from None
    with shore.writing(name) as work:
        user = get_user(work, name)
        if user.disabled or user.password_hash != known.password_hash:
            raise NotSignedInError(_WRONG)
        throttle.note_success(work, name, address)
        yield work, user


def sign_in(shore: Shore, name: str, password: str, address: str = "") -> str:
    """The token of a new session."""
    with _proven(shore, name, password, address) as (work, _user):
        return tokens.start_session(work, name)


def change_password(
    shore: Shore, name: str, current: str, new: str, address: str = "", session: str = ""
) -> str:
    """End every session of the user, and return the token of a new one.

    The session whose token is `session` ends a few seconds later, as a double click sends it once more.
    """
    password_hash = _hash(new)
    try:
        with _proven(shore, name, current, address) as (work, user):
            user.password_hash = password_hash
            tokens.end_sessions(work, name)
            if session:
                tokens.resume_briefly(work, name, session, _DOUBLE_CLICK_S)
            log_change(work, SERVICE, "change password", name=name)
            return tokens.start_session(work, name)
    except NotSignedInError:
        raise ForbiddenError("the current password is wrong") from None
