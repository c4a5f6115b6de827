"""Whether the shore can do its first duty, which is to store a batch."""

import logging
import os
import shutil
import time
from pathlib import Path
from typing import Literal

from sqlalchemy import delete, exc, insert
from sqlmodel import select

from ..errors import UnavailableError
from ..storage import database
from ..storage.models.health import WriteProbe
from ..storage.models.ships import Ship
from .shore import Shore

Status = Literal["ok", "database unavailable", "database not writable"]

PROBE_INTERVAL_S = 30  # anyone may ask, so a good answer stands for this long, unless a write fails
_PROBE_BYTES = 16_384
_LEAST_FREE_BYTES = 262_144  # a few of the largest batches

_log = logging.getLogger(__name__)


def _probe(shore: Shore) -> None:
    """Commit a row and remove it, without waiting for another writer."""
    engine = database.connect(shore.engine.url, writes=True, wait_s=0.2)
    try:
        with engine.connect() as connection:
            connection.execute(insert(WriteProbe), {"id": os.urandom(8), "filling": os.urandom(_PROBE_BYTES)})
            connection.commit()
            connection.execute(delete(WriteProbe))
            connection.commit()
    finally:
        engine.dispose()


def _write_problem(shore: Shore) -> str:
    if shore.engine.dialect.name == "sqlite":
        folder = Path(str(shore.engine.url.database)).parent
        if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
            return f"{folder}: the disk is full"
    if shore.proven_writable_s is None or time.monotonic() - shore.proven_writable_s > PROBE_INTERVAL_S:
        try:
            _probe(shore)
        except exc.DBAPIError as error:
            return "" if database.is_busy(error) else database.cause_of(error)
        shore.proven_writable_s = time.monotonic()
    return ""


def status_of(shore: Shore) -> Status:
    """Return whether the database can be read and written. Only the log is told the cause."""
    try:
        with shore.reading() as work:
            work.session.exec(select(Ship.id).limit(1)).first()
        problem = _write_problem(shore)
    except (UnavailableError, OSError):
        return "database unavailable"
    if problem:
        _log.error("the database takes no writes: %s", problem)
    return "database not writable" if problem else "ok"
