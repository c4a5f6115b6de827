"""People, their ships and their credentials. Neither passwords nor tokens are stored, only their hashes."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class User(SQLModel, table=True):
    __tablename__ = "account"

    name: str = Field(primary_key=True)
    password_hash: str
    role: str
    all_ships: bool = False  # those added later too
    disabled: bool = False


class UserShip(SQLModel, table=True):
    __tablename__ = "account_ship"

    user_name: str = Field(foreign_key="account.name", primary_key=True)
    ship_id: str = Field(foreign_key="ship.id", primary_key=True)


class Token(SQLModel, table=True):
    digest: str = Field(primary_key=True)
    user_name: str = Field(foreign_key="account.name", index=True)
    expires_s: int = Field(sa_type=BigInteger)
    name: str | None = None  # an API token has one; a session has none


class LoginAttempt(SQLModel, table=True):
    __tablename__ = "login_attempt"

    id: int | None = Field(default=None, primary_key=True)
    name_digest: str = Field(index=True)  # hashed, since people type passwords into the wrong field
    network: str = Field(index=True)
    time_s: int = Field(sa_type=BigInteger, index=True)
    succeeded: bool = False


class FormAnswer(SQLModel, table=True):
    """The answer to a form, kept for some seconds in case the browser sends that form again."""

    __tablename__ = "form_answer"

    digest: str = Field(primary_key=True)
    expires_s: int = Field(sa_type=BigInteger)
    sealed: bytes | None = None  # null while the form is being acted on
