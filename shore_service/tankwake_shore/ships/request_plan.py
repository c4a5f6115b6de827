"""Turning the sources that a ship file names into Modbus requests and ways to decode their answers."""

import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ..errors import InputError
from .description import ShipDescription
from .device_profiles import PROFILES
from .flow_meters import Meter
from .wiring import Heartbeat, Profile, Quantity, Register, Source

MAX_REGISTERS = 32  # in one request on the bus
MAX_HOSTS = 8

# The gateway counts in 0.1 mm, Pa, 0.01 K, millionths of a degree, microamperes, litres, g, ml and 0.1 kg/m3.
_COUNTS: dict[Quantity, int] = {
    "distance": 10,
    "pressure": 1,
    "temperature": 100,
    "roll": 1_000_000,
    "pitch": 1_000_000,
    "current": 1000,
    "volume": 1000,
    "mass_total": 1000,
    "volume_total": 1_000_000,
    "density": 10,
}
_WORD = {"type": "uint16", "order": "ABCD", "scale": [1, 1]}


def _ratio(*factors: float | Fraction) -> list[int]:
    """The exact product of the factors as they were written in decimal."""
    product = Fraction(1)
    for factor in factors:
        product *= Fraction(str(factor))
    return [product.numerator, product.denominator]


def _layout(register: Register, source: Source, counts: Fraction) -> dict[str, Any]:
    """`counts` is how many of the gateway's counts make one unit of the quantity wanted."""
    layout: dict[str, Any] = {"type": register.type, "order": register.order}
    if source.range:
        layout["loop"] = [round(end * counts) for end in source.range]
        counts = Fraction(_COUNTS["current"])
    if register.offset:
        layout["offset"] = round(Fraction(*_ratio(register.offset, source.factor, counts)))
    if register.decimals_address is not None:
        layout["decimals_address"] = register.decimals_address
    if register.unit_address is None:
        layout["scale"] = _ratio(register.scale, source.factor, counts)
    else:
        layout["unit_address"] = register.unit_address
        layout["unit_scales"] = [
            number
            for code, factor in register.unit_scales.items()
            for number in (code, *_ratio(register.scale, source.factor, factor, counts))
        ]
    if register.fault_values:
        layout["faults"] = [_as_stored(value, register.type) for value in register.fault_values]
    return layout


def _as_stored(value: float, value_type: str) -> int:
    """An integer as itself, and a float as its bits."""
    if not value_type.startswith("float"):
        return int(value)
    return int.from_bytes(struct.pack(">f" if value_type == "float32" else ">d", value))


def _of_channel(register: Register, stride: int | None, channel: int) -> Register:
    """The register with the addresses and status bits of one channel."""
    step = (stride or register.width) if register.stride is None else register.stride
    steps = {
        "address": step,
        "overflow_address": step,
        "status_address": register.status_stride,
        "unit_address": register.unit_stride,
    }
    moved = {
        key: at + channel * by for key, by in steps.items() if (at := getattr(register, key)) is not None
    }
    shift = channel if register.status_by_channel else 0
    bits = {"status_mask": register.status_mask << shift, "status_good": register.status_good << shift}
    return register.model_copy(update=moved | bits)


def _register(profile: Profile, source: Source, quantity: Quantity, place: str) -> Register:
    register = profile.registers.get("current" if source.range else quantity)
    if register is None:
        if source.range:
            raise InputError(f"{place}: a range is for a 4-20 mA input, which {source.profile} is not")
        if "current" in profile.registers:
            raise InputError(f"{place}: a 4-20 mA input needs range = [value at 4 mA, value at 20 mA]")
        gives = " and ".join(profile.registers)
        raise InputError(f"{place}: profile {source.profile} gives {gives}, not {quantity}")
    if source.channel >= profile.channels:
        has = f"channels 0 to {profile.channels - 1}" if profile.channels > 1 else "only channel 0"
        raise InputError(f"{place}: profile {source.profile} has {has}, not {source.channel}")
    return _of_channel(register, profile.stride, source.channel)


@dataclass(frozen=True)
class PlannedPoint:
    place: str
    source: Source
    quantity: Quantity
    function: int
    register: Register
    address: int


class _Device(NamedTuple):
    line: int  # 0 is the bus, and the hosts follow
    unit: int


class _Span(NamedTuple):
    """Registers that one request must hold, and the lists whose item `at` is to name that request."""

    device: _Device
    function: int
    start: int
    end: int
    max_gap: int
    points: list[list[int]]
    at: int = 0


class RequestPlan:
    """Collects the registers wanted of each device and joins neighbours into requests."""

    def __init__(self, ship: ShipDescription) -> None:
        self._profiles = PROFILES | ship.gateway.profiles
        self._tcp = ship.gateway.tcp
        self._devices: dict[_Device, tuple[str, str]] = {}
        self._owners: dict[tuple[_Device, int, int], PlannedPoint] = {}
        self._beats: dict[_Device, tuple[Heartbeat, str]] = {}
        self._spans: list[_Span] = []
        self.hosts: list[tuple[str, int]] = []
        self.lines: list[int] = []  # of each request, once `requests` has been called
        self.heartbeats: list[list[Any]] = []
        self.layouts: list[dict[str, Any]] = []
        self.planned: list[PlannedPoint] = []
        self.shared: list[tuple[str, str]] = []  # pairs of places that take one temperature

    def profile(self, source: Source, quantity: Quantity, place: str) -> Profile:
        """Return the profile that the source names, or one made of its own register."""
        if source.profile is None:
            registers = {"current" if source.range else quantity: source.register_given}
            return Profile.model_validate({"function": source.function, "registers": registers})
        if source.profile not in self._profiles:
            known = ", ".join(sorted(self._profiles))
            raise InputError(f"{place}: unknown profile {source.profile}; the profiles are {known}")
        return self._profiles[source.profile]

    def point(
        self, source: Source, quantity: Quantity, place: str, counts: Fraction | None = None
    ) -> list[int]:
        """One value, as request, address and layout, and the same of a status read apart from it.

        `requests` fills in the requests.
        """
        return self.parts(source, quantity, place, counts)[0]

    def parts(
        self, source: Source, quantity: Quantity, place: str, counts: Fraction | None = None
    ) -> list[list[int]]:
        """Return the points whose sum is the value: its own, and that of a total's overflows."""
        profile = self.profile(source, quantity, place)
        register, device = _register(profile, source, quantity, place), self._device(source, place)
        function, is_total = profile.function, quantity.endswith("_total")
        if register.overflow_address is not None and not is_total:
            raise InputError(f"{place}: only a meter's total has an overflow_address")
        if register.status_mask > 0xFFFF:
            raise InputError(f"{place}: the status mask of channel {source.channel} lies beyond 16 bits")
        self._claim(device, PlannedPoint(place, source, quantity, function, register, register.address))

        counts = counts or Fraction(_COUNTS[quantity])
        layout = _layout(register, source, counts) | ({"total": True} if is_total else {})
        values = {register.address: layout}
        if register.overflow_address is not None:
            times = counts * Fraction(str(register.overflow_scale))
            plain = register.model_copy(update={"offset": 0})
            values[register.overflow_address] = _layout(plain, source, times) | {"total": True}
        used = [at for address in values for at in (address, address + register.width - 1)]
        used += [at for at in (register.unit_address, register.decimals_address) if at is not None]
        most, status = self._most_registers(device), register.status_address
        if max(used) - min(used) >= most or max(*used, status or 0) > 0xFFFF:
            raise InputError(
                f"{place}: the value, unit and overflow of {source.profile or 'its source'} must lie within "
                f"{most} registers of one another, at addresses up to 65535"
            )
        # A device's own status comes with its value. A system's may lie beyond registers that it refuses.
        own_status = source.profile and not (
            register.status_function or register.status_good or register.status_stride
        )
        if status is not None and own_status and max(*used, status) - min(*used, status) < MAX_REGISTERS:
            layout["status"] = [status, register.status_mask]
            used, status = [*used, status], None

        points = [[0, address, self._layout_index(content)] for address, content in values.items()]
        gap = max(profile.max_gap, self._tcp.max_gap if device.line else 0)
        self._spans.append(_Span(device, function, min(used), max(used) + 1, gap, points))
        if status is not None:
            good = [register.status_mask, register.status_good]
            points[0] += [0, status, self._layout_index(_WORD | {"good": good})]
            self._spans.append(
                _Span(device, register.status_function or function, status, status + 1, gap, points[:1], 3)
            )
        if heartbeat := source.heartbeat or profile.heartbeat:
            self._add_heartbeat(
                device, heartbeat.model_copy(update={"function": heartbeat.function or function}), place
            )
        return points

    def requests(self) -> list[list[int]]:
        """Each as unit, function, first address and count."""
        requests: list[list[int]] = []
        self.lines, previous = [], None
        for span in sorted(self._spans, key=lambda span: span[:3]):
            last = requests[-1] if span[:2] == previous else None
            most = self._most_registers(span.device)
            if last and span.start <= last[2] + last[3] + span.max_gap and span.end - last[2] <= most:
                last[3] = max(last[3], span.end - last[2])
            else:
                requests.append([span.device.unit, span.function, span.start, span.end - span.start])
                self.lines.append(span.device.line)
            previous = span[:2]
            for point in span.points:
                point[span.at] = len(requests) - 1
        return requests

    def _most_registers(self, device: _Device) -> int:
        return self._tcp.max_registers if device.line else MAX_REGISTERS

    def _layout_index(self, layout: dict[str, Any]) -> int:
        if layout not in self.layouts:
            self.layouts.append(layout)
        return self.layouts.index(layout)

    def _device(self, source: Source, place: str) -> _Device:
        if source.host and (source.host, source.port) not in self.hosts:
            if len(self.hosts) == MAX_HOSTS:
                raise InputError(
                    f"{place}: a gateway reads up to {MAX_HOSTS} hosts, and {source.host} is one more"
                )
            self.hosts.append((source.host, source.port))
        device = _Device(self.hosts.index((source.host, source.port)) + 1 if source.host else 0, source.unit)
        if source.profile and not source.host:  # a ship's system can hold several maps under one unit
            name, first_place = self._devices.setdefault(device, (source.profile, place))
            if name != source.profile:
                raise InputError(f"{place}: unit {source.unit} is already the {name} of {first_place}")
        return device

    def _claim(self, device: _Device, point: PlannedPoint) -> None:
        """Refuse a register that another value has: it is nearly always a slip of copying."""
        source = point.source
        for address in range(point.address, point.address + point.register.width):
            owner = self._owners.setdefault((device, point.function, address), point)
            if owner is point:
                continue
            if (
                not source.profile
                and point.quantity == owner.quantity == "temperature"
                and point.register == owner.register
            ):
                self.shared.append((owner.place, point.place))
                break
            what = f"channel {source.channel}" if source.profile else f"register {address}"
            host = f"{source.host} " if source.host else ""
            raise InputError(
                f"{point.place}: {host}unit {source.unit} {what} is already read by {owner.place}"
            )
        self.planned.append(point)

    def _add_heartbeat(self, device: _Device, heartbeat: Heartbeat, place: str) -> None:
        if device in self._beats:
            first, first_place = self._beats[device]
            if (first.address, first.within_s) != (heartbeat.address, heartbeat.within_s):
                raise InputError(f"{place}: {first_place} gives unit {device.unit} another heartbeat")
            return
        self._beats[device] = heartbeat, place
        point = [0, heartbeat.address, self._layout_index(_WORD)]
        self._spans.append(
            _Span(device, heartbeat.function or 3, heartbeat.address, heartbeat.address + 1, 0, [point])
        )
        self.heartbeats.append([point, heartbeat.within_s * 1000])


def counter_span(ship: ShipDescription, meter: Meter) -> float | None:
    """Return the kg or m3 at which a total in a plain integer register starts again; else None."""
    source = meter.source
    profile = (PROFILES | ship.gateway.profiles).get(source.profile or "")
    register = profile and profile.registers.get(meter.quantity) if source.profile else source.register_given
    if not isinstance(register, Register) or register.type.startswith("float"):
        return None
    if {register.unit_address, register.decimals_address, register.overflow_address} != {None}:
        return None
    return float(2 ** (16 * register.width) * abs(register.scale) * source.factor)
