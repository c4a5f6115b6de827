"""The register maps of the simulated ship's instruments. Addresses are as on the wire."""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from ..ship import Instruments, SimulatedShip, meters

READ_HOLDING = 3
READ_INPUT = 4

_VEGAPULS_METRES = 45
_PTA8D08_UNWIRED_C = 97.7


@dataclass(frozen=True)
class Device:
    """`registers` gives, for a Unix time, the 16-bit word at each address that the device has."""

    function_code: int
    registers: Callable[[float], Mapping[int, int]]


def _low_word_first(address: int, kind: str, value: float) -> dict[int, int]:
    return dict(enumerate(struct.unpack("<HH", struct.pack("<" + kind, value)), start=address))


def vegapuls_c21(distance_mm: Callable[[float], float | None]) -> Device:
    """A radar set to metres. A distance of None sets its bit for an invalid value."""

    def registers(t_s: float) -> dict[int, int]:
        found_mm = distance_mm(t_s)
        head = {100: int(found_mm is None), 101: 0, 102: 0, 103: 0, 104: _VEGAPULS_METRES, 105: 0}
        return head | _low_word_first(106, "f", (found_mm or 0) / 1000)

    return Device(READ_INPUT, registers)


def pta8d08(temperatures_c: Callable[[float], Mapping[int, float]]) -> Device:
    """Eight PT100 inputs, by channel from 0. One that is left out reads as unwired inputs do."""

    def registers(t_s: float) -> dict[int, int]:
        wired = temperatures_c(t_s)
        return {channel: round(wired.get(channel, _PTA8D08_UNWIRED_C) * 10) & 0xFFFF for channel in range(8)}

    return Device(READ_HOLDING, registers)


def witmotion_hp(roll_and_pitch_deg: Callable[[float], tuple[float, float]]) -> Device:
    def registers(t_s: float) -> dict[int, int]:
        roll, pitch = (round(degrees * 1000) for degrees in roll_and_pitch_deg(t_s))
        return _low_word_first(0x3D, "i", roll) | _low_word_first(0x3F, "i", pitch)

    return Device(READ_HOLDING, registers)


def _high_word_first(address: int, value: float) -> dict[int, int]:
    return dict(enumerate(struct.unpack(">HH", struct.pack(">f", value)), start=address))


def witmotion(roll_and_pitch_deg: Callable[[float], tuple[float, float]]) -> Device:
    def registers(t_s: float) -> dict[int, int]:
        words = (round(degrees * 32768 / 180) & 0xFFFF for degrees in roll_and_pitch_deg(t_s))
        return dict(enumerate(words, start=0x3D))

    return Device(READ_HOLDING, registers)


def rosemount_5300(variables: Callable[[float], Sequence[float | None]]) -> Device:
    """Its four variables, in the fixed-order copy. None sets a variable's bit for an invalid value."""

    def registers(t_s: float) -> dict[int, int]:
        words = {2000: 0, 2001: 0}
        for index, value in enumerate(variables(t_s)):
            words[2000] |= (value is None) << index
            words |= _high_word_first(2002 + 2 * index, value or 0)
        return words

    return Device(READ_INPUT, registers)


def keller_30(bar_and_c: Callable[[float], tuple[float, float]]) -> Device:
    def registers(t_s: float) -> dict[int, int]:
        bar, celsius = bar_and_c(t_s)
        return _high_word_first(2, bar) | _high_word_first(8, celsius)

    return Device(READ_HOLDING, registers)


def qdy30a(shown: Callable[[float], float], unit_code: int, decimals: int) -> Device:
    return Device(
        READ_HOLDING, lambda t_s: {2: unit_code, 3: decimals, 4: round(shown(t_s) * 10**decimals) & 0xFFFF}
    )


def waveshare_ai8(currents_ma: Callable[[float], Mapping[int, float]]) -> Device:
    """Eight current inputs, by channel from 0. One that is left out is an open loop."""
    return Device(READ_INPUT, lambda t_s: {at: round(currents_ma(t_s).get(at, 0) * 1000) for at in range(8)})


def promass(total_kg: Callable[[float], float], channel: int = 0) -> Device:
    """A Coriolis meter with one totaliser set to kilograms, which overflows at ten million."""

    def registers(t_s: float) -> dict[int, int]:
        overflows, rest_kg = divmod(total_kg(t_s), 1e7)
        first = 2601 + 200 * channel
        settings = dict.fromkeys(range(first, first + 8), 0) | {first: 1}
        return (
            settings | _low_word_first(first + 8, "f", rest_kg) | _low_word_first(first + 10, "f", overflows)
        )

    return Device(READ_HOLDING, registers)


def meter_devices(ship: SimulatedShip) -> dict[int, Device]:
    """The flow meters that the ship can be fitted with, by unit."""
    return {
        meter.source.unit: promass(partial(meters.total_kg, meter.consumer, ship.seed))
        for meter in meters.METERS
    }


def ship_devices(ship: SimulatedShip) -> dict[int, Device]:
    """The ship's instruments by unit, wired as her description says."""
    shown: Callable[[float], Instruments] = lru_cache(maxsize=1)(ship.instruments)

    def radar(tank_id: str) -> Device:
        return vegapuls_c21(lambda t_s: shown(t_s).distance_mm[tank_id])

    def thermometers(tank_ids: dict[int, str]) -> Device:
        return pta8d08(lambda t_s: {at: shown(t_s).temperature_c[tank] for at, tank in tank_ids.items()})

    devices: dict[int, Device] = {}
    modules: dict[int, dict[int, str]] = {}
    for tank in ship.description.tanks:
        if tank.gauge and tank.gauge.source:
            devices[tank.gauge.source.unit] = radar(tank.id)
        for point in tank.thermometer.points:
            modules.setdefault(point.unit, {})[point.channel] = tank.id
    devices |= {unit: thermometers(tank_ids) for unit, tank_ids in modules.items()}
    if source := ship.description.inclinometer.source:
        devices[source.unit] = witmotion_hp(lambda t_s: (shown(t_s).roll_deg, shown(t_s).pitch_deg))
    return devices
