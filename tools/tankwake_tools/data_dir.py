"""Opening the shore's data from the command line. Whoever can read the folder needs no password."""

import getpass
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError

if TYPE_CHECKING:
    from tankwake_shore.services.shore import Shore, Work

DEFAULT_DATA_DIR = Path("tankwake-data")

DataDir = Annotated[Path, typer.Option(envvar="TANKWAKE_DATA_DIR", help="The shore's key and database.")]
ShipId = Annotated[str, typer.Argument(metavar="SHIP", help="The ship's id.")]


def database_url() -> str | None:
    """Never an option, since anyone on the machine can read a command's arguments."""
    return os.environ.get("TANKWAKE_DATABASE_URL") or None


def open_shore(data_dir: Path, *, create: bool = False) -> "Shore":
    """Only a command that can be a user's first may `create`; otherwise a missing folder is a slip."""
    from tankwake_shore.services.shore import Shore, check_first_key
    from tankwake_shore.storage import database

    url = database_url()
    if (data_dir / "shore-key.pem").exists():
        if not url and not (data_dir / database.SQLITE_FILE).exists():
            raise InputError(f"{data_dir}: holds a key but no database; set TANKWAKE_DATABASE_URL")
    elif not create and not any(data_dir.glob("shore-key-*.pem")):
        check_first_key(data_dir, database.locate(data_dir, url))
        raise InputError(f"{data_dir}: no shore here; give --data-dir, or start one with `tankwake ship add`")
    return Shore(data_dir, url)


def actor() -> str:
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "command line"


@contextmanager
def reading(data_dir: Path) -> Iterator["Work"]:
    with closing(open_shore(data_dir)) as shore, shore.reading() as work:
        yield work


@contextmanager
def writing(data_dir: Path, *, create: bool = False) -> Iterator["Work"]:
    with closing(open_shore(data_dir, create=create)) as shore, shore.writing(actor()) as work:
        yield work
