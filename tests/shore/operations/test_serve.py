import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tankwake_shore.services import accounts
from tankwake_shore.services.fleets import Fleet, Role
from tankwake_shore.storage import database
from tests import postgresql
from tests.kit import PASSWORD
from tests.shore.operations.processes import wait_until


def samples(response):
    families = text_string_to_metric_families(response.raise_for_status().text)
    return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}


@pytest.fixture
def two_workers(shore, tmp_path):
    """The real command, behind a proxy at 127.0.0.2. Gives the process, its address and its log."""
    options = ["--port=0", "--workers=2", "--proxy=127.0.0.2", f"--data-dir={shore.data_dir}"]
    log = tmp_path / "log"
    with (
        log.open("w") as out,
        subprocess.Popen(
            [sys.executable, "-c", "from tankwake_tools.cli import main; main()", "serve", *options],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"TANKWAKE_DATABASE_URL": shore.database_url or ""},
        ) as process,
    ):
        try:
            said = process.stderr.readline()
            assert postgresql.PASSWORD not in said
            wait_until(lambda: log.read_text().count("startup complete") == 2)
            yield process, re.search(r"http://[\d.:]+", said)[0], log
        finally:
            process.terminate()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a second loopback address")
def test_two_workers_count_as_one_and_log_no_secret(client, gateway, two_workers):
    process, url, log = two_workers
    forwarded = {"X-Forwarded-For": "192.0.2.7", "X-Forwarded-Proto": "https"}

    def connect(address):
        transport = httpx.HTTPTransport(
            local_address=address, limits=httpx.Limits(max_keepalive_connections=0)
        )
        return httpx.Client(base_url=url, transport=transport, headers=forwarded, timeout=60)

    def requests():
        return [
            line for line in map(json.loads, log.read_text().splitlines()) if line["message"] == "request"
        ]

    with connect("127.0.0.1") as direct, connect("127.0.0.2") as proxy, ThreadPoolExecutor(8) as pool:
        wait_until(
            lambda: (
                list(pool.map(direct.get, ["/api/health"] * 8))
                and len({line["pid"] for line in requests()}) == 2
            )
        )
        checks = len(requests())
        token = proxy.post("/api/login", json={"name": "ada", "password": PASSWORD}).json()["token"]
        signed_in = {"Authorization": f"Bearer {token}"}
        gateway.scan(0, [3000, 2000, 1000])
        for message in (gateway.batch(), gateway.batch(1)[:-1] + b"??"):
            direct.post("/api/exchange", content=message)
        for number in range(3):
            direct.get(f"/api/ships/ship-{number}?password={PASSWORD}", headers=signed_in)
            direct.get(f"/{token}/{number}")
        found = samples(direct.get("/api/metrics", headers=signed_in))
    process.terminate()
    assert process.wait(60) == 0

    assert {key[1:]: value for key, value in found.items() if key[0] == "tankwake_requests_total"} == {
        ("GET", "/api/health", "200"): checks,
        ("POST", "/api/login", "200"): 1,
        ("POST", "/api/exchange", "200"): 1,
        ("POST", "/api/exchange", "401"): 1,
        ("GET", "/api/ships/{ship_id}", "404"): 3,
        ("GET", "unknown", "404"): 3,
    }
    assert [found["tankwake_exchanges_total", one] for one in ("accepted", "bad_signature")] == [1, 1]
    assert found["tankwake_request_seconds_count", "/api/health"] == checks
    assert [found[f"tankwake_{name}",] for name in ("ships", "gateways", "scans_stored")] == [1, 1, 1]

    lines = requests()
    assert Counter((line["client"], line["scheme"]) for line in lines) == {
        ("192.0.2.7", "https"): 1,
        ("127.0.0.1", "http"): len(lines) - 1,
    }
    (refusal,) = [line for line in lines if line["level"] == "warning"]
    assert (refusal["gateway"], refusal["outcome"]) == (gateway.id.hex(), "bad_signature")
    assert next((line["user"], line["ship"]) for line in lines if "ship" in line) == ("ada", "ship-0")
    assert not [secret for secret in (token, PASSWORD, postgresql.PASSWORD) if secret in log.read_text()]


def test_metrics_are_for_those_who_see_every_ship(shore, gateway, stranger):
    with shore.writing("test") as work:
        accounts.add_user(work, "monitor", PASSWORD, Role.AUDITOR)
        accounts.add_user(work, "owner", PASSWORD, Role.ADMINISTRATOR, Fleet.of(["box"]))
    later_s = shore.clock() + 2 * 86_400
    shore.clock = lambda: later_s
    monitor, owner = (
        stranger.get(
            "/api/metrics", headers={"Authorization": f"Bearer {accounts.sign_in(shore, name, PASSWORD)}"}
        )
        for name in ("monitor", "owner")
    )
    assert (stranger.get("/api/metrics").status_code, owner.status_code) == (401, 403)
    assert samples(monitor)["tankwake_gateways_silent",] == 1


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_every_spelling_of_a_postgresql_url_is_taken(tmp_path, scheme):
    url = database.locate(tmp_path, f"{scheme}://ada:p%40ss@db:5433/fleet?sslmode=require&password=more")
    assert (url.drivername, url.password, url.query["sslmode"]) == ("postgresql+psycopg", "p@ss", "require")
    assert database.describe(url) == "postgresql://ada@db:5433/fleet"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ada:hunter2@/fleet?host={0}",
        "postgresql://ada@/fleet?host={0}&password=hunter2",
        "postgresql://ada:p@hunter2@/fleet?host={0}",
        "postgresql://ada:hunter2/fleet",
        "mysql://ada:hunter2@/fleet",
        "password=hunter2",
    ],
)
def test_a_url_that_fails_is_reported_without_its_password(tankwake, tmp_path, monkeypatch, url):
    monkeypatch.setenv("TANKWAKE_DATABASE_URL", url.format(tmp_path))
    refused = tankwake("serve", "--port=0")
    assert (refused.code, "hunter2" in refused.err) == (2, False)
    assert re.search("cannot be opened|URL must be", refused.err)


def test_a_key_and_its_database_are_not_parted(shore, gateway, tankwake, tmp_path, monkeypatch):
    url = shore.database_url or f"sqlite:///{shore.data_dir / database.SQLITE_FILE}"
    monkeypatch.setenv("TANKWAKE_DATABASE_URL", url)
    assert "holds no key, but the database is in use" in tankwake("serve", "--port=0", "--data-dir=other").err
    (tmp_path / "keyed").mkdir()
    shutil.copy(shore.keys.files()[0], tmp_path / "keyed")
    monkeypatch.delenv("TANKWAKE_DATABASE_URL")
    assert "holds a key but no database" in tankwake("serve", "--port=0", "--data-dir=keyed").err


def test_a_proxy_is_an_address(tankwake):
    assert "IP address or network, not '*'" in tankwake("serve", "--port=0", "--proxy=*").err
