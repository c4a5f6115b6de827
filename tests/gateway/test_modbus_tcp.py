"""The scanner on a ship's own system: pymodbus's server on loopback, and servers that misbehave."""

import itertools
import json
import os
import socket
import struct
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tankwake_gateway.errors import GaugeError
from tankwake_gateway.gauges.check import live_values
from tankwake_gateway.gauges.modbus_tcp import Host
from tankwake_hil.gauges.devices import Device
from tankwake_hil.gauges.host import GaugeHost
from tankwake_hil.targets.interpreter import find_micropython
from tankwake_shore.documents import validate
from tankwake_shore.errors import InputError
from tankwake_shore.ships.description import ShipDescription
from tankwake_shore.ships.gateway_config import gateway_config
from tankwake_shore.ships.gateway_plan import gateway_plan
from tankwake_tables import flags
from tests.gateway.fakes import FakeBoard
from tests.gateway.gauge_rig import Rig, ship_file


def floats(address, *values):
    words = struct.unpack(f">{2 * len(values)}H", struct.pack(f">{len(values)}f", *values))
    return dict(enumerate(words, address))


WORDS = floats(400, 1.5, 2.25, 3.125) | {406: 415, 407: 0xFFFF - 49, 408: 200}


def system(words=WORDS, unit=1, **options):
    return GaugeHost({unit: Device(3, lambda _: words)}, **options)


def on_hosts(*ports, unit=1, **gateway):
    """A tank for each port; one whose port is None stays on the bus."""
    content = ship_file(len(ports), **{"samples": 4, "burst_s": 8} | gateway)
    if None not in ports:
        del content["inclinometer"]
    for at, (tank, port) in enumerate(zip(content["tank"], ports, strict=True)):
        if port:
            place = {"host": "127.0.0.1", "port": port, "unit": unit, "function": 3}
            tank["gauge"]["source"] = place | {"address": 400 + 2 * at, "type": "float32", "scale": 1000}
            tank["thermometer"] = {"points": [place | {"address": 406 + at, "type": "int16", "scale": 0.1}]}
    return content


def gauge(content, at=0):
    return content["tank"][at]["gauge"]["source"]


def described(content):
    return validate(ShipDescription, content, "ship.toml")


def values(scan):
    return [(reading.value, reading.temperature_cc) for reading in scan.readings]


@contextmanager
def scripted(answer):
    """A server that sends the pieces of `answer(request)`, and hangs up at a None."""

    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as connection, suppress(ConnectionError, TypeError):
                    while request := connection.recv(12):
                        for piece in answer(request):
                            connection.sendall(piece)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        client = Host(FakeBoard(), "127.0.0.1", listener.getsockname()[1], 2000)
        try:
            yield client
        finally:
            client.close()
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize("unit", [0, 1, 255])
def test_neighbours_come_in_one_request_and_no_bus_is_opened(unit, monkeypatch):
    monkeypatch.delattr(Rig, "open_bus")
    with system(unit=unit) as host:
        rig = Rig(on_hosts(*[host.port] * 3, unit=unit))
        assert values(rig.scan()) == [(15_000, 4150), (22_500, -500), (31_250, 2000)]
    assert host.asked == [(unit, 3, 400, 9)] * 5


def test_a_dead_host_costs_only_its_own_points_and_is_tried_again():
    with system() as first:
        with system() as second:
            rig = Rig(on_hosts(first.port, second.port, None))
            whole = values(rig.scan())
        assert whole == [(15_000, 4150), (22_500, -500), (40_000, 1500)]
        with socket.socket() as holder:  # keeps the port ours, and refuses connections
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", second.port))
            scan = rig.scan()
        assert values(scan) == [whole[0], (None, None), whole[2]]
        assert [reading.flags for reading in scan.readings] == [
            0,
            flags.LEVEL_FAULT | flags.TEMPERATURE_FAULT,
            0,
        ]
        assert f"127.0.0.1:{second.port}: no connection" in rig.scanner.last_error
        with system(port=second.port):
            assert values(rig.scan()) == whole


def test_a_silent_host_is_waited_for_once_and_not_for_each_request():
    with system() as host:
        host.delay_s = 60
        content = on_hosts(host.port, None, host.port, tcp={"timeout_ms": 150}, burst_s=0)
        rig = Rig(content)
        assert rig.config.lines.count(1) == 3
        assert values(rig.scan()) == [(None, None), (40_000, 1500), (None, None)]
    assert rig.scanner.errors == 2  # in the burst, and for the temperatures


def test_a_slow_host_does_not_stretch_the_burst_of_the_others():
    def slowly(_):
        rig.now_ms += 900
        return floats(400, 1.5, 0, 3.125) | {406: 415, 408: 200}

    with GaugeHost({1: Device(3, slowly)}) as host:
        rig = Rig(on_hosts(host.port, None, host.port, samples=20, burst_s=20, tcp={"timeout_ms": 5000}))
        times_s = []
        rig.ullage_mm = lambda t_s: times_s.append(t_s) or 4000
        assert values(rig.scan()) == [(15_000, 4150), (40_000, 1500), (31_250, 2000)]
    assert max(later - sooner for sooner, later in itertools.pairwise(times_s[1:])) == pytest.approx(1)


def test_a_refused_address_costs_only_its_request():
    with system() as host:
        content = on_hosts(host.port, host.port)
        gauge(content, 1)["address"] = 900
        rig = Rig(content)
        assert values(rig.scan()) == [(15_000, 4150), (None, -500)]
    assert "exception 2 (illegal address)" in rig.scanner.last_error


def test_answers_are_matched_by_transaction_however_they_are_cut():
    def answer(request):
        stale = b"\xab\xcd\0\0\0\x05\x01\x03\x02\xde\xad"
        return [bytes([byte]) for byte in stale + request[:2] + b"\0\0\0\x05\x01\x03\x02\x12\x34"]

    with scripted(answer) as client:
        assert bytes(client.read(1, 3, 0, 1)) == b"\x12\x34"


def test_a_server_that_hangs_up_after_each_answer():
    with scripted(lambda request: [request[:2] + b"\0\0\0\x05\x01\x03\x02" + request[8:10], None]) as client:
        assert [bytes(client.read(1, 3, address, 1)) for address in (1, 2, 3)] == [b"\0\1", b"\0\2", b"\0\3"]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (b"\0\0\0\x05\x01\x04\x02\x12\x34", "does not fit"),
        (b"\0\0\0\x05\x02\x03\x02\x12\x34", "does not fit"),
        (b"\0\0\0\x04\x01\x03\x02\x12", "does not fit"),
        (b"\0\0\0\x03\x01\x83\x0b", "exception 11"),
        (b"TP/1.1 400 Bad Request\r\n", "does not speak Modbus TCP"),
        (b"\0\0\0\x05\x01", "closed by the host"),
    ],
)
def test_a_wrong_answer_gives_no_value(rest, message):
    with (
        scripted(lambda request: [request[:2] + rest, None]) as client,
        pytest.raises(GaugeError, match=message),
    ):
        client.read(1, 3, 0, 1)


def test_a_profile_with_strides_an_offset_and_a_status_far_from_its_values():
    level = {"address": 10, "type": "uint16", "scale": 0.5, "offset": -100}
    status = {"status_address": 3000, "status_stride": 1, "status_mask": 0xC0, "status_good": 0xC0}
    profile = {"function": 4, "channels": 3, "stride": 16, "registers": {"distance": level | status}}
    words = WORDS | {10: 2200, 26: 4200, 42: 6200, 3000: 0xC1, 3001: 0x40, 3002: 0xC0}
    with system(words) as host:
        content = on_hosts(*[host.port] * 3, profiles={"ams": profile})
        for at, tank in enumerate(content["tank"]):
            place = {"host": "127.0.0.1", "port": host.port, "unit": 1}
            tank["gauge"]["source"] = place | {"profile": "ams", "channel": at}
        rig = Rig(content)
        assert [reading.value for reading in rig.scan().readings] == [10_000, None, 30_000]
        assert [row["error"] for row in live_values(rig.config, rig) if "ullage" in row["label"]] == [
            None, "the status marks the value invalid", None,
        ]  # fmt: skip
    assert (1, 4, 3000, 3) in host.asked


def test_a_value_whose_status_cannot_be_read_or_that_means_a_fault_is_missing():
    with system(WORDS | floats(402, -9999.9)) as host:
        content = on_hosts(*[host.port] * 3)
        gauge(content)["status_address"] = 900
        gauge(content, 1)["fault_values"] = gauge(content, 2)["fault_values"] = [-9999.9]
        assert [reading.value for reading in Rig(content).scan().readings] == [None, None, 31_250]


@pytest.mark.parametrize(
    "beat", [lambda t_s: int(t_s) % 2, lambda t_s: int(t_s // 9)], ids=["toggle", "slow"]
)
def test_values_count_only_while_the_heartbeat_changes(beat):
    until_s = 100
    with GaugeHost({1: Device(3, lambda _: WORDS | {0: beat(min(rig.now_ms / 1000, until_s))})}) as host:
        content = on_hosts(host.port, host.port, None)
        gauge(content)["heartbeat"] = {"address": 0}
        rig = Rig(content)
        whole = values(rig.scan())
        assert whole[:2] == [(15_000, 4150), (22_500, -500)]
        assert live_values(rig.config, rig)[-1]["error"] is None
        assert values(rig.scan(900)) == [(None, None), (None, None), whole[2]]
        assert "the heartbeat has stopped" in rig.scanner.last_error
        assert "stale" in live_values(rig.config, rig)[-1]["error"]
        until_s = 1e6
        assert values(rig.scan(900)) == whole


def test_trim_and_list_from_the_system():
    with system(WORDS | floats(500, 1.25, -0.5)) as host:
        content = on_hosts(host.port)
        content["inclinometer"] = {
            "trim_source": gauge(content) | {"address": 500},
            "list_source": gauge(content) | {"address": 502, "scale": 1},
        }
        scan = Rig(content).scan()
    assert (scan.trim_mm, scan.list_mdeg) == (1250, -500)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"address": 403}, "T2: 127.0.0.1 unit 1 register 403 is already read by the gauge of tank T1"),
        ({"address": 65535}, "up to 65535"),
        ({"function": 6}, "function"),
        ({"type": None}, "type is missing"),
        ({"host": "10.0.0.5:502"}, "a port goes in its own key"),
        ({"host": "10.0.0.256"}, "not an IPv4 address"),
        ({"host": None}, "a port needs a host"),
        ({"host": None, "port": 502, "unit": 255}, "1 to 247"),
        ({"profile": "keller-30"}, "with a profile takes no function"),
        ({"channel": 1}, "a channel needs a profile"),
        ({"status_mask": 4}, "need a status_address"),
        ({"scale": 0}, "cannot be zero"),
    ],
)
def test_sources_that_cannot_work(change, message):
    content = on_hosts(1502, 1502)
    gauge(content).update(change)
    with pytest.raises(InputError, match=message):
        gateway_config(described(content))


def test_the_plan_warns_of_a_host_without_a_heartbeat_and_of_a_shared_thermometer():
    content = on_hosts(1502, 1502, 1503)
    content["tank"][1]["thermometer"] = content["tank"][0]["thermometer"]
    gauge(content)["heartbeat"] = {"address": 0}
    warnings = "\n".join(gateway_plan(described(content)).warnings)
    assert "tank T2 reads the same register as the thermometer of tank T1" in warnings
    assert (":1503 has no heartbeat" in warnings, ":1502 has no" in warnings) == (True, False)


SCAN = """
import sys
from tankwake_gateway.clock import Clock
from tankwake_gateway.config import Config
from tankwake_gateway.gauges.start import open_scanner
from tankwake_gateway.hardware import Board, Bus
class Quiet(Bus):
    send = receive = lambda *_: 0
class Still(Board):
    ticks_ms = sleep_ms = lambda *_: 0
    open_bus = lambda *_: Quiet()
scan, _ = open_scanner(Config(%r), Still(), Clock(Still())).scan()
loaded = "tankwake_gateway.gauges.modbus_tcp" in sys.modules
print([[reading.value or 0 for reading in scan.readings], int(loaded)])
"""


def test_micropython_reads_a_host_and_loads_the_client_only_for_one():
    def scanned(content):
        folders = ":".join(str(Path(__file__).parents[2] / name) for name in ("firmware", "shared_tables"))
        command = [find_micropython() or sys.executable, "-c", SCAN % gateway_config(described(content))]
        return json.loads(
            subprocess.check_output(command, env=os.environ | {"MICROPYPATH": folders}, timeout=60)
        )

    with system() as host, socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        assert scanned(on_hosts(host.port, dead.getsockname()[1], burst_s=0)) == [[15_000, 0], 1]
    assert scanned(on_hosts(None, burst_s=0)) == [[0], 0]
