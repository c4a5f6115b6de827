"""An opened shore, and the unit of work that every service takes."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import exc
from sqlmodel import Session

from ..errors import InputError, UnavailableError
from ..storage import database
from ..storage.keyring import Keyring


@dataclass(frozen=True)
class Work:
    """One transaction, with who is acting and when."""

    session: Session
    keys: Keyring
    now_s: int
    actor: str


@contextmanager
def _in_plain_words() -> Iterator[None]:
    try:
        yield
    except exc.DataError as error:  # PostgreSQL holds no NUL in text, and no number beyond its column
        raise InputError(f"the database cannot take that value: {database.cause_of(error)}") from error
    except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
        raise UnavailableError(f"the database is not available: {database.cause_of(error)}") from error


class Shore:
    def __init__(
        self, data_dir: Path, database_url: str | None = None, clock: Callable[[], float] = time.time
    ) -> None:
        """Creates the folder, the key and the schema where they are missing."""
        try:
            data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{data_dir}: cannot be the data folder: {error.strerror}") from error
        self.data_dir = data_dir
        self.clock = clock
        self.keys = Keyring(data_dir)
        self.database_url = database_url
        url = database.locate(data_dir, database_url)
        self.engine = database.connect(url, writes=False)
        self._writer = database.connect(url, writes=True)
        database.migrate(self.engine, self._writer)

    @contextmanager
    def reading(self) -> Iterator[Work]:
        """Sees the database as it stood at its first query."""
        with _in_plain_words(), Session(self.engine) as session:
            yield Work(session, self.keys, int(self.clock()), "")

    @contextmanager
    def receiving(self) -> Iterator[Work]:
        """As `writing`, but beside other writers: for work that locks one gateway's row and keeps to it."""
        with _in_plain_words(), Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield Work(session, self.keys, int(self.clock()), "")

    @contextmanager
    def writing(self, actor: str) -> Iterator[Work]:
        """Commits on leaving, or changes nothing if an error leaves it.

        These take turns across all workers, so a service may read the last number and add the next.
        """
        with self.receiving() as work:
            database.take_turn(work.session.connection())
            yield replace(work, now_s=int(self.clock()), actor=actor)

    @contextmanager
    def taking_on(self, job: str) -> Iterator[bool]:
        """Say whether the job is this process's to do, and keep all others off it until leaving.

        On PostgreSQL this holds however long the job takes, and ends at once if the process dies.
        SQLite has no such lock, and always says yes.
        """
        if self._writer.dialect.name != "postgresql":
            yield True
            return
        with _in_plain_words(), self._writer.begin() as connection:
            yield database.try_lock(connection, job)

    def close(self) -> None:
        self.engine.dispose()
        self._writer.dispose()
