"""`tankwake user`."""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tankwake_shore.errors import InputError

from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, reading, writing
from ..terminal import AsJson, show, table

if TYPE_CHECKING:
    from tankwake_shore.services.accounts import UserState
    from tankwake_shore.services.fleets import Fleet

RoleName = Literal["administrator", "engineer", "auditor"]
Ships = Annotated[list[str] | None, typer.Option("--ship", help="A ship's id; repeat it for several.")]
AllShips = Annotated[bool, typer.Option("--all-ships", help="Every ship, and those added later.")]
NoShips = Annotated[bool, typer.Option("--no-ships", help="None but those that the user adds.")]


def _ask_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


def _fleet(ships: list[str] | None, all_ships: bool, no_ships: bool) -> "Fleet | None":
    from tankwake_shore.services.fleets import Fleet

    given = sum((bool(ships), all_ships, no_ships))
    if given > 1:
        raise InputError("give only one of --ship, --all-ships and --no-ships")
    return Fleet(frozenset(ships or ()), all_ships) if given else None


def _ships_in_words(user: "UserState") -> str:
    return "all ships" if user.ships == "all" else ", ".join(user.ships) or "no ships"


@groups["user"].command()
def add(
    name: str,
    role: Annotated[RoleName, typer.Option()] = "engineer",
    ships: Ships = None,
    all_ships: AllShips = False,
    no_ships: NoShips = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Add a user, by default for all ships. The password is asked for, or read from standard input."""
    from tankwake_shore.services import accounts
    from tankwake_shore.services.fleets import ALL_SHIPS

    fleet, password = _fleet(ships, all_ships, no_ships), _ask_password()
    with writing(data_dir, create=True) as work:
        user = accounts.add_user(work, name, password, accounts.Role(role), fleet or ALL_SHIPS)
    hint = "" if fleet else f" That includes later ones; `tankwake user change {name} --ship ID` limits it."
    show(as_json, user.model_dump(), f"Added {name} as {role} for {_ships_in_words(user)}.{hint}")


@groups["user"].command()
def change(
    name: str,
    role: Annotated[RoleName | None, typer.Option()] = None,
    ships: Ships = None,
    all_ships: AllShips = False,
    no_ships: NoShips = False,
    disabled: Annotated[bool | None, typer.Option("--disable/--enable")] = None,
    new_password: Annotated[bool, typer.Option("--password", help="Ask for a new password.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Replace a user's role, ships or password. --disable and --password end their sessions and tokens."""
    from tankwake_shore.services import accounts

    fleet = _fleet(ships, all_ships, no_ships)
    if not (role or fleet or new_password or disabled is not None):
        raise InputError("say what to change: --role, --ship, --all-ships, --password, --disable or --enable")
    password = _ask_password() if new_password else None
    with writing(data_dir) as work:
        user = accounts.change_user(
            work,
            name,
            role=accounts.Role(role) if role else None,
            ships=fleet,
            disabled=disabled,
            password=password,
        )
    state = ", and disabled" if user.disabled else ""
    show(as_json, user.model_dump(), f"{name} is {user.role} for {_ships_in_words(user)}{state}.")


@groups["user"].command("list")
def list_(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """List the users, their roles and their ships."""
    from tankwake_shore.services.accounts import list_users

    with reading(data_dir) as work:
        users = list_users(work)
    rows = [(one.name, one.role, _ships_in_words(one), "disabled" if one.disabled else "") for one in users]
    show(as_json, {"users": [one.model_dump() for one in users]}, table(["Name", "Role", "Ships", ""], rows))
