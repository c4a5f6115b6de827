"""The seaports of UN/LOCODE: their names and positions, and codes that name none."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np

from ..emissions.factors import Factors
from ..errors import InputError
from ..estimates.ais.sphere import distance_nm

# ISO 3166-1, and UN/LOCODE's XZ for places in international waters.
_COUNTRIES = """
AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BV BW BY BZ
CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES ET FI FJ FK FM FO
FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE
JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO
MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW
PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF TG TH TJ TK TL TM
TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XZ YE YT ZA ZM ZW
"""
_KNOWN_COUNTRIES = frozenset(_COUNTRIES.split())
_SUGGESTED = 4
_POSITION = re.compile(r"(-?\d+(?:\.\d*)?)°?\s*([NS])?[\s,;]+(-?\d+(?:\.\d*)?)°?\s*([EW])?")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "a", "ł": "l", "đ": "d", "ı": "i"})


@dataclass(frozen=True)
class Seaport:
    """A place of UN/LOCODE. A search by position also gives how far away it is."""

    code: str
    name: str
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    distance_nm: float | None = None


@dataclass(frozen=True)
class UnknownPort:
    """A code that may be a slip, with the voyages that name it."""

    code: str
    voyages: tuple[int, ...]
    message: str

    def __str__(self) -> str:
        return self.code


@cache
def _rows() -> dict[str, str]:
    lines = files(__package__).joinpath("seaports.tsv").read_text(encoding="utf-8").splitlines()
    return {line[:5]: line[6:] for line in lines if not line.startswith("#")}


def _degrees(text: str) -> float:
    return round((int(text[:-3]) + int(text[-3:-1]) / 60) * (-1 if text[-1] in "SW" else 1), 4)


def seaport(code: str) -> Seaport | None:
    """The port of this code, or None if the list has none."""
    if code not in _rows():
        return None
    name, _, position = _rows()[code].partition("\t")
    return (
        Seaport(code, name, _degrees(position[:5]), _degrees(position[5:]))
        if position
        else Seaport(code, name)
    )


def named(code: str) -> str:
    """`NLRTM` as `Rotterdam (NLRTM)`, and an unknown code as it is."""
    port = seaport(code)
    return f"{port.name.partition(' (')[0]} ({code})" if port else code


def _plain(name: str) -> str:
    letters = name.casefold()
    if not letters.isascii():
        letters = unicodedata.normalize("NFKD", letters.translate(_PLAIN_LETTERS))
        letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"\w+", letters)).removesuffix(" pt").removeprefix("port of ")


@cache
def _by_name() -> dict[str, list[str]]:
    codes: dict[str, list[str]] = {}
    for code, row in _rows().items():
        for name in {_plain(part) for part in re.split(r"[()/]", row.partition("\t")[0])} - {""}:
            codes.setdefault(name, []).append(code)
    return codes


def ports_named(name: str, limit: int = 20) -> list[Seaport]:
    """The port of that code, then those of that name, then those whose names have it at a word's start."""
    plain, code = _plain(name), "".join(name.split()).upper()
    codes = [code, *_by_name().get(plain, [])]
    holding = [other for other in _by_name() if plain and f" {plain}" in f" {other}"]
    for other in sorted(holding, key=lambda other: (not other.startswith(plain), len(other))):
        codes += _by_name()[other]
    return [port for code in dict.fromkeys(codes) if (port := seaport(code))][:limit]


@cache
def _placed() -> tuple[list[Seaport], np.ndarray]:
    ports = [port for port in map(seaport, _rows()) if port and port.latitude_deg is not None]
    return ports, np.array([(port.latitude_deg, port.longitude_deg) for port in ports]).T


def ports_near(latitude_deg: float, longitude_deg: float, limit: int = 5) -> list[Seaport]:
    """The nearest first, of those whose position the list gives."""
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        raise InputError(f"{latitude_deg:g}, {longitude_deg:g} is no latitude and longitude in degrees")
    ports, (latitudes, longitudes) = _placed()
    here = np.full(len(ports), float(latitude_deg)), np.full(len(ports), float(longitude_deg))
    away_nm = distance_nm(latitudes, longitudes, *here)
    return [
        Seaport(**vars(ports[index]) | {"distance_nm": round(float(away_nm[index]), 1)})
        for index in np.argsort(away_nm, kind="stable")[:limit]
    ]


def search_ports(text: str, limit: int = 20) -> list[Seaport]:
    """By code, by name, or by a position in degrees such as `51.9 N 4.4 E` or `51.9, -8.3`."""
    if position := _POSITION.fullmatch(text.strip().upper()):
        south, west = position[2] == "S", position[4] == "W"
        latitude, longitude = float(position[1]), float(position[3])
        return ports_near(
            -abs(latitude) if south else latitude, -abs(longitude) if west else longitude, limit
        )
    return ports_named(text, limit)


def _is_slip_of(code: str, other: str) -> bool:
    apart = [place for place in range(5) if code[place] != other[place]]
    swapped = len(apart) == 2 and apart[1] == apart[0] + 1 and sorted(code) == sorted(other)
    return len(apart) == 1 or swapped


@lru_cache(maxsize=1024)
def hint(text: str) -> str:
    """Which ports may be meant by a name or a mistyped code, to end a message; empty if none."""
    codes = _by_name().get(_plain(text)) or [port.code for port in ports_named(text, _SUGGESTED)]
    if not codes and len(text) == 5 and text.isupper():
        codes = [other for other in _rows() if _is_slip_of(text, other)]
        # A slip in the country changes the scope, and one in the place does not.
        codes.sort(key=lambda other: (other[2:] != text[2:], other[:4] != text[:4]))
    return f"; did you mean {' or '.join(map(named, codes[:_SUGGESTED]))}?" if codes else ""


def check_locode(code: str) -> None:
    """Raises InputError if five capitals are a port's name and no port's code, or begin with no country."""
    if code in _rows():
        return
    if _plain(code) in _by_name():
        raise InputError(f"{code!r} looks like a port's name; give its UN/LOCODE, like NLRTM{hint(code)}")
    if code[:2] not in _KNOWN_COUNTRIES:
        raise InputError(f"{code!r} is no UN/LOCODE, as no country has the code {code[:2]}{hint(code)}")


def doubt_about(code: str) -> str:
    """Why the code may not be the port that was meant; empty if the list has it."""
    if code in _rows():
        return ""
    if code[:2] not in _KNOWN_COUNTRIES:
        return f"{code} is in no country, so it counts as outside every scheme{hint(code)}"
    return f"{code} is not a known seaport, and counts as a port in {code[:2]}{hint(code)}"


def unknown_ports(
    ports: Mapping[int, Sequence[str]], codes: Collection[str], factors: Factors
) -> list[UnknownPort]:
    """Those of `codes` that are in doubt and that no override vouches for. `ports` are by voyage."""
    return [
        UnknownPort(code, tuple(number for number, own in ports.items() if code in own), doubt)
        for code in sorted(codes)
        if (doubt := doubt_about(code)) and not factors.get(f"eea.port.{code}")
    ]
