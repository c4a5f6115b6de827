"""Meters' totals from their registers into records of version 2, and those through the shore."""

import struct

import pytest

from tankwake_gateway.gauges.check import live_values
from tankwake_gateway.journal import Journal
from tankwake_hil.gauges import devices
from tankwake_shore.services import ships
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.history import History
from tankwake_tables import batch, record
from tankwake_tables.errors import FormatError
from tests.gateway.gauge_rig import Rig, ship_file
from tests.kit import box_ship
from tests.shore.test_meters import meter


def rig_with(device, **keys):
    return Rig(ship_file() | {"meter": [meter(7, **keys)]}, {7: device})


def words(address, form, *values):
    data = struct.pack(form, *values)
    return dict(enumerate(struct.unpack(f">{len(data) // 2}H", data), address))


def test_a_promass_total_comes_with_its_overflows_in_one_request_and_is_not_averaged():
    source = {"profile": "promass", "unit": 7, "channel": 1}
    rig = rig_with(devices.promass(lambda t_s: 31_234_567, channel=1), source=source)
    assert rig.scan().meters == [(7, record.MASS_TOTAL, 31_234_567_000, None, None)]
    assert (rig.asked[7], [7, 3, 2801, 12] in rig.config.requests) == (1, True)
    assert [row["value"] for row in live_values(rig.config, rig) if "meter" in row["label"]] == [
        "1234567.000", "30000000.000",
    ]  # fmt: skip


def test_a_float64_total_keeps_its_grams_and_kelvin_become_celsius():
    source = {"profile": "krohne-mfc300", "unit": 7}
    registers = words(30050, ">d", 98_765_432_109.876) | words(30006, ">ff", 358.15, 941.5)
    rig = rig_with(devices.Device(4, lambda _: registers), source=source, temperature=source, density=source)
    assert rig.scan().meters == [(7, record.MASS_TOTAL, 98_765_432_109_876, 8500, 9415)]


@pytest.mark.parametrize(
    ("order", "wire"),
    [
        ("ABCD", "40934a456d5cfaad"),
        ("CDAB", "faad6d5c4a454093"),
        ("BADC", "9340454a5c6dadfa"),
        ("DCBA", "adfa5c6d454a9340"),
    ],
)
def test_the_byte_orders_of_a_float64(order, wire):
    source = {"unit": 7, "function": 3, "address": 0, "type": "float64", "order": order}
    rig = rig_with(devices.Device(3, lambda _: words(0, "8s", bytes.fromhex(wire))), source=source)
    assert rig.scan().meters[0][2] == 1_234_568  # 1234.5678 kg


@pytest.mark.parametrize(("total", "status"), [(float("nan"), 0), (1e300, 0), (5, 0x80)])
def test_a_failed_meter_is_missing_and_costs_no_tank(total, status):
    registers = words(32000, ">d", total) | {30502: status}
    scan = rig_with(
        devices.Device(4, lambda _: registers), source={"profile": "krohne-mfc400", "unit": 7}
    ).scan()
    assert (scan.meters[0][2], scan.readings[0].value) == (None, 40_000)


def test_a_record_of_version_2_as_the_manual_lays_it_out():
    reading, meters = record.Reading(1, 0, 1, 1), [(7, 1, -2, 8500, None)]
    old, new = (record.encode(record.Scan(1, [reading], meters=own)) for own in (None, meters))
    assert (old[0], new[0], new[1 : len(old)]) == (1, 0x82, old[1:])
    assert new[len(old) :].hex() == "000701" + "feffffffffffffff" + "3421" + "0080"
    assert (record.decode(new).meters, len(record.decode(new).readings)) == (meters, 1)
    assert record.split(old + new + old) == [old, new, old]
    with pytest.raises(FormatError):
        record.split(new[:-1])


def test_an_upgraded_board_sends_its_old_journal_whole(tmp_path, shore, gateway):
    for hour in range(6):
        total = [(1, record.MASS_TOTAL, 950_000 * hour, None, None)] * (hour >= 3)
        gateway.scan(hour, [4000 - 20 * hour, 1000, 2000], meters=total)
        Journal(str(tmp_path), gateway.id, lambda: None).append(gateway.records[-1])
    first, last, records, _ = Journal(str(tmp_path), gateway.id, lambda: None).unacknowledged(4096)
    assert (first, last, records) == (1, 6, b"".join(gateway.records))

    old, mixed = gateway.batch(1, 2), gateway.batch(3, 6)
    assert (old[4], mixed[4], batch.decode(mixed).first_seq) == (1, 2, 3)
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship(meter=[meter(consumer="combined")]))
    exchange(shore, old)
    exchange(shore, mixed)
    with shore.reading() as work:
        statement = History(work, "box").basis().statement(None, None)
    burnt = statement.figures["sections"]["meters"]["burnt"]
    assert (burnt["hours"], burnt["meters"]["mass_t"], burnt["verdict"]) == (2, pytest.approx(1.9), "agree")
    assert (statement.ledger.quality.readings, statement.ledger.fuels[0].burnt_t) == (18, pytest.approx(4.75))
