import json
import os
import shutil
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from itertools import compress
from pathlib import Path

import pytest
import typer.main
from argon2 import PasswordHasher
from fastapi.testclient import TestClient
from hypothesis import settings

from tankwake_shore.collector import collect_seldom, spare_the_loaded
from tankwake_shore.services import accounts, gateways, packs, ships
from tankwake_shore.services.shore import Shore
from tankwake_shore.storage.database import SQLITE_FILE
from tankwake_shore.storage.keyring import Keyring
from tankwake_shore.web.app import create_app
from tankwake_tools import cli
from tests.kit import PASSWORD, START_S, HandGateway, box_ship, box_table
from tests.postgresql import Cluster

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
collect_seldom()


ON_POSTGRESQL = os.environ.get("TANKWAKE_TEST_DATABASE") in ("postgresql", "postgresql-all")
_ALL_ON_POSTGRESQL = os.environ.get("TANKWAKE_TEST_DATABASE") == "postgresql-all"


# What can differ between the databases: types and limits, locks, migrations, and each query. Every case of
# the first files runs on PostgreSQL, and one case of each test in the others. Between them they make nearly
# every query of the services.
_EVERY_CASE = (
    *("fixtures", "shore/operations", "shore/test_database.py", "shore/test_exchange.py"),
    *("shore/access/test_any_request.py", "shore/access/test_limits.py"),
)
_ONE_CASE = (
    *("shore/access", "shore/publishing", "shore/voyages", "shore/logs/test_importing.py"),
    *("shore/audit/test_periods.py", "shore/audit/test_trail.py", "shore/audit/test_wrong_enrolment.py"),
    *("shore/pages/test_outdated_forms.py", "shore/pages/test_slips.py", "shore/test_attention.py"),
    *("shore/test_false_times.py", "shore/test_fleet_year.py", "shore/test_gateway_health.py"),
    *("shore/test_kept_figures.py", "shore/test_ledger_entries.py", "shore/test_notifications.py"),
    *("shore/pages/test_ship_forms.py", "shore/pages/test_workings.py"),
)
# Their commands take no database by URL unless the test also asks for a shore.
_WITHOUT_DATABASE = (
    "test_bench_gateway",
    "test_certificate",
    "test_demo",
    "test_deploy",
    "test_estimate_commands",
)


def _lies_in(item, places):
    return any(item.path.is_relative_to(Path(__file__).parent / place) for place in places)


def _is_wanted(item, first_cases):
    used = set(item.fixturenames)
    if not ON_POSTGRESQL or "postgresql" in used:
        return ("postgresql" in used) == ON_POSTGRESQL
    if "database_url" not in used:
        return False
    if _ALL_ON_POSTGRESQL:
        return "shore" in used or item.path.stem not in _WITHOUT_DATABASE
    if _lies_in(item, _EVERY_CASE):
        return True
    return _lies_in(item, _ONE_CASE) and first_cases.setdefault((item.path, item.originalname), item) is item


def _long_files_first(items):
    """Files of few tests hold the journeys, and files of many hold quick cases, which even out the end."""
    sizes = Counter(item.path for item in items)
    items.sort(key=lambda item: (sizes[item.path], item.path))


def pytest_collection_modifyitems(config, items):
    """The pass on PostgreSQL runs the tests in which it matters; the other leaves out those that need it."""
    first_cases = {}
    wanted = [_is_wanted(item, first_cases) for item in items]
    config.hook.pytest_deselected(items=[item for item, keep in zip(items, wanted, strict=True) if not keep])
    items[:] = compress(items, wanted)
    if hasattr(config, "workerinput"):
        _long_files_first(items)


def pytest_collection_finish():
    """As the service does, or collecting garbage would take a sixth of the time."""
    spare_the_loaded()


@pytest.fixture(scope="session", autouse=True)
def cheap_hashes():
    """A real hash takes longer than most tests. Yields the hasher that this one stands in for."""
    real = accounts._HASHER
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(accounts, "_HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
        yield real


@pytest.fixture
def real_hashes(cheap_hashes, monkeypatch):
    monkeypatch.setattr(accounts, "_HASHER", cheap_hashes)


@pytest.fixture(scope="session")
def postgresql():
    with Cluster() as cluster:
        yield cluster


@pytest.fixture(scope="session")
def migrated(tmp_path_factory, request):
    """A database with the schema and nothing else, which is quicker to copy than to make."""
    folder = tmp_path_factory.mktemp("migrated")
    url = request.getfixturevalue("postgresql").create("migrated") if ON_POSTGRESQL else None
    Shore(folder, url).close()
    return folder / SQLITE_FILE


@pytest.fixture
def database_url(migrated, request):
    """None for SQLite in the data folder."""
    if not ON_POSTGRESQL:
        yield None
        return
    with request.getfixturevalue("postgresql").database(template="migrated") as url:
        yield url


@pytest.fixture
def shore(tmp_path, migrated, database_url):
    folder = tmp_path / "data"
    if not folder.exists():
        folder.mkdir(mode=0o700)
        Keyring(folder)  # or the shore would first look for rows in every table
        if not database_url:
            shutil.copy(migrated, folder)
    with closing(Shore(folder, database_url, clock=lambda: START_S + 400 * 86_400)) as opened:
        yield opened


@pytest.fixture(scope="session")
def routed():
    """One application for all tests, as its routes take longer to build than most tests to run."""
    return create_app(None)


@pytest.fixture
def stranger(shore, routed):
    routed.state.shore = shore  # all else that an application holds is the same for every shore
    with TestClient(routed, follow_redirects=False) as client:
        yield client
    routed.state.shore = None


@pytest.fixture
def client(shore, stranger):
    """An administrator, with a bearer token."""
    with shore.writing("test") as work:
        accounts.add_user(work, "ada", PASSWORD, accounts.Role.ADMINISTRATOR)
    headers = {"Authorization": "Bearer " + accounts.sign_in(shore, "ada", PASSWORD)}
    with TestClient(stranger.app, headers=headers, follow_redirects=False) as signed_in:
        yield signed_in


@pytest.fixture
def gateway(shore):
    """Enrolled on the ship `box`, and holding its first pack."""
    ship = box_ship()
    with shore.writing("test") as work:
        ships.describe_ship(work, ship)
        packs.publish_pack(work, "box", {tank.id: box_table() for tank in ship.tanks}, "first")
        hand = HandGateway(shore.keys.public_key, packs.publications_of(work, "box")[0].pack.open())
        gateways.enrol(work, "box", hand.public_key)
    return hand


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


_built_once = cache(typer.main.get_command)


@pytest.fixture
def tankwake(capsys, tmp_path, monkeypatch, database_url):
    """Runs the command in this process, in an empty folder, on the same data as `shore`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.main, "get_command", _built_once)
    monkeypatch.setenv("TANKWAKE_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("TANKWAKE_DATABASE_URL", database_url or "")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            cli.main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
