from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from hil.tests import box_ship
from hil.tests.scripted_shore import Key, ScriptedShore
from tankwake_hil.gauges import GaugeServer
from tankwake_hil.targets.board import BoardGateway, copy_bench_modules
from tankwake_hil.targets.emulator import EmulatedPico, find_image
from tankwake_hil.targets.interpreter import (
    REQUIRE_MICROPYTHON,
    BenchError,
    find_micropython,
    micropython_required,
)
from tankwake_hil.targets.rig import Rig
from tankwake_hil.targets.unix import UnixGateway
from tankwake_shore.ships.gateway_config import gateway_config

TARGETS = ("unix", "rp2040", "board")
MOST_HOURS_ON_A_BOARD = 3
START_S = 1_800_000_000


def pytest_addoption(parser):
    parser.addoption("--target", choices=TARGETS, default="unix", help="where the firmware runs")
    parser.addoption("--image", type=Path, help="rp2040: MicroPython's .uf2 for the Pico")
    parser.addoption("--keep-flash", type=Path, help="rp2040: a file that keeps its flash for the next run")
    parser.addoption("--port", help="board: its console")
    parser.addoption("--adapter-port", help="board: the USB RS-485 adapter on its gauge bus")


def pytest_configure(config):
    config.addinivalue_line("markers", "unix_only: needs flash faults or the unix target's own files")
    config.addinivalue_line("markers", "on_board: needs the target rp2040 or board")


def _target(config):
    return config.getoption("--target", "unix")


def pytest_collection_modifyitems(config, items):
    """Tests of other targets are left out rather than skipped, since CI allows the bench no skip."""
    if _target(config) == "unix":
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("on_board")])
        items[:] = [item for item in items if not item.get_closest_marker("on_board")]


def pytest_runtest_setup(item):
    if _target(item.config) != "unix" and (
        item.get_closest_marker("unix_only") or "micropython" in item.fixturenames
    ):
        pytest.skip("it runs on the unix target only")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    # pytest also counts a known failure as skipped, though that test has run.
    left_out = report.skipped and not hasattr(report, "wasxfail")
    if left_out and micropython_required() and _target(item.config) == "unix":
        report.outcome = "failed"
        report.longrepr = f"{REQUIRE_MICROPYTHON}=1 forbids skipping a bench test: {report.longrepr}"
    return report


@pytest.fixture
def micropython():
    return find_micropython() or pytest.skip("no MicroPython was found")


def _emulated_rig(config, stack):
    try:
        image = find_image(config.getoption("--image"))
    except BenchError as error:
        pytest.skip(str(error))
    kept = config.getoption("--keep-flash")
    pico = stack.enter_context(EmulatedPico(image, kept.read_bytes() if kept and kept.exists() else None))
    if kept:
        stack.callback(lambda: kept.write_bytes(pico.files()))
    return Rig(pico.port, pico.adapter_port)


def _wired_rig(config):
    ports = config.getoption("--port"), config.getoption("--adapter-port")
    if not all(port and Path(port).exists() for port in ports):
        pytest.skip("no board: give --port and --adapter-port, both plugged in")
    return Rig(*ports)


@pytest.fixture(scope="session")
def rig(request):
    """The board or the emulator, as it is."""
    config = request.config
    with ExitStack() as stack:
        yield _emulated_rig(config, stack) if _target(config) == "rp2040" else _wired_rig(config)


@pytest.fixture(scope="session")
def deployed_rig(rig, tmp_path_factory):
    """With the firmware put on it by the product's own command."""
    folder = tmp_path_factory.mktemp("rig")
    (folder / "shore.hex").write_text(Key().public.hex())
    (folder / "link.toml").write_text("[serial]")
    keys = ("--shore-key", folder / "shore.hex", "--replace-shore-key", "-o", folder / "gateway.pem")
    rig.gateway_command("deploy", box_ship.SHIP_FILE, "--link", folder / "link.toml", *keys)
    copy_bench_modules(rig)
    return rig


@pytest.fixture
def target(request):
    """Makes a gateway as UnixGateway does."""
    if _target(request.config) == "unix":
        return UnixGateway
    return partial(BoardGateway, request.getfixturevalue("deployed_rig"))


class Bench:
    """Gauges, a gateway and a shore. Every tank has 4 m of ullage at 15 C until a test says otherwise."""

    start_s = START_S

    def __init__(self, stack, target, folder, tanks):
        self.ullage_mm = dict.fromkeys(range(1, tanks + 1), 4000)
        self.gauges = stack.enter_context(GaugeServer(box_ship.gauges(self.ullage_mm)))
        self.shore = stack.enter_context(ScriptedShore())
        self.shore.pack = box_ship.pack(1, tanks=tanks)
        config = gateway_config(box_ship.ship(tanks), self.shore.url)
        self.gateway = stack.enter_context(
            target(folder, config, self.shore.key.public, self.gauges.port, START_S, self._on_time)
        )
        self.shore.gateway_key = self.gateway.public_key

    def _on_time(self, unix_s):
        self.gauges.set_time(unix_s)
        self.shore.time_s = unix_s

    def run_to(self, hours):
        if hours > MOST_HOURS_ON_A_BOARD and isinstance(self.gateway, BoardGateway):
            pytest.skip(f"{hours} hours of scans run on the unix target only")
        self.gateway.run_until(START_S + hours * 3600)


@pytest.fixture
def make_bench(target, tmp_path):
    with ExitStack() as stack:
        yield lambda tanks=2: Bench(stack, target, tmp_path, tanks)


@pytest.fixture
def bench(make_bench):
    return make_bench()
