"""Which threads do a request's work.

Each kind of request has a few threads of its own, and waits for one without holding a thread or a connection.
So reports cannot keep a gateway or a login waiting, and neither memory nor connections grow with the load.
"""

import asyncio
import inspect
import re
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

from fastapi import APIRouter
from fastapi.routing import APIRoute

from ..errors import BusyError
from ..heavy_work import heavy_work
from ..services.shore import Work

MAX_WAITING = 1000  # in each lane

_Result = TypeVar("_Result")


class Lane:
    """A fixed set of threads and the queue for them."""

    def __init__(self, name: str, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix=name)
        self._places = threading.Semaphore(threads + MAX_WAITING)

    async def run(self, job: Callable[..., _Result], *arguments: object) -> _Result:
        """Return what the job returns, or raise `BusyError` if the queue is full."""
        if not self._places.acquire(blocking=False):
            raise BusyError("the service has too many requests waiting; try again in a minute")
        try:
            return await asyncio.wrap_future(self._pool.submit(job, *arguments))
        finally:
            self._places.release()


REPORTS = Lane("reports", 2)  # whatever may read a ship's scans or a large file
LOOKUPS = Lane("lookups", 2)
CHANGES = Lane("changes", 3)
DOOR = Lane("door", 2)  # finding who holds a token, and the health check
LOGINS = Lane("logins", 2)
EXCHANGES = Lane("exchanges", 6)

# A read that is not named here is taken to be heavy, so a new route is bounded until it is known to be light.
_LIGHT = re.compile(
    r"/|/(users|account|notifications)(/.*)?|/metrics|/shore-keys?|/ships"
    r"|/fleet(/(add|attention|factors|shore-key|year))?"
    r"|/ships/\{ship_id\}/(attention|gateway.*|packs|overrides|particulars.*"
    r"|ledger/(entries|round|new|notes|import).*"
    r"|voyages/(sheet|\{number\}/edit)|tables/(upload|settings))"
)


def _lane_of(route: APIRoute) -> Lane:
    reads = set(route.methods or ()) <= {"GET", "HEAD"}
    if route.path == "/health":
        return DOOR
    if route.path == "/login":
        return DOOR if reads else LOGINS
    if reads:
        return LOOKUPS if _LIGHT.fullmatch(route.path) else REPORTS
    return REPORTS if route.path.startswith("/estimates") else CHANGES


@dataclass(frozen=True)
class Deferred:
    """A dependency that reads the database, and so is made in the thread of the route that takes it."""

    work: Work
    make: Callable[[], object]


def _call(endpoint: Callable[..., object], arguments: dict[str, Any]) -> object:
    """Run a route, and give its connection back before the thread is left."""
    deferred = {name: given for name, given in arguments.items() if isinstance(given, Deferred)}
    works = [given for given in arguments.values() if isinstance(given, Work)]
    try:
        return endpoint(**arguments | {name: given.make() for name, given in deferred.items()})
    finally:
        for work in (*works, *(given.work for given in deferred.values())):
            work.session.close()


def _in_lane(endpoint: Callable[..., object], lane: Lane) -> Callable[..., object]:
    call = heavy_work()(_call) if lane is REPORTS else _call

    @wraps(endpoint)
    async def queued(**arguments: Any) -> object:
        return await lane.run(call, endpoint, arguments)

    return queued


def assign_lanes(router: APIRouter) -> None:
    """Put each blocking route of a router in its lane, before the router is included in an application."""
    for route in router.routes:
        if isinstance(route, APIRoute) and not inspect.iscoroutinefunction(route.endpoint):
            route.endpoint = _in_lane(route.endpoint, _lane_of(route))
