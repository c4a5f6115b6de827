"""A ship whose levels are in her own system: from her ship file, through the gateway, to the shore."""

from pathlib import Path

import pytest

from tankwake_shore.errors import InputError
from tankwake_shore.services import packs
from tankwake_shore.services.readings import load_scans
from tankwake_shore.web.server import serving
from tankwake_tools.install.link_file import check_hosts, load_link
from tests.gateway.test_modbus_tcp import floats, system
from tests.kit import box_table

SHIP_FILE = """
id = "box"
name = "Box"
length_between_marks_m = 100
[gateway]
samples = 2
burst_s = 0
[[tank]]
number = 1
id = "T1"
fuel = "MGO"
density_kg_m3 = 851.1
[[tank.thermometer.points]]
host = "127.0.0.1"
port = PORT
unit = 1
function = 3
address = 402
type = "float32"
[tank.gauge]
measures = "sounding"
limit_mm = 2
source = { host = "localhost", port = PORT, unit = 1, function = 3, address = 400, type = "float32", scale = 1000 }
"""  # noqa: E501


def test_a_computer_reads_the_ships_system_and_the_shore_gets_the_mass(tankwake, shore):
    with system(floats(400, 4, 15)) as host, serving(shore) as url:
        Path("ship.toml").write_text(SHIP_FILE.replace("PORT", str(host.port)))
        assert f"Host localhost:{host.port}: 1 request." in tankwake("gateway", "config", "ship.toml").out
        checked = tankwake("gateway", "check", "ship.toml", "--json").json
        assert [row["value"] for row in checked["values"]] == ["4000.0", "15.00"]
        tankwake("ship", "add", "ship.toml")
        with shore.writing("test") as work:
            packs.publish_pack(work, "box", {"T1": box_table(50, 10_000)}, "first")
        Path("shore.pem").write_text(tankwake("shore-key").out)
        run = ("gateway", "run", "ship.toml", "--shore-key", "shore.pem", "--state-dir", "state", "--json")
        tankwake("gateway", "enrol", "box", tankwake(*run, "--scans", 0).json["public_key"])
        assert tankwake(*run, "--shore-url", url, "--scans", 1).json["acked_seq"] == 1
    assert {function for _, function, *_ in host.asked} == {3}
    with shore.reading() as work:
        # 4 m on 50 m2, at 851.1 less 1.1 kg a cubic metre
        assert load_scans(work, "box").readings[1]["mass_air_kg"] == pytest.approx([170_000], rel=2e-4)


def link(tmp_path, keys):
    (tmp_path / "link.toml").write_text(f'[wifi]\nssid = "ship"\n{keys}')
    return load_link(tmp_path / "link.toml")


def test_a_board_gets_a_static_address(tmp_path):
    static = link(tmp_path, 'address = "10.0.4.20/22"\nrouter = "10.0.4.1"')["static"]
    assert static == ["10.0.4.20", "255.255.252.0", "10.0.4.1", "10.0.4.1"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('address = "10.0.0.20"', "with its prefix length"),
        ('address = "ams.local"', "are IPv4"),
        ('router = "10.0.0.1"', "needs an address"),
        ('address = "10.0.0.20/24"\nrouter = "10.0.1.1"', "not on the network"),
    ],
)
def test_addresses_that_cannot_work(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        link(tmp_path, keys)


@pytest.mark.parametrize(
    ("kind", "host", "message"),
    [("serial", "10.0.0.5", "need a network"), ("wifi", "ams.local", "IPv4 address")],
)
def test_hosts_that_a_board_cannot_reach(kind, host, message):
    with pytest.raises(InputError, match=message):
        check_hosts({"kind": kind}, {"hosts": [[host, 502, 1000]]})
