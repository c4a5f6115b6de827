"""Connecting to SQLite or PostgreSQL, and bringing the schema up to date."""

import hashlib
import sqlite3
import time
from functools import cache, partial
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    MetaData,
    create_engine,
    event,
    func,
    inspect,
    make_url,
    select,
    table,
)
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlmodel import SQLModel

from ..errors import InputError
from . import schema  # noqa: F401 (defines the tables)

SQLITE_FILE = "tankwake.db"
WAIT_S = 30  # for a lock or a connection
_CACHES_WAIT_S = 1
_MIGRATIONS = Path(__file__).with_name("migrations")
_POSTGRESQL = "postgresql+psycopg"
_TURN = 0x54414E4B57414B45  # the number of PostgreSQL's advisory lock: "TANKWAKE"


def metadata() -> MetaData:
    return SQLModel.metadata


def locate(data_dir: Path, given: str | None) -> URL:
    """SQLite in the data folder, unless a URL is given. No error quotes it, as it may hold a password."""
    if not given:
        return URL.create("sqlite", database=str(data_dir.resolve() / SQLITE_FILE))
    try:
        url = make_url(given.strip())
    except (ArgumentError, ValueError):
        url = None
    if url and url.drivername == "sqlite" and url.database:
        return url
    if url and url.drivername in ("postgres", "postgresql", _POSTGRESQL) and given.count("@") < 2:
        # Otherwise a command run without the URL would quietly back up, or change, the one not in use.
        if (own := data_dir / SQLITE_FILE).exists():
            raise InputError(
                f"{own}: the folder has this database, and TANKWAKE_DATABASE_URL names another; "
                "to move to PostgreSQL, back up without the URL, move this file away, and restore with it"
            )
        return url.set(drivername=_POSTGRESQL)
    raise InputError(
        "the database URL must be postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE, "
        "with any @ in the password written as %40"
    )


def describe(url: URL) -> str:
    """For people to read: without the password or any option."""
    if url.drivername == "sqlite":
        return str(url.database)
    return URL.create("postgresql", url.username, None, url.host, url.port, url.database).render_as_string()


def cause_of(error: Exception) -> str:
    """The driver's first line, which holds neither the statement nor its values."""
    return str(getattr(error, "orig", error)).partition("\n")[0]


def is_busy(error: DBAPIError) -> bool:
    """Return whether the error is only that another transaction held a lock for too long."""
    sqlite_code, state = getattr(error.orig, "sqlite_errorcode", 0), getattr(error.orig, "sqlstate", "")
    return sqlite_code & 0xFF == sqlite3.SQLITE_BUSY or state == "55P03"


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # `begin`, below, opens transactions instead
    deadline = time.monotonic() + WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:  # the first switch does not wait for the lock by itself
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    # An acknowledgement frees the gateway's flash, so a commit must have reached the disk.
    for pragma in ("synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _prepare_postgresql(wait_s: float, connection: Any, _record: object) -> None:
    connection.execute(f"SET lock_timeout = '{round(wait_s * 1000)}ms'")
    if connection.execute("SHOW synchronous_commit").fetchone()[0] == "off":
        connection.execute("SET synchronous_commit = on")  # whatever the server was tuned for
    connection.commit()


def _sqlite(url: URL, writes: bool, wait_s: float) -> Engine:
    engine = create_engine(url, hide_parameters=True, max_overflow=-1, connect_args={"timeout": wait_s})
    event.listen(engine, "connect", _prepare_sqlite)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock at once: one that upgrades later fails instead of waiting its turn.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine


def _postgresql(url: URL, writes: bool, wait_s: float) -> Engine:
    try:
        engine = create_engine(
            url.update_query_dict({"connect_timeout": "5", **url.query, "client_encoding": "utf8"}),
            hide_parameters=True,
            isolation_level="READ COMMITTED" if writes else "REPEATABLE READ",
            pool_pre_ping=True,
            pool_size=6,
            max_overflow=14,  # more than the service has threads, so that none waits for another's
            pool_timeout=wait_s,
        )
    except ImportError as error:
        raise InputError("PostgreSQL needs its driver: install tankwake[postgresql]") from error
    event.listen(engine, "connect", partial(_prepare_postgresql, wait_s))
    return engine


def connect(url: URL, *, writes: bool, wait_s: float = WAIT_S) -> Engine:
    """A reader's transaction sees one snapshot. A writer's sees what was committed while it waited."""
    return (_sqlite if url.drivername == "sqlite" else _postgresql)(url, writes, wait_s)


def connect_for_caches(url: URL, writer: Engine) -> Engine:
    """A writer for what can be made again. On SQLite it neither waits long for others, nor for the disk."""
    if url.drivername != "sqlite":
        return writer
    engine = _sqlite(url, True, _CACHES_WAIT_S)
    # With a write-ahead log, a power cut can then undo this connection's last commits, and harm nothing else.
    event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = NORMAL"))
    return engine


def take_turn(connection: Connection) -> None:
    """Wait until no other transaction that called this is open. SQLite has but one writer anyway."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_TURN})")


def try_lock(connection: Connection, name: str) -> bool:
    """Take PostgreSQL's lock of this name until the transaction ends, unless another has it."""
    number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
    return bool(connection.scalar(select(func.pg_try_advisory_xact_lock(number))))


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    return config


def is_in_use(url: URL) -> bool:
    """Whether any table holds a row. A bare schema does not count."""
    if url.drivername == "sqlite" and not Path(str(url.database)).exists():
        return False
    engine = connect(url, writes=False)
    try:
        with engine.connect() as connection:
            names = set(inspect(connection).get_table_names()) - {"alembic_version", "write_probe"}
            return any(connection.scalar(select(1).select_from(table(name)).limit(1)) for name in names)
    except (DBAPIError, sqlite3.Error) as error:
        raise InputError(f"{describe(url)}: cannot be opened: {cause_of(error)}") from error
    finally:
        engine.dispose()


@cache
def _heads() -> set[str]:
    return set(ScriptDirectory(_MIGRATIONS).get_heads())


def _is_current(engine: Engine) -> bool:
    with engine.connect() as connection:
        return set(MigrationContext.configure(connection).get_current_heads()) == _heads()


def migrate(reader: Engine, writer: Engine) -> None:
    """Processes that start together take turns, and a current schema makes nobody wait."""
    name = describe(writer.url)
    try:
        if not _is_current(reader):
            with writer.begin() as connection:
                take_turn(connection)
                command.upgrade(alembic_config(connection), "heads")
    except CommandError as error:
        raise InputError(f"{name}: written by a later release of Tankwake ({error})") from error
    except (DBAPIError, sqlite3.Error) as error:
        raise InputError(f"{name}: cannot be opened: {cause_of(error)}") from error


def size_bytes(connection: Connection) -> int:
    query = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
    if connection.dialect.name == "postgresql":
        query = "SELECT pg_database_size(current_database())"
    return int(connection.exec_driver_sql(query).scalar_one())
