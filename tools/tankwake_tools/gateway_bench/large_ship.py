"""The simulated ship's tanks repeated to make 24, each with a table and a density of its own."""

import struct
from dataclasses import dataclass
from typing import Any

import serial

from tankwake_gateway.gauges.modbus import crc16
from tankwake_hil.gauges import GaugeServer, devices
from tankwake_hil.ship import SimulatedShip
from tankwake_shore.packs.build import BuiltPack, build_pack
from tankwake_shore.ships.description import ShipDescription
from tankwake_shore.ships.gateway_config import gateway_config

TANKS = 24

_KINDS = ("ullage", "sounding", "pressure")
_GATEWAY = {"nmea": {"tx_pin": 0, "rx_pin": 1}, "shore_url": "https://shore.invalid"}
_TEMPERATURE_C = 37.3
_THERMOMETER_UNIT = 100
_ROLL_AND_PITCH_DEG = (0.731, 0.417)  # between the tables' columns, so that every axis is interpolated


@dataclass(frozen=True)
class LargeShip:
    config: dict[str, Any]
    pack: BuiltPack
    answers: bytes  # each Modbus request, followed by its answer


def _answers(config: dict[str, Any], line: dict[int, devices.Device]) -> bytes:
    found = b""
    with GaugeServer(line) as server, serial.Serial(server.port, timeout=10) as port:
        for unit, function, address, count in config["requests"]:
            request = struct.pack(">BBHH", unit, function, address, count)
            request += struct.pack("<H", crc16(request))
            port.write(request)
            found += request + port.read(5 + 2 * count)
    return found


def _gauge(
    model: dict[str, Any], kind: str, unit: int, share: float
) -> tuple[dict[str, Any], devices.Device]:
    """A gauge of that kind in the model's tank, and a device that shows the tank this share full."""
    height_mm = model["height_mm"]
    if kind == "pressure":
        gauge = {"measures": kind, "limit_pa": 50, "source": {"profile": "keller-30", "unit": unit}}
        return gauge, devices.keller_30(lambda _: (share * height_mm * 9e-5, _TEMPERATURE_C))
    gauge = model | {"measures": kind, "source": {"profile": "vegapuls-c21", "unit": unit}}
    if kind == "sounding":
        return gauge | {"height_mm": 0}, devices.vegapuls_c21(lambda _: share * height_mm)
    return gauge, devices.vegapuls_c21(lambda _: (1 - share) * height_mm)


def large_ship(count: int = TANKS, host: str | None = None) -> LargeShip:
    """With each kind of gauge, and a receiver. With a `host`, the levels come from there by Modbus TCP."""
    content = SimulatedShip(0).description.model_dump(by_alias=True, exclude_unset=True)
    models, tanks, tables, line = content["tank"], [], {}, {}
    yards = [SimulatedShip(seed).tables() for seed in range(count // len(models) + 1)]
    for index in range(count):
        model, name = models[index % len(models)], f"T{index + 1}"
        point = {"profile": "pta8d08", "unit": _THERMOMETER_UNIT + index // 8, "channel": index % 8}
        kind = _KINDS[(index + index // len(models)) % len(_KINDS)]  # so that each meets every form of table
        gauge, line[index + 1] = _gauge(model["gauge"], kind, index + 1, 0.7 - index / 61)
        if host:
            gauge["source"] |= {"host": host}
        own = {
            "number": index + 1,
            "id": name,
            "density_kg_m3": model["density_kg_m3"] - index / 10,
            "gauge": gauge,
            "thermometer": {"points": [point]},
        }
        tanks.append(model | own)
        tables[name] = yards[index // len(models)][model["id"]]
        line[_THERMOMETER_UNIT + index // 8] = devices.pta8d08(
            lambda _: dict.fromkeys(range(8), _TEMPERATURE_C)
        )
    line[content["inclinometer"]["source"]["unit"]] = devices.witmotion_hp(lambda _: _ROLL_AND_PITCH_DEG)
    ship = ShipDescription.model_validate(content | {"tank": tanks, "gateway": _GATEWAY})
    config = gateway_config(ship)
    return LargeShip(config, build_pack(ship, tables, 1), _answers(config, line))
