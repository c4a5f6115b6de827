"""One value among a device's registers, decoded and scaled without floats."""

from ..errors import GaugeError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LIMIT = 1 << 29  # no gauge reads this much, and anything less stays a small integer on a board

_MOST_TOTAL = 1 << 62
_BYTE_SWAPS = {"ABCD": 0, "BADC": 1, "CDAB": 6, "DCBA": 7}  # bits of a byte's place that the order inverts
_MOST_DECIMALS = 6


def _of_loop(current_ua: int, at_4_ma: int, at_20_ma: int) -> int:
    """NAMUR NE 43: up to 3.6 and from 21 mA is a failure, and a transmitter saturates at 3.8 and 20.5."""
    if not 3800 < current_ua < 20_500:
        what = "is out of its range" if 3600 < current_ua < 21_000 else "or its loop has failed"
        raise GaugeError("%d uA: the transmitter %s" % (current_ua, what))
    return at_4_ma + ((current_ua - 4000) * (at_20_ma - at_4_ma) + 8000) // 16_000


def _word(data: memoryview, index: int) -> int:
    return data[2 * index] << 8 | data[2 * index + 1]


class Layout:
    """How a kind of device keeps a value. All its channels and all such devices share one."""

    def __init__(self, content: "dict[str, Any]") -> None:
        kind, bits = content["type"][0], int(content["type"][-2:])
        self._sign_bit = 0 if kind == "u" else 1 << bits - 1
        self._fraction_bits = 0 if kind != "f" else 23 if bits == 32 else 52
        swap = _BYTE_SWAPS[content["order"]] & bits // 8 - 1
        self._order = bytes([place ^ swap for place in range(bits // 8)])  # the most significant first
        self._good: list[int] | None = content.get("good")  # of a status word: mask, and its bits when valid
        self._offset: int = content.get("offset", 0)
        self._limit = _MOST_TOTAL if content.get("total") else LIMIT
        self._status: list[int] | None = content.get("status")  # address, mask
        self._faults: list[int] | None = content.get("faults")  # a float's are its bits
        self._decimals_address: int | None = content.get("decimals_address")
        self._loop: list[int] | None = content.get("loop")  # the values at 4 and at 20 mA
        self._unit_address: int | None = content.get("unit_address")
        # times, over; or, with a unit register, code, times, over for each unit
        self._scales: list[int] = content.get("unit_scales") or content["scale"]

    def addresses(self, address: int) -> list[int]:
        """Of all the registers that make the value at `address`."""
        others = (self._status[0] if self._status else None, self._unit_address, self._decimals_address)
        own = list(range(address, address + len(self._order) // 2))
        return sorted(own + [one for one in others if one is not None])

    def value(self, data: memoryview, first_address: int, address: int) -> int:
        """From registers that begin at `first_address`. Raises GaugeError for a fault of any kind."""
        if self._status and _word(data, self._status[0] - first_address) & self._status[1]:
            raise GaugeError("the status marks the value invalid")
        times, over = self._scale(data, first_address)
        if self._decimals_address is not None:
            decimals = _word(data, self._decimals_address - first_address)
            if decimals > _MOST_DECIMALS:
                raise GaugeError("%d decimals are too many" % decimals)
            over *= 10**decimals
        at = 2 * (address - first_address)
        raw = 0
        for index in self._order:
            raw = raw << 8 | data[at + index]
        if self._good:
            if raw & self._good[0] != self._good[1]:
                raise GaugeError("the status marks the value invalid")
            return 0
        if fraction_bits := self._fraction_bits:
            if self._faults and raw in self._faults:
                raise GaugeError("the value is the device's fault value")
            highest = 0xFF if fraction_bits == 23 else 0x7FF
            exponent = raw >> fraction_bits & highest
            if exponent == highest:
                raise GaugeError("the value is NaN or infinite")
            if raw >= self._sign_bit:
                times = -times
            raw = raw & (1 << fraction_bits) - 1 | (1 << fraction_bits if exponent else 0)
            shift = (exponent or 1) - (highest >> 1) - fraction_bits
            if shift < 0:
                over <<= -shift
            else:
                raw <<= shift
        else:
            raw -= 2 * (raw & self._sign_bit)
            if self._faults and raw in self._faults:
                raise GaugeError("%d is the device's fault value" % raw)
        value = (2 * raw * times + over) // (2 * over) + self._offset
        if self._loop:
            value = _of_loop(value, self._loop[0], self._loop[1])
        if not -self._limit < value < self._limit:
            raise GaugeError("the value is beyond any gauge's range")
        return value

    def _scale(self, data: memoryview, first_address: int) -> tuple[int, int]:
        scales = self._scales
        if self._unit_address is None:
            return scales[0], scales[1]
        code = _word(data, self._unit_address - first_address)
        for at in range(0, len(scales), 3):
            if scales[at] == code:
                return scales[at + 1], scales[at + 2]
        raise GaugeError("unit code %d is not in the profile" % code)


class Point:
    """Request, address and layout; then the same three of a status word that is read apart, if any."""

    guard: "Point | None" = None

    def __init__(self, content: list[int], layouts: list[Layout]) -> None:
        self.request, self.address = content[0], content[1]
        self.layout = layouts[content[2]]
        if len(content) > 3:
            self.guard = Point(content[3:], layouts)
