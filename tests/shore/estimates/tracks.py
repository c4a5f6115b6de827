"""Invented AIS, in each format that is read."""

import io
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from pyais import encode_dict

from tankwake_shore.emissions.factors import Factors
from tankwake_shore.estimates.ais.traffic import Options, estimate_traffic

START_S = 1_772_582_400  # 4 March 2026, which reads as a date with day and month swapped too
MMSI = 219_000_111
NM_PER_DEGREE = 60.0405


def northwards(minutes=60, speed_kn=12.0, lat=55.0, lon=4.0, first=0):
    """Time, latitude, longitude and speed, once a minute."""
    return [
        (START_S + 60 * (first + n), round(lat + speed_kn * n / 60 / NM_PER_DEGREE, 6), lon, speed_kn)
        for n in range(minutes + 1)
    ]


def clock(time_s, form):
    return datetime.fromtimestamp(time_s, UTC).strftime(form)


def cadastre(track, mmsi=MMSI, name="LARK", status=0):
    lines = ["MMSI,BaseDateTime,LAT,LON,SOG,VesselName,VesselType,Status,Length,Width"]
    for time_s, lat, lon, speed in track:
        lines.append(
            f"{mmsi},{clock(time_s, '%Y-%m-%dT%H:%M:%S')},{lat},{lon},{speed},{name},80.0,{status},180,30"
        )
    return "\n".join(lines) + "\n"


def danish(track):
    lines = [
        "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,SOG,Name,Ship type,"
        "Width,Length"
    ]
    for time_s, lat, lon, speed in track:
        when = clock(time_s, "%d/%m/%Y %H:%M:%S")
        lines.append(f"{when},Class A,{MMSI},{lat},{lon},Under way using engine,{speed},LARK,Tanker,30,180")
        lines.append(f"{when},Base Station,2190001,56.1,10.1,Unknown value,,,Undefined,,")
    return "\n".join(lines)


def summed(text):
    return f"{text}*{reduce(xor, text.encode()):02X}"


STAMPS = {
    "gatehouse": lambda t, line: f"${summed(clock(t, 'PGHP,1,%Y,%m,%d,%H,%M,%S,0,219,,1,1,00'))}\n{line}",
    "tag": lambda t, line: f"\\{summed(f's:mast,c:{t}')}\\{line}",
    "tag in ms": lambda t, line: f"\\{summed(f'c:{t}000')}\\{line}",
    "trailing": lambda t, line: f"{line},mast,{t}",
    "leading": lambda t, line: f"{clock(t, '%Y-%m-%dT%H:%M:%SZ')} {line}",
    **{
        form: lambda t, line, form=form: clock(t, form).format(line)
        for form in (
            "%Y/%m/%d %H:%M:%S {}",
            "[%d.%m.%Y %H:%M:%S.000] {}",
            "{};%Y-%m-%d;%H:%M:%S",
            "%Y%m%d%H%M%S,{}",
            "%Y%m%dT%H%M%SZ {}",
            "%d-%b-%Y %I:%M:%S %p\t{}",
            "%a %b %d %H:%M:%S UTC %Y {}",
            "%Y-%m-%d %H:%M:%S\n{}",
        )
    },
    "local": lambda t, line: (
        f"{clock(t + 3600 * (t % 120 // 60), '%Y-%m-%d %H:%M:%S')} +0{t % 120 // 60}:00 {line}"
    ),
    "RMC": lambda t, line: f"${summed(clock(t, 'GPRMC,%H%M%S,A,5500.0,N,00400.0,E,0,0,%d%m%y,,'))}\n{line}",
    "ZDA": lambda t, line: f"${summed(clock(t, 'GNZDA,%H%M%S.00,%d,%m,%Y,00,00'))}\n$GPHDT,1.0,T*34\n{line}",
    "time in an added field": lambda t, line: "!" + summed(f"{line[1:-3]},-71,{t}"),
    "none": lambda t, line: line,
}


def nmea(track, stamp="tag"):
    hull = {"to_bow": 150, "to_stern": 30, "to_port": 15, "to_starboard": 15}
    lines = encode_dict({"type": 5, "mmsi": MMSI, "shipname": "LARK", "ship_type": 80, **hull})
    assert len(lines) == 2
    for time_s, lat, lon, speed in track:
        report = {"type": 1, "mmsi": MMSI, "lat": lat, "lon": lon, "speed": speed, "status": 0}
        lines.append(STAMPS[stamp](time_s, encode_dict(report)[0]))
    return "\r\n".join(lines)


def traffic_of(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return estimate_traffic("ais", io.BytesIO(data), Factors(), Options(**options))
