"""Backing a shore up while it serves, and restoring it. Either may be on SQLite or PostgreSQL."""

import os
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import URL, Connection
from sqlalchemy.exc import OperationalError

from ..errors import ConflictError, InputError, ShoreError, UnavailableError
from ..storage import backup_file, database
from ..storage.backup_file import Manifest
from ..storage.copying import copy_rows
from .restores import note_restore
from .shore import Shore


@contextmanager
def _database_in(folder: Path) -> Iterator[Connection]:
    """A backup's own, brought up to this release's schema."""
    engine = database.connect(URL.create("sqlite", database=str(folder / backup_file.DATABASE)), writes=True)
    try:
        database.migrate(engine, engine)
        with engine.begin() as connection:
            yield connection
    finally:
        engine.dispose()


@contextmanager
def _naming(path: Path, deed: str) -> Iterator[None]:
    """Say which file a full or failing disk kept from being made."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {deed}: {error.strerror or error}") from error
    except (OperationalError, sqlite3.OperationalError, InputError, UnavailableError) as error:
        origin = error.__cause__ if isinstance(error, ShoreError) else error
        if not isinstance(origin, OperationalError | sqlite3.OperationalError):
            raise
        raise InputError(f"{path}: {deed}: {database.cause_of(origin)}") from error


def back_up(shore: Shore, path: Path) -> Manifest:
    """The file gets its name only once it has been read back."""
    if os.path.lexists(path):
        raise ConflictError(f"{path}: exists already; a backup never replaces a file")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent}: no such folder")
    with (
        _naming(path, "the backup cannot be written"),
        tempfile.TemporaryDirectory(prefix=".backup-", dir=path.parent) as name,
    ):
        scratch = Path(name)
        with _database_in(scratch) as copy, shore.reading() as work:
            rows = copy_rows(work.session.connection(), copy)
        # The keys come second, so that none which the rows name is missing.
        files = [scratch / backup_file.DATABASE, *shore.keys.files()]
        draft = scratch / "draft.zip"
        backup_file.write(draft, Manifest(release=version("tankwake"), made_s=work.now_s, rows=rows), files)
        manifest = backup_file.check(draft)
        path.touch(mode=0o600, exist_ok=False)
        draft.replace(path)
    backup_file.sync(path.parent)
    return manifest


def _refuse_overwriting(data_dir: Path, database_url: str | None) -> None:
    if not database_url and (found := next(data_dir.glob(database.SQLITE_FILE + "*"), None)):
        raise ConflictError(f"{found}: exists already; move it away, or restore into a new folder")
    if database.is_in_use(url := database.locate(data_dir, database_url)):
        raise ConflictError(f"{database.describe(url)}: holds data; restore into a new database")


def restore(
    path: Path,
    data_dir: Path,
    database_url: str | None,
    actor: str,
    clock: Callable[[], float] = time.time,
) -> Manifest:
    """Into an empty database, whole or not at all. Keys already in the folder stay: some may be newer."""
    _refuse_overwriting(data_dir, database_url)
    manifest = backup_file.check(path)
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (
        _naming(data_dir, "the backup cannot be restored here"),
        tempfile.TemporaryDirectory(prefix=".restore-", dir=data_dir) as name,
    ):
        scratch = Path(name)
        backup_file.unpack(path, manifest, scratch)
        for key in scratch.glob("*.pem"):
            if (kept := data_dir / key.name).exists() and kept.read_bytes() != key.read_bytes():
                raise ConflictError(f"{kept}: is another shore's key; restore into a new folder")
        with (
            _database_in(scratch) as source,
            closing(Shore(scratch, database_url, clock)) as shore,
            shore.writing(actor) as work,
        ):
            copy_rows(source, work.session.connection())
            note_restore(work, manifest.made_s)
        (scratch / backup_file.DATABASE).unlink()
        for file in [*scratch.iterdir()]:
            file.chmod(0o600)
            backup_file.sync(file)
            file.replace(data_dir / file.name)
    backup_file.sync(data_dir)
    return manifest
