"""What would show at a board's first power-up, with stand-ins that behave as MicroPython's ports do."""

import builtins
import errno
import importlib
import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

import tankwake_gateway
from tankwake_gateway.identity import Identity
from tankwake_gateway.links import choice, connection, network
from tankwake_gateway.links.http import HttpLink
from tankwake_tables import batch, record
from tests.gateway.fakes import FakeBoard
from tests.gateway.shore_rig import ShoreRig
from tests.gateway.tls_server import DER, Authority

MAIN = Path(tankwake_gateway.__path__[0]).parent / "main.py"
WIFI = {"kind": "wifi", "ssid": "a", "password": "b"}


class Reset(BaseException):
    pass


@pytest.fixture
def port(monkeypatch):
    """The port's `machine`, `network` and `tls`."""
    modules = SimpleNamespace(machine=MagicMock(), network=MagicMock(), tls=MagicMock())
    modules.machine.reset.side_effect = Reset
    for name, module in vars(modules).items():
        monkeypatch.setitem(sys.modules, name, module)
    return modules


def boot_an_esp32(port, link, monkeypatch, tmp_path, failure):
    """Runs main.py up to its import of the firmware, which fails. Gives whether the radio was on by then."""
    (tmp_path / "link.json").write_text(json.dumps(link))
    monkeypatch.setattr(time, "sleep", lambda _: None)
    radio = []

    def importing(name, *rest):
        if name.startswith("tankwake"):
            radio.append(port.network.WLAN.return_value.active.called)
            raise failure
        return SimpleNamespace(platform="esp32") if name == "sys" else __import__(name, *rest)

    own = {"__import__": importing, "open": lambda path: (tmp_path / path[1:]).open()}
    with pytest.raises(type(failure) if isinstance(failure, KeyboardInterrupt) else Reset):
        exec(MAIN.read_text(), {"__builtins__": vars(builtins) | own})
    return radio


@pytest.mark.parametrize(
    "failure", [ImportError(), ValueError(), MemoryError(), KeyboardInterrupt()], ids=repr
)
@pytest.mark.parametrize("link", [WIFI, {"kind": "serial"}], ids=["wifi", "serial"])
def test_a_used_radio_starts_first_and_a_failed_import_resets(port, monkeypatch, tmp_path, link, failure):
    assert boot_an_esp32(port, link, monkeypatch, tmp_path, failure) == [link is WIFI]


def test_a_radio_that_fails_stops_no_scan(port, monkeypatch, tmp_path, capsys):
    port.network.WLAN.side_effect = RuntimeError("Wifi Unknown Error 0x0101")
    assert boot_an_esp32(port, WIFI, monkeypatch, tmp_path, ImportError()) == [False]
    assert choice.open_link(FakeBoard(tmp_path), "http://127.0.0.1", port.network.WLAN) is None
    assert "0x0101" in capsys.readouterr().out


def test_an_esp32_starts_its_radio_for_a_key_but_not_for_a_serial_link(port, tmp_path):
    board = importlib.import_module("tankwake_gateway.boards.esp32").Esp32()
    board.root, board.tick = str(tmp_path), list
    (tmp_path / "link.json").write_text(
        json.dumps({"kind": "serial", "uart": 1, "baud": 9600, "tx_pin": 32, "rx_pin": 33})
    )
    port.machine.UART.return_value.fileno.return_value = 0
    assert board.open_link(None) and not port.network.WLAN.called
    (tmp_path / "shore.pub").write_bytes(tankwake_gateway.crypto.ecdsa.public_key(b"\1" * 32))
    Identity(board)
    port.network.WLAN.return_value.active.assert_called_once_with(True)


@pytest.mark.parametrize(("pin", "mode"), [(0, "IN"), (17, "OUT")])
def test_a_lan8720_gets_its_clock(port, pin, mode):
    network.open_ethernet(
        {"chip": "lan8720", "phy_address": 0, "pins": {"mdc": 23, "mdio": 18, "ref_clk": pin}}
    )
    given = port.network.LAN.call_args.kwargs
    assert "ref_clk" in given and given["ref_clk_mode"] is getattr(port.machine.Pin, mode)


def test_the_watchdog_is_fed_for_each_certificate_of_a_chain(port, tmp_path, monkeypatch):
    https = importlib.import_module("tankwake_gateway.links.https")
    monkeypatch.setattr(https, "tls", port.tls)
    (tmp_path / "link.json").write_text(json.dumps(WIFI | {"authority": "", "installed_s": 0}))
    board, stream = FakeBoard(tmp_path), MagicMock()
    board.tick, board.idle = MagicMock(), MagicMock()
    choice.open_link(board, "https://127.0.0.1", object())._link._begin(stream, b"")
    certificate = memoryview(Authority().certificate.public_bytes(DER))
    assert [port.tls.SSLContext().verify_callback(certificate, depth) for depth in (2, 1, 0)] == [0] * 3
    assert (board.tick.call_count, board.idle.call_count) == (3, 0)


@pytest.mark.parametrize("code", [errno.ENOMEM, -0x2880])  # modtls_mbedtls.c; MBEDTLS_ERR_X509_ALLOC_FAILED
def test_tls_without_memory_is_counted_until_a_reset(tmp_path, shore, monkeypatch, code):
    rig = ShoreRig(tmp_path, shore)
    monkeypatch.setattr(connection.Connection, "connect", MagicMock(side_effect=OSError(code, "no memory")))
    rig.exchange = HttpLink("http://127.0.0.1", rig.ticks_ms, list).exchange
    monkeypatch.setattr("gc.collect", list)
    with pytest.raises(MemoryError):
        rig.run_for(2)
    assert rig.gateway.status()["exchange_errors"] == 7


def test_a_board_with_little_heap_keeps_its_batches_small(tmp_path, shore, monkeypatch):
    monkeypatch.setattr("gc.collect", list)
    monkeypatch.setattr(ShoreRig, "message_bytes", 1024)
    rig = ShoreRig(tmp_path, shore)
    rig.mode = "down"
    rig.run_for(5)
    rig.mode = "file"
    rig.gateway.exchange_now()
    assert [len(batch.decode(request).records) // record.size(2) for request in rig.outbox] == [14, 6]


def test_a_link_that_fails_to_open_is_tried_again(tmp_path, shore, monkeypatch):
    monkeypatch.setattr("gc.collect", list)
    with monkeypatch.context() as patch:
        patch.setattr(ShoreRig, "open_link", lambda *_: None)
        rig = ShoreRig(tmp_path, shore)
        rig.run_for(0.3)
    rig.run_for(0.1)
    assert rig.gateway.status()["acked_seq"] == 2


@pytest.mark.parametrize(("interval_s", "delay_s", "late_s"), [(900, 100, 6), (30, 40, 60)])
def test_a_board_never_scans_on_top_of_an_exchange(tmp_path, shore, monkeypatch, interval_s, delay_s, late_s):
    """The second shore is slower than the gap between scans, and must be reached all the same."""
    monkeypatch.setattr("gc.collect", list)
    rig = ShoreRig(tmp_path, shore, scan_interval_s=interval_s, exchange_interval_s=2 * interval_s - 10)
    rig.scans_when_idle, exchange, taken = False, rig.exchange, rig.gateway.status
    rig.run_for(0.005)

    def slow(request):
        before, rig.delay_s = taken()["scans_taken"], delay_s
        try:
            return exchange(request)
        finally:
            assert taken()["scans_taken"] == before

    rig.exchange = slow
    rig.run_for(8 * interval_s / 3600)
    assert (taken()["exchange_errors"], taken()["acked_seq"] >= 4) == (0, True)
    assert np.diff(rig.scans().time_s).max() <= interval_s + late_s
