import csv
import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import pytest

from tankwake_shore.errors import InputError, TooLargeError
from tankwake_shore.estimates.ais import reading
from tests.kit import shared_file
from tests.shore.estimates.tracks import (
    MMSI,
    STAMPS,
    cadastre,
    clock,
    danish,
    nmea,
    northwards,
    summed,
    traffic_of,
)

TRACK = northwards()
CSV = cadastre(TRACK)


def zipped(text):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("day.csv", text)
    return out.getvalue()


FORMS = {
    "cadastre": CSV,
    "danish": danish(TRACK),
    "new headings": CSV.replace("BaseDateTime,LAT,LON", "base_date_time,latitude,longitude"),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "quoted": CSV.replace("LARK", '"LARK"'),
    "titled UTF-16": ("Export\r\n\r\n" + CSV.replace("\n", "\r\n")).encode("utf-16"),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "zip": zipped(CSV),
} | {f"nmea, {stamp}": nmea(TRACK, stamp) for stamp in STAMPS if stamp != "none"}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_track(form, monkeypatch):
    monkeypatch.setattr(reading, "_BLOCK_BYTES", 1001)
    found = traffic_of(FORMS[form])
    (ship,) = found.ships
    assert (ship.mmsi, ship.name, ship.ship_type, found.reports_used) == (MMSI, "LARK", "tanker", 61)
    assert (ship.estimate.hours, ship.estimate.distance_nm) == pytest.approx((1, 12), rel=1e-4)
    assert ship.estimate.defaults["gross_tonnage"].startswith(f"{0.054 * (180 * 30) ** 1.5:.0f}")


def test_the_danish_day_comes_first():
    over_midnight = northwards(first=23 * 60 + 30)
    assert traffic_of(danish(over_midnight)).total.hours == pytest.approx(1)
    with pytest.raises(InputError, match=r"line 2: .* may be day/month or month/day"):
        traffic_of(CSV.replace("2026-03-04T", "04/03/2026 "))


def test_a_bad_row_costs_only_itself():
    lines = CSV.splitlines()
    lines[5] = lines[5].replace(",2026", ',"2026')
    lines[9] = lines[9].replace("55.", "5x.")
    lines[12] = lines[12].replace(str(MMSI), "2.19E+08")
    found = traffic_of("\n".join([*lines, lines[0], "", lines[-1][:33]]))
    assert (found.reports_used, found.dropped) == (58, {"unreadable": 4})
    assert "line 6" in found.notes[0]


def test_damaged_sentences_are_counted():
    lines = nmea(TRACK).splitlines()
    lines[7] = lines[7].replace(",1,1,", ",1,1,0")
    lines[9] = lines[9][:-9]
    lines[11] = lines[11].replace("c:1", "c:2")
    found = traffic_of("\n".join(lines[1:]))
    assert found.dropped == {"unreadable": 2, "no_time": 1, "incomplete": 1}
    assert "world fleet's mean" in found.ships[0].estimate.defaults["main_engine_kw"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n", "empty"),
        ("a,b\n1,2", "neither AIS sentences"),
        (CSV.replace("LON", "X"), "line 1: the header lacks lon"),
        (CSV.splitlines()[0], "no ship has two positions"),
        (cadastre(TRACK[:1]), "no ship has two positions"),
        (nmea(TRACK, "none"), "line 3: no time"),
        (gzip.compress(CSV.encode())[:200], "damaged"),
        ("x" * 600_000, "a line is longer"),
    ],
    ids=range(8),
)
def test_bad_files(content, cause):
    with pytest.raises(InputError, match=f"^ais: .*{cause}"):
        traffic_of(content)


def test_the_limit_counts_what_is_unpacked():
    with pytest.raises(TooLargeError):
        traffic_of(FORMS["gzip"], max_bytes=2000)


def test_the_danish_log():
    found = traffic_of(shared_file("data/ais/dma_tankers_2014.nmea").read_bytes())
    hours = {ship.mmsi: ship.estimate.hours for ship in found.ships}
    assert hours == pytest.approx({212123000: 14.5, 538004030: 50 / 60}, abs=0.02)
    assert found.dropped["repeats"] / (found.dropped["repeats"] + found.reports_used) == pytest.approx(
        0.7, abs=0.04
    )
    assert {ship.ship_type for ship in found.ships} == {"tanker"}


def test_new_york_distances_agree_with_the_reported_speeds():
    text = shared_file("data/ais/noaa_nyharbor_2020-06-30.csv").read_text()
    found, rows = traffic_of(text), list(csv.DictReader(text.splitlines()))
    assert len(found.ships) == 12
    for ship in found.ships:
        own = [row for row in rows if int(row["MMSI"]) == ship.mmsi]
        hours = [datetime.fromisoformat(row["BaseDateTime"] + "Z").timestamp() / 3600 for row in own]
        logged_nm = np.trapezoid([float(row["SOG"]) for row in own], hours)
        assert ship.estimate.distance_nm == pytest.approx(logged_nm, rel=0.08, abs=0.15)


@pytest.mark.parametrize(
    ("per_knot", "note"),
    [(10, "tenths"), (100, "hundredths"), (1.852, "kilometres"), (0.5144, "metres"), (3, "are not used")],
)
def test_the_positions_tell_the_unit_of_speed(per_knot, note):
    def file(scale):
        slow, moored = northwards(speed_kn=4), [(time_s, 54, 4, 0.3) for time_s, *_ in TRACK]
        slow, moored = ([(*report[:3], report[3] * scale) for report in track] for track in (slow, moored))
        return cadastre(slow) + cadastre(moored, MMSI + 1)

    in_knots, scaled = traffic_of(file(1)), traffic_of(file(per_knot))
    assert not in_knots.notes and note in scaled.notes[0]
    assert scaled.phases["manoeuvring"].hours == pytest.approx(1)
    assert scaled.total.co2_t.value == pytest.approx(in_knots.total.co2_t.value, rel=1e-3)


def test_a_log_keeps_time_by_its_fixes_over_midnight_and_not_without_one():
    track = northwards(first=23 * 60 + 30)
    lines = nmea(track, "RMC").splitlines()
    for at, (time_s, *_) in enumerate(track[1:], 1):
        lines[2 + 2 * at] = "$" + summed(clock(time_s, "GPGGA,%H%M%S,5500.0,N,00400.0,E,1,08,1.0,9,M,,M,,"))
    lines[-2] = "$" + summed("GPRMC,000000,V,,,,,,,060180,,")
    traffic = traffic_of("\n".join(lines))
    assert (traffic.total.hours, traffic.dropped) == (pytest.approx(59 / 60), {"no_time": 1})


def test_stamps_show_the_order_of_day_and_month_or_are_refused(monkeypatch):
    monkeypatch.setitem(STAMPS, "slashed", lambda t, line: f"{clock(t, '%m/%d/%Y %H:%M:%S')} {line}")
    assert traffic_of(nmea(northwards(first=9 * 24 * 60 - 30), "slashed")).total.hours == pytest.approx(1)
    with pytest.raises(InputError, match=r"line 3: .* may be day/month or month/day"):
        traffic_of(nmea(TRACK, "slashed"))


def test_a_slow_ship_in_tenths_of_a_knot_is_manoeuvring():
    rows = [
        f"219555001,0,40,11.2,{56.5 + n / 300:.5f},2026-02-09T{6 + n // 20:02}:{3 * n % 60:02}:00"
        for n in range(21)
    ]
    traffic = traffic_of("\n".join(["MMSI,STATUS,SPEED,LON,LAT,TIMESTAMP", *rows]))
    assert (list(traffic.phases), traffic.total.co2_t.value) == (
        ["manoeuvring"],
        pytest.approx(0.382, abs=5e-4),
    )
