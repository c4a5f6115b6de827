"""Fuel by consumer, as entered from flow meters or the engine log. Shared tanks cannot measure it."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ..documents import Document
from ..ships.particulars import EngineRole

_ITEM = re.compile(r"(\w+)\s+(\w+)\s+(\d+\.?\d*(?:e-\d+)?)(?:\s*t)?")


CargoUse = Literal["reefers", "cooling", "heating", "pumps"]
_Fuel = Annotated[str, Field(pattern=r"^\w{1,40}$"), AfterValidator(str.upper)]


class ConsumerFuel(Document):
    consumer: EngineRole
    fuel: _Fuel
    tonnes: float = Field(ge=0, le=1e6)


class CargoFuelUse(Document):
    """Fuel burnt for the cargo, part of which CII leaves out."""

    consumer: CargoUse
    fuel: _Fuel
    tonnes: float = Field(ge=0, le=1e6)


def as_text(entered: Sequence[ConsumerFuel | CargoFuelUse]) -> str:
    return " + ".join(f"{one.consumer} {one.fuel} {one.tonnes}".removesuffix(".0") for one in entered)


def _from_text(text: object) -> object:
    if not isinstance(text, str):
        return text
    found = []
    for item in filter(None, map(str.strip, re.split("[+;]", text))):
        if not (match := _ITEM.fullmatch(item)):
            raise ValueError(f"{item[:60]!r} is not a consumer, a fuel and tonnes, like 'main HFO 46.2'")
        found.append({"consumer": match[1].lower(), "fuel": match[2], "tonnes": float(match[3])})
    return found


def _once_each(entered: list[ConsumerFuel]) -> list[ConsumerFuel]:
    if len({(one.consumer, one.fuel) for one in entered}) < len(entered):
        raise ValueError("a consumer's fuel is given twice")
    return entered


ByConsumer = Annotated[
    list[ConsumerFuel], Field(max_length=30), BeforeValidator(_from_text), AfterValidator(_once_each)
]
ForCargo = Annotated[
    list[CargoFuelUse], Field(max_length=30), BeforeValidator(_from_text), AfterValidator(_once_each)
]
