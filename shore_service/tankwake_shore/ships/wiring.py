"""The part of a ship file that says where each instrument answers and how the gateway runs."""

import re
from ipaddress import IPv4Address
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from ..documents import Document

# What a device can tell, each in its own unit: mm, Pa, degrees Celsius, degrees, degrees, mA, m3;
# and a meter's totals in kg and m3, and its density in kg/m3.
Quantity = Literal[
    "distance", "pressure", "temperature", "roll", "pitch", "current", "volume",
    "mass_total", "volume_total", "density",
]  # fmt: skip
Pin = Annotated[int, Field(ge=0, le=48)]
Address = Annotated[int, Field(ge=0, le=0xFFFF)]
Function = Literal[3, 4]
ValueType = Literal["int16", "uint16", "int32", "uint32", "float32", "int64", "uint64", "float64"]
MODBUS_PORT = 502
_LABEL = r"\w([\w-]{0,61}\w)?"


def _check_host(host: str) -> str:
    if re.fullmatch(r"[\d.]+", host):
        try:
            return str(IPv4Address(host))
        except ValueError:
            raise ValueError(f"{host} is not an IPv4 address") from None
    if len(host) > 253 or not re.fullmatch(rf"{_LABEL}(\.{_LABEL})*", host, re.ASCII):
        raise ValueError(f"{host[:60]!r} is not a host's name or IPv4 address; a port goes in its own key")
    return host.lower()


class Heartbeat(Document):
    """A register that keeps changing for as long as a device's values are fresh."""

    address: Address
    function: Function | None = Field(default=None, description="Left out, that of the values")
    within_s: int = Field(default=10, ge=1, le=120, description="The longest that it stands still")


class Encoding(Document):
    """How registers hold a value. Addresses are as on the wire."""

    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = Field(default="ABCD", description="A is the top byte")
    scale: float = Field(default=1, ge=-1e9, le=1e9, description="To the unit of the quantity")
    offset: float = Field(default=0, ge=-1e7, le=1e7, description="Added after scaling")
    status_address: Address | None = None
    status_function: Function | None = Field(default=None, description="Left out, that of the value")
    status_mask: int = Field(default=1, ge=1, le=0xFFFF, description="The bits that tell of a fault")
    status_good: int = Field(default=0, ge=0, le=0xFFFF, description="What those bits are without one")
    decimals_address: Address | None = Field(default=None, description="Divides by ten to this")
    unit_address: Address | None = None
    unit_scales: dict[int, float] = Field(default={}, description="A further factor for each unit code")
    fault_values: list[int | Annotated[float, Field(ge=-3.4028235e38, le=3.4028235e38)]] = Field(
        default=[], max_length=8, description="Numbers that mean a fault"
    )
    overflow_address: Address | None = Field(default=None, description="Of a total's count of overflows")
    overflow_scale: float = Field(default=1e7, gt=0, le=1e15, description="One overflow, before scaling")

    @model_validator(mode="after")
    def _check_encoding(self) -> Self:
        if (self.unit_address is None) == bool(self.unit_scales):
            raise ValueError("unit_address and unit_scales go together")
        if not self.scale or not all(self.unit_scales.values()):
            raise ValueError("a scale cannot be zero")
        if self.status_address is None and (self.status_function or self.status_good or self.status_mask > 1):
            raise ValueError("status_function, status_mask and status_good need a status_address")
        if self.status_good & ~self.status_mask:
            raise ValueError("status_good has bits that status_mask leaves out")
        return self


class Register(Encoding):
    """Where a device keeps one quantity."""

    address: Address
    type: ValueType
    stride: int | None = Field(default=None, ge=0, le=0xFFFF, description="From one channel to the next")
    status_stride: int = Field(default=0, ge=0, le=0xFFFF)
    unit_stride: int = Field(default=0, ge=0, le=0xFFFF)
    status_by_channel: bool = Field(default=False, description="The mask moves up one bit a channel")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.type.startswith("float") and any(value % 1 for value in self.fault_values):
            raise ValueError(f"fault_values: {self.type} holds only whole numbers")
        return self

    @property
    def width(self) -> int:
        """In registers."""
        return int(self.type[-2:]) // 16


class Source(Encoding):
    """One value of one device, on the bus or on a host: by its profile, or by its own register."""

    profile: str | None = None
    unit: int = Field(ge=0, le=255)
    channel: int = Field(default=0, ge=0)
    factor: float = Field(default=1, gt=0, le=1e6, description="For a device set to another unit")
    range: list[Annotated[float, Field(ge=-1e7, le=1e7)]] | None = Field(
        default=None, min_length=2, max_length=2, description="What 4 mA and 20 mA stand for"
    )
    host: Annotated[str, AfterValidator(_check_host)] | None = None
    port: int = Field(default=MODBUS_PORT, ge=1, le=0xFFFF)
    function: Function | None = None
    address: Address | None = None
    type: ValueType | None = None
    heartbeat: Heartbeat | None = Field(default=None, description="It holds for all the device's sources")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.range and self.range[0] == self.range[1]:
            raise ValueError("range: 4 mA and 20 mA cannot stand for the same value")
        if self.range and self.factor != 1:
            raise ValueError("a source with a range takes no factor")
        return self

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if self.host is None and self.port != MODBUS_PORT:
            raise ValueError("a port needs a host")
        if self.host is None and not 1 <= self.unit <= 247:
            raise ValueError(f"unit: on the RS-485 bus it must be 1 to 247, not {self.unit}")
        if self.profile is not None:
            if own := [key for key in _INLINE if getattr(self, key) != Source.model_fields[key].default]:
                raise ValueError(f"a source with a profile takes no {own[0]}: the profile gives the register")
        elif missing := [key for key in _INLINE[:3] if getattr(self, key) is None]:
            raise ValueError(
                f"a source needs a profile, or its own function, address and type; {missing[0]} is missing"
            )
        elif self.channel:
            raise ValueError("a channel needs a profile; without one, give the channel's own address")
        elif not str(self.type).startswith("float") and any(value % 1 for value in self.fault_values):
            raise ValueError(f"fault_values: {self.type} holds only whole numbers")
        return self

    @model_serializer(mode="wrap")
    def _briefly(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out the many unused keys, so that a stored ship reads as it was written."""
        fields = Source.model_fields
        unused = {
            key
            for key in (*_INLINE, "host", "port", "heartbeat")
            if getattr(self, key) == fields[key].default
        }
        content = serialize(self)
        where = [key for key in ("profile", "host", "port", "unit", *_INLINE) if key in content]
        return {key: content[key] for key in (*where, *content) if key not in unused}

    @property
    def register_given(self) -> Register:
        """The register of a source that has no profile."""
        return Register(**{key: getattr(self, key) for key in _INLINE[1:]})


_INLINE = ("function", "address", "type", *Encoding.model_fields)


class DraughtPoint(Source):
    measures: Literal["depth", "pressure"] = Field(default="depth", description="Of the sea above the gauge")
    height_mm: float = Field(default=0, ge=-10_000, le=100_000, description="Of its zero, above the keel")


class TemperaturePoint(Source):
    height_mm: float = Field(default=0, ge=0, le=100_000)


class Profile(Document):
    """A device's register map. Unless a stride is given, the values of its channels follow one another."""

    function: Function
    channels: int = Field(default=1, ge=1, le=256)
    stride: int | None = Field(default=None, ge=1, le=0xFFFF, description="For registers without their own")
    max_gap: int = Field(default=0, ge=0, le=30, description="Unused registers that one request may span")
    heartbeat: Heartbeat | None = None
    registers: dict[Quantity, Register] = Field(min_length=1)


class Tcp(Document):
    """What holds for every Modbus TCP host."""

    timeout_ms: int = Field(default=1000, ge=10, le=10_000, description="To connect, and for each answer")
    max_gap: int = Field(default=0, ge=0, le=120, description="Unused registers that one request may span")
    max_registers: int = Field(default=120, ge=4, le=125, description="In one request")


class Bus(Document):
    """The RS-485 line. A pin left out is the board's default."""

    baud: Literal[1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    timeout_ms: int = Field(default=500, ge=10, le=5000)
    retries: int = Field(default=1, ge=0, le=5)
    uart: int | None = Field(default=None, ge=0, le=2)
    tx_pin: Pin | None = None
    rx_pin: Pin | None = None
    direction_pin: Pin | None = None


class NmeaLine(Document):
    """A second line, which the gateway only listens to."""

    baud: Literal[4800, 9600, 19200, 38400] = 4800
    uart: int | None = Field(default=None, ge=0, le=2)
    rx_pin: Pin | None = Field(default=None, description="A board needs it; a computer does not")
    tx_pin: Pin | None = Field(default=None, description="Left unwired; a board's UART claims one anyway")
    rmc: bool = Field(default=True, description="Take time, position and distance run from it")


class GatewaySettings(Document):
    scan_interval_s: int = Field(default=900, ge=10, le=86_400)
    fast_scan_interval_s: int = Field(default=120, ge=10, le=86_400, description="While a level rises")
    day_tanks: list[str] = Field(
        default=[], description="Ids of tanks whose routine filling quickens no scan"
    )
    exchange_interval_s: int = Field(default=3600, ge=10, le=7 * 86_400)
    shore_url: str | None = None
    samples: int = Field(default=24, ge=1, le=64, description="Of each level and angle in one scan")
    burst_s: float = Field(default=60, ge=0, le=600, description="Spanned by the samples: some roll periods")
    led_pin: int | None = Field(default=None, ge=0, le=48, description="Left out, the board's default")
    watchdog: bool = True
    bus: Bus = Bus()
    tcp: Tcp = Tcp()
    nmea: NmeaLine | None = None
    profiles: dict[str, Profile] = Field(default={}, description="Devices that have no built-in profile")
