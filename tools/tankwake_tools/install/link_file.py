"""The link file: how one board reaches the shore. It holds secrets, so it is not part of the ship file."""

import base64
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from pydantic import Field, StringConstraints, model_validator

from tankwake_shore.documents import Document, decode_text, parse_toml, read_bytes
from tankwake_shore.errors import InputError

from .chips import check_wiring as check_wiring

CONSOLE: dict[str, Any] = {"kind": "serial"}

_Pin = Annotated[int, Field(ge=0, le=48)]
_Exact = StringConstraints(strip_whitespace=False)
_SPI = {"sck", "mosi", "miso", "cs"}
_ETHERNET_PINS = {
    ("w5500", "rp2"): _SPI | {"reset"},
    ("w5500", "esp32"): _SPI | {"int"},
    ("lan8720", "esp32"): {"mdc", "mdio"},
}


class Serial(Document):
    uart: int | None = Field(default=None, ge=0, le=2)
    tx_pin: _Pin | None = None
    rx_pin: _Pin | None = None
    baud: Literal[9600, 19200, 38400, 57600, 115200] = 115200

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model_fields_set and None in (self.uart, self.tx_pin, self.rx_pin):
            raise ValueError("give uart, tx_pin and rx_pin, or nothing at all for the USB console")
        return self


class Addressed(Document):
    """A network interface. Without an address of its own it asks for one by DHCP."""

    address: str | None = Field(default=None, description="With its prefix length, as 10.0.0.20/24")
    router: str | None = None
    name_server: str | None = Field(default=None, description="Left out, the router")

    @model_validator(mode="after")
    def _check_address(self) -> Self:
        if self.address is None and (self.router or self.name_server):
            raise ValueError("a router or name_server needs an address")
        self.static()
        return self

    def static(self) -> list[str] | None:
        """Return address, mask, router and name server as a board takes them, or None for DHCP."""
        if self.address is None:
            return None
        try:
            own = IPv4Interface(self.address)
            router = IPv4Address(self.router or 0)
            name_server = IPv4Address(self.name_server or router)
        except ValueError:
            raise ValueError(
                "address, router and name_server are IPv4, such as 10.0.0.20/24 and 10.0.0.1"
            ) from None
        if own.ip in (own.network.network_address, own.network.broadcast_address):
            raise ValueError("address must be a host's, with its prefix length, such as 10.0.0.20/24")
        if self.router and router not in own.network:
            raise ValueError(f"the router {router} is not on the network {own.network}")
        return [str(part) for part in (own.ip, own.netmask, router, name_server)]


class Wifi(Addressed):
    ssid: Annotated[str, _Exact] = Field(min_length=1, max_length=32)
    password: Annotated[str, _Exact] = Field(default="", max_length=64)


class Ethernet(Addressed):
    chip: Literal["w5500", "lan8720"]
    spi: int | None = Field(default=None, ge=0, le=2)
    phy_address: int = Field(default=1, ge=0, le=31)
    pins: dict[Literal["sck", "mosi", "miso", "cs", "reset", "int", "mdc", "mdio", "power", "ref_clk"], _Pin]


class LinkFile(Document):
    authority: str | None = Field(default=None, description="A certificate's path, relative to this file")
    serial: Serial | None = None
    wifi: Wifi | None = None
    ethernet: Ethernet | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.serial, self.wifi, self.ethernet].count(None) != 2:
            raise ValueError("give one of [serial], [wifi] and [ethernet]")
        if self.serial and self.authority:
            raise ValueError("a serial link needs no authority: give it to `tankwake relay`")
        return self


def _authority(path: Path) -> str:
    data = read_bytes(path)
    try:
        if data[:1] == b"\x30":
            found = [x509.load_der_x509_certificate(data)]
        else:
            found = x509.load_pem_x509_certificates(decode_text(data, str(path)).encode())
    except ValueError as error:
        raise InputError(f"{path}: not a certificate in PEM or DER") from error
    if len(found) != 1:
        raise InputError(f"{path}: holds {len(found)} certificates; give only the root of the shore's chain")
    return base64.b64encode(found[0].public_bytes(Encoding.DER)).decode()


def load_link(path: Path) -> dict[str, Any]:
    """The content of the board's `link.json`."""
    link = parse_toml(LinkFile, read_bytes(path), str(path))
    sections = link.model_dump(exclude_none=True, exclude={"authority"})
    ((kind, settings),) = sections.items()
    if (network := link.wifi or link.ethernet) and network.address:
        settings = {key: value for key, value in settings.items() if key not in Addressed.model_fields}
        settings["static"] = network.static()
    if link.authority:
        settings["authority"] = _authority(path.parent / link.authority)
    return {"kind": kind, **settings}


def check_address(link: dict[str, Any], shore_url: str | None) -> None:
    if link["kind"] == "serial":
        return
    if not shore_url:
        raise InputError(
            f"gateway.shore_url: a {link['kind']} link needs it in the ship file, or --shore-url"
        )
    if shore_url.startswith("https:") and "authority" not in link:
        raise InputError(f"link file: {shore_url} needs `authority`, the root certificate of its chain")
    if shore_url.startswith("http:") and "authority" in link:
        raise InputError(f"link file: it has an `authority`, but {shore_url} is not https")


def check_hosts(link: dict[str, Any], config: dict[str, Any]) -> None:
    """Refuse Modbus TCP hosts that a board with this link could not reach."""
    for host, *_ in config.get("hosts", ()):
        if link["kind"] == "serial":
            raise InputError(
                f"the gauges on {host} need a network: give a link file with [ethernet] or [wifi]"
            )
        if not host.replace(".", "").isdigit():
            raise InputError(f"a board looks up no name during a scan: give the IPv4 address of {host}")


def check_board(link: dict[str, Any], platform: str, drivers: list[str]) -> None:
    """`drivers` are the names in the board's `network` module."""
    if link["kind"] == "wifi" and "WLAN" not in drivers:
        raise InputError("link file: this board has no Wi-Fi; use [serial] and `tankwake relay`")
    if link["kind"] == "ethernet":
        chip = link["chip"]
        needed = _ETHERNET_PINS.get((chip, platform))
        if needed is None or not {"WIZNET5K", f"PHY_{chip.upper()}"} & set(drivers):
            raise InputError(f"link file: this board's MicroPython has no driver for a {chip}")
        if set(link["pins"]) - ({"power", "ref_clk"} if chip == "lan8720" else set()) != needed:
            raise InputError(f"link file: ethernet.pins must be {', '.join(sorted(needed))}")
