"""Deploying to a stand-in for a board. The bench does it to the emulated RP2040."""

import json
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

from tankwake_shore import signing
from tankwake_shore.errors import ConflictError, InputError
from tankwake_shore.ships.description import load_ship
from tankwake_shore.ships.gateway_config import gateway_config
from tankwake_tools.install import console as real_console
from tankwake_tools.install import firmware, link_file
from tankwake_tools.install.console import BoardError, ask
from tankwake_tools.install.deploy import Order, deploy
from tankwake_tools.install.transfer import BoardFiles
from tests.gateway.tls_server import PEM, Authority
from tests.tools.unix_console import PowerCutError, UnixConsole

SHIP_FILE = Path(__file__).resolve().parents[2] / "docs" / "example" / "ship.toml"


def shore_key():
    return signing.public_point(signing.new_key())


@pytest.fixture
def image(tmp_path):
    return tmp_path / "flash.img"


@pytest.fixture
def order():
    return Order("example", {1: "port"}, gateway_config(load_ship(SHIP_FILE)), shore_key=shore_key())


def deployed(image, order, **more):
    with UnixConsole(image, **more) as console:
        return deploy(console, order, print)


def read(image, path):
    with UnixConsole(image) as console:
        return BoardFiles(console).read(path)


def write(image, path, data):
    with UnixConsole(image) as console:
        console.run(f"with open({path!r}, 'wb') as file:\n    file.write({data!r})")


def test_the_command_installs_and_what_it_writes_can_be_enrolled(tankwake, image, monkeypatch):
    monkeypatch.setattr(real_console, "stopped_gateway", lambda _: UnixConsole(image))
    tankwake("ship", "add", SHIP_FILE)
    Path("shore.pem").write_text(tankwake("shore-key").out, encoding="utf-16")  # as PowerShell's > does
    done = tankwake("gateway", "deploy", SHIP_FILE, "--port", "x", "--shore-key", "shore.pem", "--json").json
    assert (done["new_key"], done["link"]) == (True, "serial")
    # Five sixths of some 1.2 MB, at 96 scans a day of 70 to 75 bytes
    assert 130 < done["days_without_shore"] < 160
    assert done["shore_key_fingerprint"] == tankwake("shore-key", "--json").json["fingerprint"]

    last_line = tankwake("gateway", "deploy", SHIP_FILE, "--port", "x").out.splitlines()[-1]
    assert tankwake(*last_line.split()[1:], "--json").json["fingerprint"] == done["fingerprint"]


def test_check_names_the_tank_of_each_gauge_that_does_not_answer(tankwake, image, order, monkeypatch):
    monkeypatch.setattr(real_console, "stopped_gateway", lambda _: UnixConsole(image))
    blank = tankwake("gateway", "check", "--port", "x")
    assert (blank.code, "no gateway on it" in blank.err) == (2, True)
    with UnixConsole(image) as console:
        deploy(console, order, [].append)
    outcome = tankwake("gateway", "check", "--port", "x", "--json")
    first = json.loads(outcome.out)["values"][0]
    assert (outcome.code, first["tank_id"], first["value"]) == (1, "port", None)
    assert "no valid answer" in first["error"]
    assert "0 of " in tankwake("gateway", "check", "--port", "x").out


def test_check_on_a_dead_bus_feeds_the_watchdog_and_keeps_the_line_alive(image, order):
    slow = order.config | {"bus": order.config["bus"] | {"timeout_ms": 5000, "retries": 5}}
    deployed(image, replace(order, config=slow))
    with UnixConsole(image) as console:
        printed = console.run("import machine, tankwake_service\ntankwake_service.read_gauges()")
        took_ms, unfed_ms = ask(console, "[machine.now_ms, machine.longest_unfed_ms]")
    assert took_ms > 60_000 and unfed_ms < 8000
    assert printed.count("reading") >= took_ms // 20_000


def test_deploy_opens_each_line_and_names_one_that_the_port_refuses(image, order):
    with UnixConsole(image) as console:
        console.run("import machine\nmachine.refuses = 1")
        with pytest.raises(BoardError, match=r"cannot open gateway\.bus: bad TX pin"):
            deploy(console, order, print)
        console.run("machine.refuses = None")
        deploy(console, order, print)
        assert ask(console, "machine.opened") == [1]
        assert ask(console, "sorted(name for name in os.listdir() if name.endswith('py'))") == [
            "main.py",
            "tankwake.mpy",
            "tankwake_service.mpy",
        ]


def test_two_boards_with_a_dead_random_source_get_different_keys(tmp_path, order):
    assert deployed(tmp_path / "a", order).public_key != deployed(tmp_path / "b", order).public_key


def test_an_upgrade_keeps_key_and_journal_and_sends_only_what_changed(image, order):
    write(image, "/main.py", b"print('mine')")
    first = deployed(image, order)
    write(image, "/journal", b"scans")
    with UnixConsole(image) as console:  # as the first release left it
        BoardFiles(console).replace(
            {"/tankwake_gateway/links/http.mpy": b"M", "/main.py": b"#tankwake"}, [], print
        )
    again = deployed(image, replace(order, config=order.config | {"samples": 5}, shore_key=None))
    assert (again.public_key, again.shore_key) == (first.public_key, order.shore_key)
    assert (again.new_key, again.files_changed) == (False, 2)
    assert json.loads(read(image, "/config.json"))["samples"] == 5
    kept = ("/journal", "/main.py.old", "/main.py", "/tankwake_gateway")
    assert [read(image, path) for path in kept] == [b"scans", b"print('mine')", firmware.main_script(), None]


def test_an_interrupted_first_install_starts_no_gateway_and_resumes(image, order):
    sent = []
    with pytest.raises(PowerCutError):
        deployed(image, order, fails_at=lambda code: sent.append(code.startswith("_put")) or sum(sent) > 33)
    assert read(image, "/main.py") is None
    with UnixConsole(image, lambda code: "make_key" in code) as console, pytest.raises(PowerCutError):
        deploy(console, order, print)
    with UnixConsole(image.with_name("new")) as fresh:
        deploy(fresh, order, print)
    resumed, whole = (sum(code.startswith("_put") for code in one.commands) for one in (console, fresh))
    assert resumed < whole - 25
    assert b"no key yet" in read(image, "/main.py")
    assert deployed(image, order).new_key


OLD = {"/main.py": b"#old", "/app/a": b"old a", "/app/gone": b"x", "/config": b"old"}
NEW = {"/main.py": b"#new", "/app/a": b"new a" * 900, "/app/in/b": b"", "/config": b"new"}

FAIL_AT_A_CHANGE = """
import os, sys
class failing:
    left = %d
    stat, mkdir = os.stat, os.mkdir
    def change(*paths):
        failing.left -= 1
        if failing.left < 0:
            raise OSError("power")
        (os.rename if len(paths) == 2 else os.remove)(*paths)
    rename = remove = change
sys.modules["os"] = failing
"""


def after_booting(image):
    with UnixConsole(image) as console:
        console.run("exec(open('/main.py').read())")
    with UnixConsole(image) as console:
        files = BoardFiles(console)
        return {path: data for path in OLD | NEW if (data := files.read(path)) is not None}


def test_a_cut_at_any_step_of_an_upgrade_leaves_all_old_files_or_all_new(image):
    with UnixConsole(image) as console:
        BoardFiles(console).replace(OLD, ["/app"], print)
    copy, outcomes = image.with_name("copy"), []
    for step in range(22):
        shutil.copy(image, copy)
        console = UnixConsole(copy, lambda _, lives=[False] * step: lives.pop() if lives else True)
        with console, suppress(PowerCutError):
            BoardFiles(console).replace(NEW, ["/app"], print)
        outcomes.append(after_booting(copy))
    assert all(outcome in (OLD, NEW) for outcome in outcomes)
    assert (outcomes[0], outcomes[-1]) == (OLD, NEW)

    for changes in range(5):
        shutil.copy(image, copy)
        with UnixConsole(copy) as console, pytest.raises(BoardError, match="power"):
            files = BoardFiles(console)
            console.run(FAIL_AT_A_CHANGE % changes)
            files.replace(NEW, ["/app"], print)
        assert after_booting(copy) == NEW


def test_an_upgrade_that_does_not_fit_changes_nothing(image):
    with UnixConsole(image) as console:
        files = BoardFiles(console)
        files.replace(OLD, ["/app"], print)
        free_bytes = 4096 * ask(console, "os.statvfs('/')")[4]
        with pytest.raises(BoardError, match="kB is free"):
            files.replace(NEW | {"/app/large": bytes(free_bytes)}, ["/app"], print)
    assert after_booting(image) == OLD


def test_another_ship_or_shore_is_refused_unless_asked_for(image, order):
    with pytest.raises(InputError, match="needs --shore-key"):
        deployed(image, replace(order, shore_key=None))
    deployed(image, order)
    with pytest.raises(ConflictError, match="belong to ship example"):
        deployed(image, replace(order, ship_id="other"))
    other = replace(order, shore_key=shore_key())
    with pytest.raises(ConflictError, match="--replace-shore-key"):
        deployed(image, other)
    deployed(image, replace(other, replace_shore_key=True))
    assert deployed(image, replace(order, shore_key=None)).shore_key == other.shore_key


@pytest.mark.parametrize(
    ("version", "mpy", "cause"), [([1, 22, 2], 0x1206, "1.25 or later"), ([2, 0, 0], 7, "version 7")]
)
def test_a_micropython_that_cannot_load_the_files_is_refused(version, mpy, cause):
    with pytest.raises(InputError, match=cause):
        firmware.check_runs_on({"/a.mpy": firmware.compile_module("a", "")}, version, mpy)


def test_a_link_file_keeps_the_password_as_typed_and_takes_in_the_authority(tmp_path):
    (tmp_path / "root.pem").write_bytes(Authority().certificate.public_bytes(PEM).replace(b"\n", b"\r\n"))
    text = 'authority = "root.pem"\n[wifi]\nssid = "机舱"\npassword = " it\'s "\n'
    (tmp_path / "link.toml").write_text(text, encoding="utf-8-sig")
    link = link_file.load_link(tmp_path / "link.toml")
    assert link.pop("authority").startswith("MI")
    assert link == {"kind": "wifi", "ssid": "机舱", "password": " it's "}


@pytest.mark.parametrize(
    ("text", "url", "cause"),
    [
        ("", "http://127.0.0.1", "give one of"),
        ("[serial]\nuart = 0", "http://127.0.0.1", "give uart, tx_pin and rx_pin"),
        ('[wifi]\nssid = "a"\npasword = "b"', "http://127.0.0.1", "wifi.pasword: unknown key"),
        ('[wifi]\nssid = "a"', "https://127.0.0.1", "needs `authority`"),
        ('authority = "link.toml"\n[wifi]\nssid = "a"', "https://127.0.0.1", "not a certificate"),
        ("[serial]", "ftp://127.0.0.1", "expected http://"),
        ("[serial]", "http://127.0.0.1", "absent: cannot be opened"),
    ],
)
def test_bad_input_is_refused_before_a_board_is_touched(tankwake, text, url, cause):
    Path("link.toml").write_text(text)
    outcome = tankwake(
        "gateway", "deploy", SHIP_FILE, "--port", "absent", "--link", "link.toml", "--shore-url", url
    )
    assert outcome.code == 2
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("link", "drivers", "cause"),
    [
        ({"kind": "wifi"}, [], "no Wi-Fi"),
        ({"kind": "ethernet", "chip": "w5500", "pins": {}}, ["WLAN"], "no driver"),
        ({"kind": "ethernet", "chip": "w5500", "pins": {"cs": 17}}, ["WIZNET5K"], "cs, miso, mosi, reset"),
    ],
)
def test_a_link_that_the_board_lacks_is_refused(link, drivers, cause):
    with pytest.raises(InputError, match=cause):
        link_file.check_board(link, "rp2", drivers)


@pytest.mark.parametrize(
    ("platform", "uart", "tx_pin", "cause"),
    [
        ("rp2", 0, 12, "gateway.nmea: on rp2, UART 0 is already used by the link file"),
        ("rp2", 0, 4, "pin 4 is already used by gateway.bus"),
        ("esp32", 0, 12, "UART 0 is already used by the console"),
    ],
)
def test_two_lines_on_one_uart_or_pin_are_refused(order, platform, uart, tx_pin, cause):
    link = {"kind": "serial", "uart": uart, "tx_pin": tx_pin, "rx_pin": 13}
    with pytest.raises(InputError, match=cause):
        link_file.check_wiring(link, order.config | {"nmea": {"tx_pin": 0, "rx_pin": 1}}, platform)
