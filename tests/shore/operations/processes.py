"""The service in a process that a test may kill, and gateways that free what it acknowledges."""

import multiprocessing
import threading
import time

import httpx

from tankwake_shore import signing
from tankwake_shore.discovery import modules_of
from tankwake_shore.services import gateways, ships
from tankwake_shore.services.shore import Shore
from tankwake_shore.web import server
from tankwake_tables import envelope, reply
from tests.kit import HandGateway, box_ship

# Each life of the service is forked from one process that has done the slow imports.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        __name__,
        *(one.__name__ for part in ("api", "pages") for one in modules_of(f"tankwake_shore.{part}")),
    ]
)


def _serve(data_dir, database_url, listener):
    server.serve(Shore(data_dir, database_url), listener, log_level="critical")


def _open(data_dir, database_url, barrier):
    barrier.wait()
    Shore(data_dir, database_url).close()


def open_together(count, data_dir, database_url):
    """The exit code of each process."""
    barrier = _CONTEXT.Barrier(count)
    started = [_CONTEXT.Process(target=_open, args=(data_dir, database_url, barrier)) for _ in range(count)]
    for process in started:
        process.start()
    for process in started:
        process.join()
    return [process.exitcode for process in started]


class Service:
    def __init__(self, shore):
        self._listener = server.listen()
        self._arguments = (shore.data_dir, shore.database_url, self._listener)
        self.url = server.url_of(self._listener)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._listener.close()

    def start(self):
        self._process = _CONTEXT.Process(target=_serve, args=self._arguments)
        self._process.start()

    def kill(self):
        self._process.kill()
        self._process.join()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it did not come to pass"
        time.sleep(0.005)


class Sender(threading.Thread):
    """Scans and sends without pause. What was acknowledged it never sends again."""

    def __init__(self, shore, ship_id, url):
        super().__init__(daemon=True)
        self.ship_id, self.gateway = ship_id, HandGateway(shore.keys.public_key)
        self.acked = self.cut_off = 0
        self.failure, self.ending = None, False
        self._shore_key, self._url = shore.keys.public_key, url
        with shore.writing("test") as work:
            ships.describe_ship(work, box_ship(ship_id))
            gateways.enrol(work, ship_id, self.gateway.public_key)

    def _round(self, client):
        if len(self.gateway.records) < self.acked + 20:
            self.gateway.scan(len(self.gateway.records), [3000, 2000, 1000])
        message = self.gateway.batch(self.acked + 1)
        try:
            response = client.post("/api/exchange", content=message)
        except httpx.TransportError:
            response = None
        if response is None or response.status_code == 503:
            self.cut_off += 1
            return time.sleep(0.05)
        assert response.status_code == 200, response.text
        answer = reply.decode(response.content)
        assert signing.is_signed_by(self._shore_key, response.content)
        assert answer.request_digest == envelope.digest(message)
        self.acked = answer.acked_seq
        return None

    def run(self):
        try:
            with httpx.Client(base_url=self._url, timeout=60, trust_env=False) as client:
                while not self.ending:
                    self._round(client)
        except Exception as error:
            self.failure = error

    def go_on(self):
        """Wait for two more acknowledgements, of which one at least was asked for after this call."""
        for _ in range(2):
            wait_until(lambda before=self.acked: self.failure or self.acked > before)
        assert not self.failure, repr(self.failure)
