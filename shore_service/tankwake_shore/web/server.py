"""Running the application on a socket, in one process or several."""

import ipaddress
import os
import socket
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp
from uvicorn.supervisors import Multiprocess

from ..collector import collect_seldom, spare_the_loaded
from ..errors import InputError
from ..services.shore import Shore
from . import logs
from .app import create_app
from .monitoring import SHARED_COUNTS, Monitor

LOOPBACK = "127.0.0.1"


def listen(host: str = LOOPBACK, port: int = 0) -> socket.socket:
    """Port 0 takes any free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise InputError(f"cannot listen on {host} port {port}: {error.strerror}") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def proxy_network(text: str) -> str:
    try:
        return str(ipaddress.ip_network(text))
    except ValueError as error:
        raise InputError(f"a proxy is named by its IP address or network, not {text!r}") from error


def _worker(data_dir: Path, database_url: str | None) -> ASGIApp:
    collect_seldom()
    return _app(Shore(data_dir, database_url))


def _app(shore: Shore) -> ASGIApp:
    app = Monitor(create_app(shore))
    spare_the_loaded()
    return app


def serve(
    shore: Shore,
    listener: socket.socket,
    workers: int = 1,
    proxies: Sequence[str] = (),
    log_level: str = "info",
) -> None:
    """Until interrupted. Only `proxies` are believed about a client's address and its use of TLS."""
    config = partial(
        uvicorn.Config,
        log_config=logs.configuration(log_level),
        access_log=False,
        server_header=False,
        proxy_headers=bool(proxies),
        forwarded_allow_ips=list(proxies),
        timeout_graceful_shutdown=20,
        timeout_worker_healthcheck=60,  # a long report keeps a worker from answering its parent
        workers=workers,
    )
    if workers == 1:
        return uvicorn.Server(config(_app(shore))).run([listener])
    with tempfile.TemporaryDirectory(prefix="tankwake-metrics-") as counts:
        os.environ[SHARED_COUNTS] = counts
        worker = partial(_worker, shore.data_dir, shore.database_url)
        return Multiprocess(config(worker, factory=True), [listener]).run()


@contextmanager
def serving(shore: Shore, port: int = 0) -> Iterator[str]:
    """Serve on loopback from a thread, and give the address."""
    with listen(port=port) as listener:
        server = uvicorn.Server(uvicorn.Config(create_app(shore), log_level="warning", proxy_headers=False))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url_of(listener)
        finally:
            server.should_exit = True
            thread.join()
