"""An opened shore, and the unit of work that every service takes."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVarTuple

from sqlalchemy import URL, Engine, Result, Select, exc
from sqlmodel import Session, col, select

from tankwake_tables import envelope

from ..errors import InputError, UnavailableError
from ..storage import database
from ..storage.keyring import Keyring, key_path, missing_key
from ..storage.models.ships import Change

ROTATION = "rotate shore key"  # in the service's log
_READ_ONLY = "25006"  # as a PostgreSQL standby answers, or a hosted one whose disk is full

Columns = TypeVarTuple("Columns")


@dataclass(frozen=True)
class Work:
    """One transaction, with who is acting and when."""

    session: Session
    keys: Keyring
    now_s: int
    actor: str
    # Opens a short transaction beside one that only reads, in which to keep what is derived.
    aside: "Callable[[], AbstractContextManager[Work]] | None" = None

    def read(self, query: "Select[*Columns]", **values: object) -> "Result[*Columns]":
        """Run a query for columns that was built once, with a value for each of its `bindparam`s.

        Building a query and passing it through the session take six times as long as a read by an index.
        """
        self.session.flush()
        return self.session.connection().execute(query, values)


@contextmanager
def _in_plain_words() -> Iterator[None]:
    try:
        yield
    except exc.DataError as error:  # PostgreSQL holds no NUL in text, and no number beyond its column
        raise InputError(f"the database cannot take that value: {database.cause_of(error)}") from error
    except exc.InternalError as error:
        if getattr(error.orig, "sqlstate", "") != _READ_ONLY:
            raise
        raise UnavailableError(f"the database is not available: {database.cause_of(error)}") from error
    except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
        raise UnavailableError(f"the database is not available: {database.cause_of(error)}") from error


def check_first_key(data_dir: Path, url: URL) -> None:
    """Raise `InputError` if the folder lacks the first signing key of a database that holds anything."""
    path = key_path(data_dir, 1)
    # It is looked for twice, since another process may be making both key and data just now.
    if not path.exists() and database.is_in_use(url) and not path.exists():
        raise missing_key(path, "the folder holds no key, but the database is in use")


class Shore:
    def __init__(
        self,
        data_dir: Path,
        database_url: str | None = None,
        clock: Callable[[], float] = time.time,
        *,
        check_keys: bool = True,
    ) -> None:
        """Creates the folder, the schema and, for an empty database, the key where they are missing."""
        try:
            data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{data_dir}: cannot be the data folder: {error.strerror}") from error
        self.data_dir = data_dir
        self.clock = clock
        self.proven_writable_s: float | None = None  # by the health check, on the monotonic clock
        self.database_url = database_url
        url = database.locate(data_dir, database_url)
        check_first_key(data_dir, url)
        self.keys = Keyring(data_dir)
        self.engine = database.connect(url, writes=False)
        self._writer = database.connect(url, writes=True)
        self._keeper = database.connect_for_caches(url, self._writer)
        database.migrate(self.engine, self._writer)
        if check_keys:
            self._check_newest_key()

    def _check_newest_key(self) -> None:
        """Refuse to sign with a retired key because the file of its successor is gone."""
        rotations = select(Change.detail).where(Change.ship_id == "", Change.action == ROTATION)
        with self.reading() as work:
            newest = work.session.exec(rotations.order_by(col(Change.number).desc()).limit(1)).first()
        fingerprints = [envelope.fingerprint(point).hex() for point in self.keys.public_keys()]
        if newest and (wanted := json.loads(newest)["fingerprint"]) not in fingerprints:
            self.close()
            path = key_path(self.data_dir, len(fingerprints) + 1)
            raise missing_key(path, f"the database names {wanted[:16]} as the newest key")

    @contextmanager
    def reading(self) -> Iterator[Work]:
        """Sees the database as it stood at its first query."""
        with _in_plain_words(), Session(self.engine) as session:
            yield Work(session, self.keys, int(self.clock()), "", partial(self._beside_others, self._keeper))

    def receiving(self) -> AbstractContextManager[Work]:
        """As `writing`, but beside other writers: for work that locks one gateway's row and keeps to it."""
        return self._beside_others(self._writer)

    @contextmanager
    def _beside_others(self, engine: Engine) -> Iterator[Work]:
        try:
            with _in_plain_words(), Session(engine, expire_on_commit=False) as session, session.begin():
                yield Work(session, self.keys, int(self.clock()), "")
        except UnavailableError:
            self.proven_writable_s = None
            raise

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
        self._keeper.dispose()
