import json
import socket
import threading
import time
from contextlib import contextmanager

import pytest

from tankwake_gateway.crypto import entropy
from tankwake_gateway.errors import LinkError
from tankwake_gateway.hardware import Link
from tankwake_gateway.links import choice, dns
from tankwake_gateway.links.limits import Deadline
from tankwake_gateway.links.network import NetworkLink
from tests.gateway.fakes import FakeBoard

WIFI = {"kind": "wifi", "ssid": "engine room", "password": "secret"}


class Station:
    def __init__(self, board, joins_in_ms):
        self.joins = []
        self._board, self._joins_in_ms, self._up_at_ms = board, joins_in_ms, None

    def active(self, *_):
        return True

    def disconnect(self):
        self._up_at_ms = None

    def connect(self, *credentials):
        self.joins.append(credentials)
        self._up_at_ms = self._board.now_ms + self._joins_in_ms

    def isconnected(self):
        return self._up_at_ms is not None and self._board.now_ms >= self._up_at_ms

    def ifconfig(self):
        return ("127.0.0.1",) * 4


class Echo(Link):
    host, fails = "127.0.0.1", False

    def exchange(self, request):
        if self.fails:
            raise LinkError("no answer")
        return request


def test_wifi_is_joined_once_and_again_after_a_failure():
    board, inner = FakeBoard(now_ms=2**30 - 1000), Echo()
    station = Station(board, 3000)
    link = NetworkLink(board, station, WIFI, inner)
    link.utc_s = 1_800_000_000
    assert link.exchange(b"a") + link.exchange(b"b") == b"ab"
    assert (station.joins, inner.utc_s) == ([("engine room", "secret")], 1_800_000_000)
    inner.fails = True
    with pytest.raises(LinkError):
        link.exchange(b"c")
    inner.fails = False
    assert (link.exchange(b"d"), len(station.joins)) == (b"d", 2)


def test_a_network_that_is_not_there_is_given_up_with_the_gateway_kept_going():
    board, idles = FakeBoard(), []
    board.idle = lambda: idles.append(board.now_ms)
    with pytest.raises(LinkError, match="no connection to engine room"):
        NetworkLink(board, Station(board, 10**9), WIFI, Echo()).exchange(b"a")
    assert idles == list(range(0, 30_000, 100))


def test_a_scan_during_a_wait_does_not_use_up_the_time_allowed():
    board = FakeBoard()
    deadline = Deadline(board.ticks_ms, lambda: board.sleep_ms(60_000), 250, "nothing")
    slices = []
    with pytest.raises(LinkError, match="nothing in 250 ms"):
        while True:
            slices.append(deadline.slice_ms())
            board.sleep_ms(slices[-1])
    assert slices == [100, 100, 50]


# RFC 1035 4.1: a question for shore.test, a CNAME to www.shore.test, and that name's address.
QUESTION = b"\x05shore\x04test\x00\x00\x01\x00\x01"
ALIAS = b"\xc0\x0c\x00\x05\x00\x01\x00\x00\x00\x3c\x00\x06\x03www\xc0\x0c"
ADDRESS = b"\x03www\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x3c\x00\x04\xc0\x00\x02\x07"
HEAD = b"id\x81\x80\x00\x01\x00\x02\x00\x00\x00\x00"


@contextmanager
def name_server(*answers):
    asked = []
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))

        def serve():
            query, sender = server.recvfrom(512)
            asked.append(query)
            for answer in answers:
                server.sendto(answer, sender)

        threading.Thread(target=serve, daemon=True).start()
        deadline = Deadline(lambda: int(time.monotonic() * 1000), list, 5000 if answers else 200, "silence")
        yield lambda: dns.look_up("shore.test", "127.0.0.1", b"id", deadline, server.getsockname()[1]), asked


def test_a_name_is_looked_up_through_an_alias_and_past_a_stray_answer():
    with name_server(b"xx" + HEAD[2:], HEAD + QUESTION + ALIAS + ADDRESS) as (look_up, asked):
        assert look_up() == "192.0.2.7"
    assert asked == [b"id\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00" + QUESTION]


@pytest.mark.parametrize("length", [0, 1, 12, 18, 20, 37])
def test_an_answer_without_a_whole_address_is_a_link_error(length):
    answer = HEAD + QUESTION + (ALIAS + ADDRESS)[:length]
    with name_server(answer) as (look_up, _), pytest.raises(LinkError, match="no address for shore"):
        look_up()


def test_a_silent_name_server_is_given_up():
    with name_server() as (look_up, _), pytest.raises(LinkError, match="silence"):
        look_up()


@pytest.mark.parametrize("saved", [None, "", "[]", '{"kind": "ethernet"}', json.dumps(WIFI)])
def test_a_link_that_cannot_be_opened_is_logged_and_stops_nothing(tmp_path, capsys, saved):
    if saved is not None:
        (tmp_path / "link.json").write_text(saved)
    assert choice.open_link(FakeBoard(tmp_path), "http://127.0.0.1", None) is None
    logged = capsys.readouterr().out
    assert "no link" in logged
    assert "secret" not in logged


def test_a_key_depends_on_both_the_seed_and_the_board():
    def draw(board_byte, seed):
        return entropy.mixed(lambda count: board_byte * count, seed)(40)

    draws = {draw(b"*", b"one"), draw(b"*", b"two"), draw(b"+", b"one")}
    assert [len(one) for one in draws] == [40] * 3


def test_a_scan_brings_the_network_up_with_its_static_address():
    board, static = FakeBoard(), ["10.0.0.20", "255.255.255.0", "10.0.0.1", "10.0.0.1"]
    station, given = Station(board, 3000), []
    station.ifconfig = lambda *config: given.extend(config) or static
    link = NetworkLink(board, station, WIFI | {"static": static}, Echo())
    link.bring_up()
    link.bring_up()
    assert (len(station.joins), given, board.now_ms) == (1, [tuple(static)], 3000)


def test_a_network_that_is_down_holds_a_scan_up_once_a_minute():
    board = FakeBoard()
    station = Station(board, 10**9)
    link = NetworkLink(board, station, WIFI, Echo())
    for idle_ms, until_ms in ((0, 10_000), (1000, 11_000), (60_000, 81_000)):
        board.now_ms += idle_ms
        with pytest.raises(LinkError, match="the network is down"):
            link.bring_up()
        assert board.now_ms == until_ms
    assert len(station.joins) == 2
