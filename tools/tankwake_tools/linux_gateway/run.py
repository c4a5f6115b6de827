"""Setting up the state folder, and running the gateway on it."""

import gc
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tankwake_gateway import config as config_file
from tankwake_gateway import vitals
from tankwake_gateway.errors import SetupError
from tankwake_gateway.gateway import Gateway
from tankwake_gateway.identity import Identity
from tankwake_gateway.journal import Journal
from tankwake_shore.errors import ConflictError, InputError
from tankwake_shore.signing import public_pem
from tankwake_tables import health

from ..install.deploy import INSTALLED_FILE
from ..relay.shore import ShoreClient
from .computer import Computer
from .kept_time import KeptTime
from .lines import Ports
from .state import StateFolder, held

PUBLIC_KEY_FILE = "gateway.pem"


@dataclass(frozen=True)
class Job:
    """With `scans` None it runs until it is interrupted; with 0 it only makes the key."""

    ship_id: str
    config: dict[str, Any]
    shore_key: bytes
    state_dir: Path
    ports: Ports = field(default_factory=Ports)
    authority: Path | None = None
    scans: int | None = None
    replace_shore_key: bool = False


@dataclass(frozen=True)
class Outcome:
    """`problem` says why scans that were asked for have not reached the shore."""

    public_key: bytes
    public_key_file: Path
    acked_seq: int
    last_seq: int
    scans_taken: int = 0
    pack_version: int | None = None
    gauge_errors: int = 0
    problem: str | None = None


def run_gateway(job: Job, log: Callable[[str], None]) -> Outcome:
    """Raises InputError or ConflictError if it cannot start. KeyboardInterrupt is an orderly stop."""
    client = None
    if job.scans != 0:
        job.ports.check(job.config)
        if not job.config["shore_url"]:
            raise InputError("gateway.shore_url: the gateway needs it in the ship file, or --shore-url")
        client = ShoreClient(job.config["shore_url"], job.authority)
    with (
        held(job.state_dir, log) as folder,
        closing(Computer(job.config, job.ports, log, client)) as computer,
    ):
        computer.root = str(folder.path)
        gc.freeze()  # the firmware collects often, and need not go through the libraries each time
        try:
            _install(job, folder, computer)
            return _make_key(folder, computer) if job.scans == 0 else _serve(job, folder, computer)
        except SetupError as error:
            raise InputError(
                f"{error}; restore it, or enrol a new gateway with another --state-dir"
            ) from error
        finally:
            gc.unfreeze()


def _install(job: Job, folder: StateFolder, computer: Computer) -> None:
    installed = folder.read(INSTALLED_FILE)
    if (ship_id := installed.get("ship_id", job.ship_id)) != job.ship_id:
        raise ConflictError(
            f"{folder.path}: this gateway and its key belong to ship {ship_id}, not {job.ship_id}; "
            "give another --state-dir"
        )
    ports = installed.get("ports", [])
    if job.scans != 0:
        _open_lines(computer, ports)
        ports = [line.path for line in computer.lines if line.path]
    folder.trust(job.shore_key, job.replace_shore_key)
    folder.write(INSTALLED_FILE, {"ship_id": job.ship_id, "ports": ports})
    folder.write(config_file.FILE, job.config)


def _open_lines(computer: Computer, proven_ports: list[str]) -> None:
    """A port that never opened is a mistake. One that did is a fault, and must not stop the other gauges."""
    for line in computer.lines:
        try:
            line.open()
        except InputError as error:
            if line.path not in proven_ports:
                raise
            computer.log(f"warning: {error}")


def _publish_key(folder: StateFolder, identity: Identity) -> Path:
    folder.write(f"/{PUBLIC_KEY_FILE}", public_pem(identity.public_key).encode())
    path = folder.path / PUBLIC_KEY_FILE
    path.chmod(0o644)
    return path


def _make_key(folder: StateFolder, computer: Computer) -> Outcome:
    identity = Identity(computer)
    journal = Journal(computer.root, identity.gateway_id, computer.tick)
    return Outcome(
        identity.public_key, _publish_key(folder, identity), journal.acked_seq, journal.next_seq() - 1
    )


def _serve(job: Job, folder: StateFolder, computer: Computer) -> Outcome:
    gateway = Gateway(computer)
    key_file = _publish_key(folder, gateway.identity)
    computer.log(f"gateway {gateway.identity.gateway_id.hex()} has started; its public key is {key_file}")
    problem = None
    try:
        problem = _work(gateway, computer, KeptTime(folder, gateway.clock), job.scans)
    except KeyboardInterrupt:
        pass
    except Exception as error:
        vitals.note_stop(computer.root, health.RESET_FAILURE, repr(error))
        raise
    vitals.note_stop(computer.root, health.RESET_CONSOLE)
    status: dict[str, Any] = gateway.status()
    counts = ("acked_seq", "last_seq", "scans_taken", "pack_version", "gauge_errors")
    return Outcome(
        gateway.identity.public_key, key_file, **{key: status[key] for key in counts}, problem=problem
    )


def _work(gateway: Gateway, computer: Computer, kept_time: KeptTime, scans: int | None) -> str | None:
    status: dict[str, Any] = gateway.status()
    while scans is None or status["scans_taken"] < scans:
        gateway.step()
        kept_time.save()
        before, status = status, gateway.status()
        _log_changes(computer, before, status)
    computer.on_idle = None  # no more scans, however long the shore takes
    answered = gateway.exchange_now()
    kept_time.save()
    _log_changes(computer, status, gateway.status())
    return None if answered and not status["scans_lost"] else gateway.health.last_error


def _log_changes(computer: Computer, before: dict[str, Any], after: dict[str, Any]) -> None:
    for key, message in (
        ("last_seq", "scan {last_seq} is stored"),
        ("gauge_errors", "gauge error: {last_gauge_error}"),
        ("acked_seq", "the shore has every scan up to {acked_seq}"),
        ("pack_version", "pack {pack_version} is in use"),
    ):
        if after[key] != before[key]:
            computer.log(message.format(**after))
