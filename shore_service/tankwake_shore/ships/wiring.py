"""The part of a ship file that says where each instrument answers and how the gateway runs."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..documents import Document

# What a device can tell, each in its own unit: mm, Pa, degrees Celsius, degrees, degrees, mA.
Quantity = Literal["distance", "pressure", "temperature", "roll", "pitch", "current"]
Pin = Annotated[int, Field(ge=0, le=48)]


class Source(Document):
    """One value of one device on the bus."""

    profile: str
    unit: int = Field(ge=1, le=247)
    channel: int = Field(default=0, ge=0)
    factor: float = Field(default=1, gt=0, le=1e6, description="For a device set to another unit")
    range: list[Annotated[float, Field(ge=-1e7, le=1e7)]] | None = Field(
        default=None, min_length=2, max_length=2, description="What 4 mA and 20 mA stand for"
    )

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.range and self.range[0] == self.range[1]:
            raise ValueError("range: 4 mA and 20 mA cannot stand for the same value")
        if self.range and self.factor != 1:
            raise ValueError("a source with a range takes no factor")
        return self


class DraughtPoint(Source):
    measures: Literal["depth", "pressure"] = Field(default="depth", description="Of the sea above the gauge")
    height_mm: float = Field(default=0, ge=-10_000, le=100_000, description="Of its zero, above the keel")


class TemperaturePoint(Source):
    height_mm: float = Field(default=0, ge=0, le=100_000)


class Register(Document):
    """Where a device keeps one quantity. Addresses are as on the wire."""

    address: int = Field(ge=0, le=0xFFFF)
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = Field(default="ABCD", description="A is the top byte")
    scale: float = Field(default=1, ge=-1e9, le=1e9, description="To mm, Pa, degrees Celsius, degrees or mA")
    status_address: int | None = Field(default=None, ge=0, le=0xFFFF)
    status_mask: int = Field(default=1, ge=1, le=0xFFFF, description="Any of these bits marks a fault")
    status_by_channel: bool = Field(default=False, description="The mask moves up one bit a channel")
    decimals_address: int | None = Field(default=None, ge=0, le=0xFFFF, description="Divides by ten to this")
    unit_address: int | None = Field(default=None, ge=0, le=0xFFFF)
    unit_scales: dict[int, float] = Field(default={}, description="A further factor for each unit code")
    fault_values: list[int] = Field(default=[], max_length=8, description="Integers that mean a fault")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.unit_address is None) == bool(self.unit_scales):
            raise ValueError("unit_address and unit_scales go together")
        if not self.scale or not all(self.unit_scales.values()):
            raise ValueError("a scale cannot be zero")
        if self.fault_values and self.type == "float32":
            raise ValueError("fault_values are for integer types; NaN and infinity are always faults")
        return self

    @property
    def width(self) -> int:
        """In registers."""
        return 1 if self.type.endswith("16") else 2


class Profile(Document):
    """A device's register map. The values of its channels follow one another."""

    function: Literal[3, 4]
    channels: int = Field(default=1, ge=1, le=32)
    max_gap: int = Field(default=0, ge=0, le=30, description="Unused registers that one request may span")
    registers: dict[Quantity, Register] = Field(min_length=1)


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
    nmea: NmeaLine | None = None
    profiles: dict[str, Profile] = Field(default={}, description="Devices that have no built-in profile")
