"""`tankwake serve` as a process of its own, with gateways and a visitor that reach it over loopback."""

import http.client
import os
import re
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from tankwake_shore import signing
from tankwake_shore.services import accounts, tokens
from tankwake_shore.services.shore import Shore
from tankwake_tables import batch, envelope, reply

from .gateway import BenchGateway
from .timing import WrongResultError, require, seconds

TANKWAKE = (sys.executable, "-c", "from tankwake_tools.cli import main; main()")
SENDERS = 4
_LOOPBACK = "127.0.0.1"
_WAIT_S = 120
_BACKGROUND_PER_S = 10  # exchanges while a page is timed: what 36 000 ships send

Signed = tuple[batch.Batch, bytes]


def default_settings() -> dict[str, str]:
    """This process's environment, without Tankwake's own variables."""
    return {name: value for name, value in os.environ.items() if not name.startswith("TANKWAKE_")}


def sign_in(shore: Shore) -> str:
    """Add an engineer, and return a session's token."""
    with shore.writing("benchmark") as work:
        accounts.add_user(work, "benchmark", secrets.token_urlsafe(), accounts.Role.ENGINEER)
        return tokens.start_session(work, "benchmark")


class Service:
    def __init__(self, port: int, public_key: bytes, pid: int | None = None) -> None:
        self._port, self._public_key, self._pid = port, public_key, pid

    def peak_mb(self) -> float | None:
        """The most memory that the process has held, where the system says."""
        status = Path(f"/proc/{self._pid}/status")
        peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
        return int(peak[1]) * 1024 / 1e6 if peak else None

    def ask(self, path: str, body: bytes | None = None, token: str = "", kind: str = "") -> bytes:
        """Over a new connection each time, as a gateway does."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        headers |= {"Content-Type": kind} if kind else {}
        with closing(http.client.HTTPConnection(_LOOPBACK, self._port, timeout=_WAIT_S)) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            answer = connection.getresponse()
            content = answer.read()
        require(answer.status in (200, 201), f"{path} answered {answer.status}: {content[:200]!r}")
        return content

    def _send(self, queue: Sequence[Signed]) -> list[bytes]:
        return [self.ask("/api/exchange", message) for _, message in queue]

    def _check(self, queue: Sequence[Signed], answers: Sequence[bytes]) -> None:
        for (request, message), answer in zip(queue, answers, strict=True):
            said = reply.decode(answer)
            require(signing.is_signed_by(self._public_key, answer), "a reply is not signed by the shore")
            acknowledged = (said.request_digest, said.acked_head) == (envelope.digest(message), request.head)
            require(acknowledged, "a reply does not acknowledge its batch")

    def exchanges_per_s(self, gateways: Sequence[BenchGateway], rounds: int, scans: int) -> float:
        """Batches are signed before the clock starts, and replies are checked after it stops."""
        queues = [
            [gateway.next_batch(scans) for _ in range(rounds) for gateway in gateways[sender::SENDERS]]
            for sender in range(SENDERS)
        ]
        full = all(len(batch.heads(request)) == scans + 1 for queue in queues for request, _ in queue)
        require(full, "a gateway ran out of scans")
        answers: list[list[bytes]] = []
        with ThreadPoolExecutor(SENDERS) as senders:
            took_s = seconds(lambda: answers.extend(senders.map(self._send, queues)))
        for queue, own in zip(queues, answers, strict=True):
            self._check(queue, own)
        return rounds * len(gateways) / took_s

    def slowest_exchange_s(self, gateway: BenchGateway, during: Callable[[], object]) -> float:
        """Of those that the gateway makes, ten a second, for as long as the work lasts."""
        times_s: list[float] = []
        with ThreadPoolExecutor(1) as visitor:
            work = visitor.submit(during)
            while not (times_s and work.done()):
                times_s.append(1 / self.exchanges_per_s([gateway], 1, 1))
                time.sleep(1 / _BACKGROUND_PER_S)
            work.result()
        return max(times_s)

    @contextmanager
    def reported_to(self, gateways: Sequence[BenchGateway]) -> Iterator[None]:
        stop = threading.Event()

        def report() -> None:
            turn = 0
            while not stop.wait(1 / _BACKGROUND_PER_S):
                queue, turn = [gateways[turn % len(gateways)].next_batch(1)], turn + 1
                self._check(queue, self._send(queue))

        with ThreadPoolExecutor(1) as background:
            reporting = background.submit(report)
            try:
                yield
            finally:
                stop.set()
            reporting.result()


@contextmanager
def running(folder: Path, public_key: bytes) -> Iterator[Service]:
    """With the default settings. It is killed at the end, so only what it had committed remains."""
    command = [*TANKWAKE, "serve", "--port", "0"]
    log, deadline = folder / "serve.log", time.monotonic() + _WAIT_S
    with (
        log.open("wb") as out,
        subprocess.Popen(
            [*command, "--data-dir", folder], env=default_settings(), stdout=out, stderr=out
        ) as process,
    ):
        try:
            while not (found := re.search(rb"http://127\.0\.0\.1:(\d+)\D", log.read_bytes())):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise WrongResultError(f"the service did not start: {log.read_bytes()[-300:]!r}")
                time.sleep(0.05)
            service = Service(int(found[1]), public_key, process.pid)
            service.ask("/api/health")
            yield service
        finally:
            process.kill()
