"""Which of a chip's pins can do what, by its data sheet and MicroPython's port. Each check gives a reason."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tankwake_shore.errors import InputError

_DEFAULT_BUS = {
    "rp2": {"uart": 1, "tx_pin": 4, "rx_pin": 5, "direction_pin": 6},
    "esp32": {"uart": 2, "tx_pin": 17, "rx_pin": 16, "direction_pin": 4},
}
_DEFAULT_NMEA_UART = {"rp2": 0, "esp32": 1}
_INPUTS = {"rx_pin", "miso", "int"}
_IDLE_LOW = {"direction_pin", "led_pin", "power"}

# By the number of the UART or SPI.
_RP2040_PINS = {
    "tx_pin": ((0, 12, 16, 28), (4, 8, 20, 24)),
    "rx_pin": ((1, 13, 17, 29), (5, 9, 21, 25)),
    "miso": ((0, 4, 16, 20), (8, 12, 24, 28)),
    "sck": ((2, 6, 18, 22), (10, 14, 26)),
    "mosi": ((3, 7, 19, 23), (11, 15, 27)),
}
_PICO_OWN_PINS = (23, 24, 25, 29)
_ESP32_MISSING_PINS = (20, 24, 28, 29, 30, 31)
_ESP32_RMII_PINS = (19, 21, 22, 25, 26, 27)


@dataclass(frozen=True)
class Line:
    """Something that is wired to the board. `port` is its UART or SPI, if it has one."""

    name: str
    pins: dict[str, int]
    port: tuple[str, int] | None = None


def _serial_line(name: str, settings: dict[str, Any]) -> Line:
    pins = {key: pin for key, pin in settings.items() if key.endswith("_pin")}
    return Line(name, pins, ("UART", settings["uart"]) if "uart" in settings else None)


def with_spi(link: dict[str, Any], platform: str) -> dict[str, Any]:
    """The link with a W5500's SPI chosen, if the file leaves it out: on an RP2040 the pins decide."""
    if link.get("chip") != "w5500" or "spi" in link:
        return link
    return link | {"spi": link["pins"].get("sck", 0) >> 3 & 1 if platform == "rp2" else 1}


def _lines(link: dict[str, Any], config: dict[str, Any], platform: str) -> Iterator[Line]:
    if 0 in (config.get("lines") or [0]):
        yield _serial_line("gateway.bus", _DEFAULT_BUS[platform] | config["bus"])
    if link.get("chip") == "w5500":
        yield Line("the link file", link["pins"], ("SPI", with_spi(link, platform)["spi"]))
    elif link.get("chip") == "lan8720":
        yield Line("the LAN8720's data lines", {f"data {pin}": pin for pin in _ESP32_RMII_PINS})
        yield Line("the link file", {"ref_clk": 0} | link["pins"])
    else:
        yield _serial_line("the link file", link)
    if config["nmea"]:
        if not {"rx_pin", "tx_pin"} <= config["nmea"].keys():
            raise InputError("gateway.nmea: a board needs rx_pin and tx_pin")
        yield _serial_line("gateway.nmea", {"uart": _DEFAULT_NMEA_UART[platform]} | config["nmea"])
    if config["led_pin"] is not None or platform == "esp32":
        yield Line("gateway.led_pin", {"led_pin": 2 if config["led_pin"] is None else config["led_pin"]})


def _check_sharing(lines: list[Line], platform: str) -> None:
    owners = {"UART 0": "the console"} if platform == "esp32" else {}
    for line in lines:
        used = [f"pin {pin}" for pin in line.pins.values()]
        for thing in used + ([f"{line.port[0]} {line.port[1]}"] if line.port else []):
            if thing in owners:
                raise InputError(f"{line.name}: on {platform}, {thing} is already used by {owners[thing]}")
            owners[thing] = line.name


def _against_rp2040(line: Line, key: str, pin: int, machine: str) -> str | None:
    taken = _PICO_OWN_PINS if "Pico" in machine else ()
    if pin > 29:
        return "an RP2040's pins end at 29"
    if pin in taken and (key, pin, "Pico W" in machine) != ("led_pin", 25, False):
        return "the Pico uses that pin itself"
    if line.port and key in _RP2040_PINS and pin not in (allowed := _RP2040_PINS[key][line.port[1]]):
        choice = ", ".join(str(pin) for pin in allowed if pin not in taken)
        return f"on an RP2040, {line.port[0]} {line.port[1]} has it on one of the pins {choice}"
    return None


def _against_esp32(_line: Line, key: str, pin: int, machine: str) -> str | None:
    reasons = (
        (pin > 39 or pin in _ESP32_MISSING_PINS, "an ESP32 has no such pin"),
        (6 <= pin <= 11, "an ESP32's pins 6 to 11 lead to its flash"),
        (pin in (1, 3), "an ESP32's pins 1 and 3 are its console"),
        (pin in (16, 17) and "SPIRAM" in machine, "this ESP32's pins 16 and 17 lead to its PSRAM"),
        (pin >= 34 and key not in _INPUTS, "an ESP32's pins 34 to 39 are inputs only"),
        (key == "ref_clk" and pin not in (0, 16, 17), "the clock comes in on pin 0, or goes out on 16 or 17"),
        (pin == 0 and key != "ref_clk", "it is a strapping pin: low at power-up, it stops an ESP32's boot"),
        (pin == 12 and key not in _IDLE_LOW, "it is a strapping pin: high at power-up, it stops the boot"),
        (
            pin == 2 and key not in _IDLE_LOW,
            "it is a strapping pin: while it is high, no image can be loaded",
        ),
    )
    return next((reason for applies, reason in reasons if applies), None)


_CHIPS = {
    "RP2040": (_against_rp2040, {"UART": (0, 1), "SPI": (0, 1)}),
    "ESP32": (_against_esp32, {"UART": (1, 2), "SPI": (1, 2)}),
}


def check_wiring(link: dict[str, Any], config: dict[str, Any], platform: str, machine: str = "") -> list[str]:
    """Raise InputError for wiring that cannot work, and return warnings.

    `machine` is how the board names itself, such as "Raspberry Pi Pico W with RP2040".
    """
    lines = list(_lines(link, config, platform))
    _check_sharing(lines, platform)
    chip = machine.rpartition(" with ")[2] or {"rp2": "RP2040", "esp32": "ESP32"}[platform]
    if chip not in _CHIPS:
        return [f"the pins of {chip} are not known, so each line is only opened once"]
    against, ports = _CHIPS[chip]
    warnings = []
    for line in lines:
        if line.port and line.port[1] not in (numbers := ports[kind := line.port[0]]):
            raise InputError(
                f"{line.name}: an {chip} has no {kind} {line.port[1]}; give {numbers[0]} or {numbers[1]}"
            )
        for key, pin in line.pins.items():
            if reason := against(line, key, pin, machine):
                raise InputError(f"{line.name}: {key} cannot be {pin}: {reason}")
            if chip == "ESP32" and pin in (5, 15) and key != "cs":
                warnings.append(f"{line.name}: {key} is the strapping pin {pin}, which is high at power-up")
    return warnings
