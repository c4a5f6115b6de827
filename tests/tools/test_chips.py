"""Wiring and heap against each chip. The pins are from the data sheets and MicroPython's machine_*.c."""

import pytest

from hil.tests import box_ship
from tankwake_shore.errors import InputError
from tankwake_shore.ships.gateway_config import gateway_config
from tankwake_tools.install import chips, firmware, link_file, room

PICO, PICO_W = "Raspberry Pi Pico with RP2040", "Raspberry Pi Pico W with RP2040"
WROOM, WROVER = "Generic ESP32 module with ESP32", "Generic ESP32 module with SPIRAM with ESP32"
USB, HTTPS = {"kind": "serial"}, {"kind": "wifi", "ssid": "a", "authority": "MI"}
ESP32_SPI = {"sck": 18, "mosi": 23, "miso": 19, "cs": 5, "int": 34}
PICO_SPI = {"sck": 10, "mosi": 11, "miso": 12, "cs": 13, "reset": 14}


def w5500(pins, **more):
    return {"kind": "ethernet", "chip": "w5500", "pins": pins, **more}


def lan8720(**pins):
    return {"kind": "ethernet", "chip": "lan8720", "pins": {"mdc": 23, "mdio": 18} | pins}


def checked(machine, link=USB, **gateway):
    platform = "rp2" if "RP2" in machine else "esp32"
    return chips.check_wiring(link, gateway_config(box_ship.ship(**gateway)), platform, machine)


@pytest.mark.parametrize(
    ("machine", "link", "gateway", "cause"),
    [
        (PICO, USB, {"nmea": {"rx_pin": 1, "tx_pin": 2}}, "tx_pin cannot be 2: .* pins 0, 12, 16, 28"),
        (PICO, USB, {"nmea": {"rx_pin": 1}}, "needs rx_pin and tx_pin"),
        (PICO, USB, {"bus": {"uart": 2}}, "has no UART 2"),
        (PICO, USB, {"bus": {"direction_pin": 30}}, "end at 29"),
        (PICO_W, USB, {"led_pin": 25}, "uses that pin itself"),
        (PICO, w5500(PICO_SPI, spi=0), {}, "sck cannot be 10"),
        (WROOM, w5500(ESP32_SPI, spi=0), {}, "has no SPI 0; give 1 or 2"),
        (WROOM, USB, {"bus": {"rx_pin": 9}}, "flash"),
        (WROOM, USB, {"bus": {"direction_pin": 35}}, "inputs only"),
        (WROOM, USB, {"bus": {"rx_pin": 12}}, "strapping"),
        (WROOM, USB, {"bus": {"direction_pin": 0}}, "strapping"),
        (WROOM, USB, {"bus": {"direction_pin": 2}}, "led_pin: on esp32, pin 2 is already used"),
        (WROOM, USB, {"bus": {"tx_pin": 1}}, "console"),
        (WROOM, USB, {"led_pin": 24}, "no such pin"),
        (WROVER, USB, {}, "PSRAM"),
        (WROOM, lan8720(ref_clk=17), {}, "pin 17 is already used by gateway.bus"),
        (WROOM, lan8720(ref_clk=13), {}, "the clock"),
        (WROOM, lan8720(), {"bus": {"direction_pin": 21}}, "data lines"),
    ],
)
def test_wiring_that_cannot_work_is_refused(machine, link, gateway, cause):
    with pytest.raises(InputError, match=cause):
        checked(machine, link, **gateway)


@pytest.mark.parametrize(
    ("machine", "link", "gateway"),
    [
        (PICO, w5500(PICO_SPI), {"led_pin": 25, "nmea": {"rx_pin": 1, "tx_pin": 0}}),
        (WROOM, w5500(ESP32_SPI), {"nmea": {"rx_pin": 35, "tx_pin": 33}}),
        (WROOM, lan8720(ref_clk=17, power=12), {"bus": {"tx_pin": 32, "rx_pin": 36}}),
    ],
)
def test_usual_wiring_passes(machine, link, gateway):
    assert checked(machine, link, **gateway) == []


def test_the_uart_pins_are_those_that_the_port_takes():
    for uart in (0, 1):
        for pin in range(0, 30, 2):
            bus = {"uart": uart, "tx_pin": pin, "rx_pin": 1 + 4 * uart, "direction_pin": 7}
            if pin & 3 == 0 and (pin + 4 & 8) >> 3 == uart:  # IS_VALID_TX
                assert checked("A board with RP2040", bus=bus) == []
            else:
                with pytest.raises(InputError, match="tx_pin cannot be"):
                    checked("A board with RP2040", bus=bus)


def test_another_chip_and_a_harmless_strapping_pin_get_a_warning():
    assert "not known" in checked("Generic ESP32S3 module with ESP32S3", bus={"rx_pin": 9})[0]
    assert "strapping pin 15" in checked(WROOM, bus={"direction_pin": 15})[0]


def test_a_link_file_may_leave_out_the_spi_and_give_a_clock(tmp_path):
    path = tmp_path / "link.toml"
    path.write_text('[ethernet]\nchip = "w5500"\npins = { sck = 18 }')
    assert [chips.with_spi(link_file.load_link(path), name)["spi"] for name in ("rp2", "esp32")] == [0, 1]
    path.write_text('[ethernet]\nchip = "lan8720"\npins = { mdc = 23, mdio = 18, ref_clk = 17 }')
    link_file.check_board(link := link_file.load_link(path), "esp32", ["PHY_LAN8720"])
    assert link["pins"]["ref_clk"] == 17


@pytest.mark.parametrize(
    ("version", "link", "warns"),
    [([1, 26, 0], USB, True), ([1, 26, 1], USB, False), ([1, 25, 0], USB | {"uart": 0}, False)],
)
def test_an_old_micropython_on_usb_gets_a_warning(version, link, warns):
    assert bool(firmware.usb_warnings("rp2", version, link)) == warns


def test_a_ship_link_and_board_that_cannot_fit_are_refused_with_the_figures():
    small, large = (gateway_config(box_ship.ship(tanks)) for tanks in (2, 48))
    room.check_heap(small, HTTPS, "esp32", 46_000, 170_000)
    with pytest.raises(InputError, match=r"about \d+ kB of heap \(.* for 48 tanks.* beyond 112 kB an ESP32"):
        room.check_heap(large, HTTPS, "esp32", 46_000, 170_000)
    room.check_heap(large, USB, "esp32", 46_000, 170_000)
    room.check_heap(large, HTTPS, "esp32", 46_000, 4_000_000)
    with pytest.raises(InputError, match=r"35 for TLS.* this board has 160 kB"):
        room.check_heap(large, HTTPS, "rp2", 46_000, 160_000)
