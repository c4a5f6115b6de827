"""Sessions and named API tokens. A token is shown once, and only its hash is kept."""

import hashlib
import re
import secrets

from pydantic import BaseModel
from sqlmodel import col, delete, select

from ..errors import ConflictError, InputError, NotFoundError, NotSignedInError
from ..storage.models.accounts import Token, User
from ..times import iso
from .changes import SERVICE, log_change
from .shore import Work

SESSION_LIFE_S = 12 * 3600
DEFAULT_DAYS, MAX_DAYS = 365, 1095
MAX_TOKENS = 20

_NAME = re.compile(r"\w[\w .-]{0,59}")


class TokenState(BaseModel):
    name: str
    expires_at: str


class NewToken(TokenState):
    token: str


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _issue(work: Work, user_name: str, life_s: int, name: str | None = None) -> str:
    secret = "tkw_" + secrets.token_urlsafe(32)
    work.session.exec(delete(Token).where(col(Token.expires_s) <= work.now_s))
    work.session.add(
        Token(digest=_digest(secret), user_name=user_name, expires_s=work.now_s + life_s, name=name)
    )
    return secret


def start_session(work: Work, user_name: str) -> str:
    return _issue(work, user_name, SESSION_LIFE_S)


def end(work: Work, secret: str) -> None:
    work.session.exec(delete(Token).where(col(Token.digest) == _digest(secret)))


def end_sessions(work: Work, user_name: str) -> None:
    work.session.exec(delete(Token).where(col(Token.user_name) == user_name, col(Token.name).is_(None)))


def resume_briefly(work: Work, user_name: str, secret: str, life_s: int) -> None:
    """Let a session that has just been ended last some seconds more."""
    work.session.merge(Token(digest=_digest(secret), user_name=user_name, expires_s=work.now_s + life_s))


def end_all(work: Work, user_name: str) -> None:
    work.session.exec(delete(Token).where(col(Token.user_name) == user_name))


def holder_of(work: Work, secret: str) -> tuple[User, Token]:
    query = select(User, Token).join(Token).where(Token.digest == _digest(secret))
    found = work.session.exec(query.where(Token.expires_s > work.now_s, ~col(User.disabled))).first()
    if found is None:
        raise NotSignedInError("the token is unknown or has expired; sign in again")
    return found[0], found[1]


def tokens_of(work: Work, user_name: str) -> list[TokenState]:
    query = select(Token).where(Token.user_name == user_name, Token.expires_s > work.now_s)
    return [
        TokenState(name=token.name, expires_at=iso(token.expires_s))
        for token in work.session.exec(query.order_by(col(Token.name)))
        if token.name
    ]


def add_token(work: Work, user_name: str, name: str, days: int = DEFAULT_DAYS) -> NewToken:
    if not _NAME.fullmatch(name):
        raise InputError("a token's name is 1 to 60 letters, digits, spaces and _ . -")
    if not 1 <= days <= MAX_DAYS:
        raise InputError(f"a token lasts 1 to {MAX_DAYS} days")
    names = [token.name for token in tokens_of(work, user_name)]
    if name in names:
        raise ConflictError(f"there is a token {name} already")
    if len(names) >= MAX_TOKENS:
        raise ConflictError(f"a user has at most {MAX_TOKENS} tokens; revoke one first")
    secret = _issue(work, user_name, days * 86_400, name)
    log_change(work, SERVICE, "add token", user=user_name, name=name, days=days)
    return NewToken(name=name, expires_at=iso(work.now_s + days * 86_400), token=secret)


def revoke_token(work: Work, user_name: str, name: str) -> None:
    gone = work.session.exec(delete(Token).where(col(Token.user_name) == user_name, col(Token.name) == name))
    if not gone.rowcount:
        raise NotFoundError(f"{user_name} has no token {name}")
    log_change(work, SERVICE, "revoke token", user=user_name, name=name)
