import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event

from tankwake_shore import heavy_work
from tankwake_shore.web import lanes
from tests.kit import PASSWORD
from tests.shore.operations.processes import wait_until

READS = 60  # more than any pool has threads or connections


class Crowd:
    """Requests for a report, each of which stops once it has its connection."""

    def __init__(self, shore, client):
        self.begun, self._go_on, self._browsers = [], threading.Event(), ThreadPoolExecutor(READS)
        event.listen(shore.engine, "checkout", self._stop)
        self._answers = [self._browsers.submit(client.get, "/api/ships/box/report") for _ in range(READS)]
        wait_until(lambda: len(self.begun) >= 2)

    def _stop(self, *_):
        if threading.current_thread().name.startswith("reports"):
            self.begun.append(threading.get_ident())
            self._go_on.wait(60)

    def finish(self):
        self._go_on.set()
        self._browsers.shutdown()
        return [answer.result().status_code for answer in self._answers]


@pytest.fixture
def crowd(shore, client, gateway, monkeypatch):
    monkeypatch.setattr(heavy_work, "PATIENCE_S", 0.05)
    waiting = Crowd(shore, client)
    yield waiting
    waiting.finish()


def test_a_crowd_of_reports_runs_two_at_most_and_keeps_nobody_else_waiting(client, gateway, crowd):
    gateway.scan(1, [3000, 2000, 1000])
    others = [
        client.post("/api/exchange", content=gateway.batch()),
        client.post("/api/login", json={"name": "ada", "password": PASSWORD}),
        client.post("/api/account/tokens", json={"name": "export"}),
        client.get("/api/health"),
        client.get("/api/ships/box/gateways"),
    ]
    assert [answer.is_success for answer in others] == [True] * 5
    assert len(crowd.begun) == 2
    assert crowd.finish() == [200] * READS


def test_short_pieces_of_heavy_work_never_overlap(monkeypatch):
    monkeypatch.setattr(heavy_work, "PATIENCE_S", 60)
    turns, steps = heavy_work.Turns(), []

    def work(number):
        with turns.turn():
            steps.append(number)
            time.sleep(0.002)
            steps.append(number)

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(work, range(20)))
    assert (len(steps), steps[::2]) == (40, steps[1::2])


def test_a_full_queue_is_refused_at_once(client, gateway, monkeypatch):
    monkeypatch.setattr(lanes.REPORTS, "_places", threading.Semaphore(0))
    answer = client.get("/api/ships/box/report")
    assert (answer.status_code, answer.headers["retry-after"]) == (503, "60")


def test_a_connection_is_given_back_by_the_thread_that_took_it(shore, client, gateway):
    taken, given_back = [], []
    event.listen(shore.engine, "checkout", lambda *_: taken.append(threading.get_ident()))
    event.listen(shore.engine, "checkin", lambda *_: given_back.append(threading.get_ident()))
    paths = [
        "/",
        "/ships/box",
        "/api/ships/box/reports/live",
        "/api/ships/box/reports/7",
        "/api/ships/box/log",
    ]
    assert [client.get(path).status_code for path in paths] == [200, 200, 200, 404, 200]
    assert len(taken) >= 2 * len(paths)
    assert given_back == taken
