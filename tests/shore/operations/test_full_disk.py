import signal
from contextlib import contextmanager

import pytest

resource = pytest.importorskip("resource")


@contextmanager
def no_room(limit_bytes):
    """The kernel refuses this process any write beyond that place in a file."""
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@contextmanager
def no_writes(shore):
    if shore.engine.dialect.name == "sqlite":
        with no_room(0):
            yield
        return
    setting = f'ALTER DATABASE "{shore.engine.url.database}" SET default_transaction_read_only'
    with shore.engine.connect() as connection:
        for value in ("on", "off"):
            connection.exec_driver_sql(f"{setting} = {value}")
            connection.commit()
            shore.close()  # the setting holds for new connections
            if value == "on":
                yield


def test_health_fails_while_writes_do_and_recovers(shore, stranger, gateway):
    gateway.scan(1, [3000, 2000, 1000])
    message = gateway.batch()
    assert stranger.get("/api/health").status_code == 200
    with no_writes(shore):
        exchanged, health = stranger.post("/api/exchange", content=message), stranger.get("/api/health")
    assert (exchanged.status_code, health.status_code) == (503, 503)
    assert health.json() == {"status": "database not writable"}
    assert stranger.get("/api/health").status_code == 200
    assert stranger.post("/api/exchange", content=message).status_code == 200


def test_health_sees_it_before_any_write_has_failed(shore, stranger):
    with no_writes(shore):
        health = stranger.head("/api/health")
    assert health.status_code == 503


def test_a_long_change_is_no_ill_health(shore, stranger):
    with shore.writing("test"):
        assert stranger.get("/api/health").status_code == 200


@pytest.mark.parametrize("limit_bytes", [40_000, 150_000])
def test_a_backup_without_room_names_its_file_and_leaves_nothing(
    shore, gateway, tankwake, tmp_path, limit_bytes
):
    (tmp_path / "backups").mkdir()
    with no_room(limit_bytes):
        refused = tankwake("backup", "backups/shore.zip")
    assert (refused.code, list((tmp_path / "backups").iterdir())) == (2, [])
    assert refused.err.startswith("error: backups/shore.zip: the backup cannot be written")
