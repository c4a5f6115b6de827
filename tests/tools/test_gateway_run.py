"""The gateway on a computer: simulated gauges on a pseudo-terminal, and the real shore on loopback."""

import json
import multiprocessing
import os
import random
import signal
import socket
import stat
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from hil.tests import box_ship
from tankwake_gateway import flash
from tankwake_gateway.errors import GaugeError
from tankwake_gateway.gauges.modbus import Master
from tankwake_gateway.journal import Journal
from tankwake_hil.gauges import GaugeServer
from tankwake_shore import signing
from tankwake_shore.errors import ConflictError, InputError
from tankwake_shore.services import gateways, packs, ships
from tankwake_shore.services.gaps import gaps_of
from tankwake_shore.services.readings import load_scans
from tankwake_shore.ships.gateway_config import gateway_config
from tankwake_shore.web.server import serving
from tankwake_tables import record
from tankwake_tools.linux_gateway import kept_time, lines, state
from tankwake_tools.linux_gateway.computer import Computer
from tankwake_tools.linux_gateway.lines import Ports
from tankwake_tools.linux_gateway.run import Job, run_gateway
from tests.gateway.tls_server import PEM, Authority, https_server
from tests.kit import box_table

SHIP_FILE = """
id = "box"
name = "Box"
length_between_marks_m = 100
[gateway]
samples = 2
burst_s = 0
[inclinometer]
source = { profile = "witmotion-hp", unit = 80 }
[[tank]]
number = 1
id = "T1"
fuel = "MGO"
density_kg_m3 = 851.1
thermometer = { points = [{ profile = "pta8d08", unit = 100 }] }
[tank.gauge]
measures = "ullage"
height_mm = 10000
limit_mm = 2
source = { profile = "vegapuls-c21", unit = 1 }
"""
QUICK = {"scan_interval_s": 0.02, "exchange_interval_s": 0.1}


@pytest.fixture
def gauges():
    with GaugeServer(box_ship.gauges({1: 6000})) as server:
        yield server


@pytest.fixture
def url(shore):
    with serving(shore) as address:
        yield address


@pytest.fixture
def dead_url():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unheard.getsockname()[1]}"


@pytest.fixture
def job(shore, gauges, dead_url, tmp_path):
    """Of an enrolled gateway that cannot reach the shore."""
    ship = box_ship.ship(1, samples=1, burst_s=0, bus={"baud": 115_200})
    config = gateway_config(ship, dead_url)
    job = Job("box", config, shore.keys.public_key, tmp_path / "state", Ports(gauges.port), scans=1)
    with shore.writing("test") as work:
        ships.describe_ship(work, ship)
        gateways.enrol(work, "box", run_gateway(replace(job, scans=0), print).public_key)
    return job


def changed(job, **config):
    return replace(job, config=job.config | config)


def scans_on(shore):
    with shore.reading() as work:
        return load_scans(work, "box")


def test_a_new_user_makes_a_key_enrols_it_and_gets_a_mass_ashore(tankwake, shore, gauges, url):
    Path("ship.toml").write_text(SHIP_FILE)
    tankwake("ship", "add", "ship.toml")
    with shore.writing("test") as work:
        packs.publish_pack(work, "box", {"T1": box_table(50, 10_000)}, "first")
    Path("shore.pem").write_text(tankwake("shore-key").out)
    command = ("gateway", "run", "ship.toml", "--shore-key", "shore.pem", "--state-dir", "a/b", "--json")
    made = tankwake(*command, "--scans", 0).json
    modes = {stat.S_IMODE(path.stat().st_mode) for path in Path("a/b/identity").glob("key*")}
    assert (made["acked_seq"], modes) == (0, {0o600})

    command += ("--port", gauges.port, "--shore-url", url, "--scans", 1)
    refused = tankwake(*command)
    assert (refused.code, "refused the batch" in json.loads(refused.out)["problem"]) == (1, True)
    assert tankwake("gateway", "enrol", "box", made["public_key"]).code == 0
    assert tankwake(*command).json["acked_seq"] == 2
    # 4 m on 50 m2, at 851.1 less 1.1 kg a cubic metre
    assert scans_on(shore).readings[1]["mass_air_kg"].max() == pytest.approx(170_000, rel=2e-4)


def test_check_reads_the_gauges_from_the_computer(tankwake, gauges):
    Path("ship.toml").write_text(SHIP_FILE)
    first = tankwake("gateway", "check", "ship.toml", "--port", gauges.port, "--json").json["values"][0]
    assert (first["tank_id"], first["value"]) == ("T1", "6000.0")
    for flags, cause in (
        (("ship.toml",), "--port"),
        (("ship.toml", "--port", "gone"), "gone: cannot be"),
        ((), "give"),
    ):
        outcome = tankwake("gateway", "check", *flags)
        assert (outcome.code, cause in outcome.err) == (2, True)


@pytest.mark.parametrize("kills", [4, pytest.param(100, marks=pytest.mark.soak)])
def test_killing_it_loses_no_committed_scan(job, shore, url, kills):
    processes, chance, stored = multiprocessing.get_context("forkserver"), random.Random(1), []
    processes.set_forkserver_preload(["tankwake_tools.linux_gateway.run"])
    for turn in range(kills):
        reachable = {"shore_url": url} if turn % 3 else {}
        heard, said = processes.Pipe(duplex=False)
        child = processes.Process(
            target=run_gateway, args=(replace(changed(job, **QUICK, **reachable), scans=None), said.send)
        )
        child.start()
        said.close()
        log = [heard.recv()]
        while turn % 5 != 4 and "is stored" not in log[-1]:  # some die in their first exchange
            log.append(heard.recv())
        time.sleep(chance.uniform(0, 0.25))
        child.kill()
        child.join()
        assert child.exitcode == -signal.SIGKILL
        with pytest.raises(EOFError):
            while True:
                log.append(heard.recv())
        stored += [int(line.split()[1]) for line in log if line.endswith("is stored")]
    outcome = run_gateway(changed(job, shore_url=url), print)
    assert stored == sorted(set(stored)) and outcome.acked_seq > stored[-1]
    scans = scans_on(shore)
    assert len(scans) + scans.untimed == outcome.acked_seq
    with shore.reading() as work:
        assert gaps_of(work, "box") == []


class Disk:
    """Keeps only what has been synced, as a power cut may: each file's content, and each folder's names."""

    def __init__(self):
        self.synced = {}

    def fsync(self, path):
        path = Path(path)
        names = path.is_dir() and {entry.name: entry.stat().st_ino for entry in path.iterdir()}
        self.synced[path.stat().st_ino] = names if path.is_dir() else path.read_bytes()

    def restore(self, inode, path):
        content = self.synced.get(inode, b"")
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.mkdir()
            for name, entry in content.items():
                self.restore(entry, path / name)


def test_a_power_cut_after_a_scan_keeps_the_key_and_the_scan(job, tmp_path, monkeypatch):
    disk = Disk()
    monkeypatch.setattr(state, "fsync", disk.fsync)
    job = replace(changed(job, **QUICK), state_dir=tmp_path / "new", scans=2)

    def cut(message):
        if message == "scan 2 is stored":
            disk.restore(job.state_dir.stat().st_ino, tmp_path / "after")

    public_key = run_gateway(job, cut).public_key
    after = run_gateway(replace(job, state_dir=tmp_path / "after", scans=0), print)
    assert (after.public_key, after.last_seq) == (public_key, 2)
    (name,) = (path.name for path in (tmp_path / "after").glob("journal-*"))
    journal = Journal(str(tmp_path / "after"), bytes.fromhex(name.removeprefix("journal-")), list)
    assert len(journal.unacknowledged(4096)[2]) == 2 * record.size(1)


def test_a_restart_keeps_the_shores_time_until_the_computer_restarts(job, shore, url, tmp_path, monkeypatch):
    monkeypatch.setattr(kept_time, "_BOOT_ID", boot_id := tmp_path / "boot_id")
    boot_id.write_text("first")
    run_gateway(changed(job, shore_url=url), print)
    assert run_gateway(job, print).problem.startswith("exchange failed")
    boot_id.write_text("second")
    run_gateway(job, print)
    times_s = [scan.time_s for scan in _journalled(job)]
    assert times_s == [pytest.approx(shore.clock(), abs=60), 0]


def _journalled(job):
    (folder,) = job.state_dir.glob("journal-*")
    data = Journal(str(job.state_dir), bytes.fromhex(folder.name[8:]), list).unacknowledged(4096)[2]
    return [record.decode(data[at : at + record.size(1)]) for at in range(0, len(data), record.size(1))]


def test_a_second_gateway_another_ship_and_another_shore_are_refused(job):
    job = replace(job, scans=0)
    with state.held(job.state_dir, print), pytest.raises(ConflictError, match="another gateway is running"):
        run_gateway(job, print)
    with pytest.raises(ConflictError, match="belong to ship box"):
        run_gateway(replace(job, ship_id="other"), print)
    other = replace(job, shore_key=signing.public_point(signing.new_key()))
    with pytest.raises(ConflictError, match="--replace-shore-key"):
        run_gateway(other, print)
    pin = f"{job.state_dir}/identity/shore"
    flash.save(pin, other.shore_key)  # as when the shore names its next key
    run_gateway(job, print)
    assert flash.load(pin) == other.shore_key
    run_gateway(replace(job, replace_shore_key=True), print)
    assert flash.load(pin) == job.shore_key


def test_a_key_that_others_can_read_is_hidden_and_a_damaged_one_is_named(job):
    job, log = replace(job, scans=0), []
    (job.state_dir / "identity/key").chmod(0o644)
    run_gateway(job, log.append)
    assert ((job.state_dir / "identity/key").stat().st_mode & 0o777, "now private" in log[0]) == (0o600, True)
    for path in job.state_dir.glob("identity/key*"):
        path.write_bytes(b"torn")
    with pytest.raises(InputError, match="identity/key is damaged"):
        run_gateway(job, print)


def test_https_is_verified(job, tmp_path):
    authority = Authority()
    (tmp_path / "root.pem").write_bytes(authority.certificate.public_bytes(PEM))
    with https_server(tmp_path, *authority.issue("localhost"), b"TKWR") as (port, bodies):
        job = changed(job, shore_url=f"https://localhost:{port}")
        assert ("CERTIFICATE_VERIFY_FAILED" in run_gateway(job, print).problem, bodies) == (True, [])
        assert "malformed" in run_gateway(replace(job, authority=tmp_path / "root.pem"), print).problem


def test_an_adapter_that_is_unplugged_costs_its_gauges_until_it_is_back(job, tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "_REOPEN_AFTER_S", 0)
    adapter = tmp_path / "ttyUSB0"
    job = replace(job, ports=Ports(str(adapter)))
    with pytest.raises(InputError, match="ttyUSB0: cannot be opened"):
        run_gateway(job, print)
    with closing(Computer(job.config, job.ports, print)) as computer:
        master = Master(computer, computer.open_bus({}), 2000, 0)
        for _ in range(2):
            adapter.unlink(missing_ok=True)
            with GaugeServer(box_ship.gauges({1: 6000})) as server:
                adapter.symlink_to(server.port)
                assert bytes(master.read(100, 3, 0, 1)) == (150).to_bytes(2)
            with pytest.raises(GaugeError, match="ttyUSB0: has gone"):
                master.read(100, 3, 0, 1)
    adapter.unlink()
    with GaugeServer(box_ship.gauges({1: 6000})) as server:
        adapter.symlink_to(server.port)
        assert run_gateway(job, print).gauge_errors == 0
    adapter.unlink()
    assert run_gateway(job, print).gauge_errors > 0


def test_it_feeds_systemds_watchdog(job, monkeypatch):
    name = f"tankwake-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", "@" + name)
    monkeypatch.setenv("WATCHDOG_USEC", "120000000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" + name)
        Computer(job.config, job.ports, print).sleep_ms(5)
        assert systemd.recv(100, socket.MSG_DONTWAIT) == b"WATCHDOG=1"
