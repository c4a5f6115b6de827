import re
from datetime import datetime
from typing import Annotated, Literal

import pytest
from pydantic import Field
from pydantic_core._pydantic_core import list_all_errors

from tankwake_shore.documents import Document, describe_errors, validate
from tankwake_shore.errors import InputError
from tankwake_shore.ships.description import FuelCode


class Pump(Document):
    kind: Literal["pump"]
    rate: float


class Valve(Document):
    kind: Literal["valve"]


class Form(Document):
    fuel: FuelCode = "HFO"
    odd: Annotated[str, Field(pattern="^x+$")] = "x"
    density: Annotated[float, Field(ge=400)] = 900
    size: int | list[float] | Pump = 1
    role: Literal["storage", "service"] = "storage"
    end: datetime | None = None
    password: Annotated[str, Field(min_length=8)] = "long enough"
    parts: list[Annotated[Pump | Valve, Field(discriminator="kind")]] = Field([], min_length=1)
    masses: dict[FuelCode, float] = Field({})


FUEL = "must be a fuel's code, such as HFO or MGO: up to 8 capitals and digits"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"fuel": "RME 180"}, f"fuel: {FUEL}, not 'RME 180'"),
        ({"masses": {"oil": 1}}, f"masses.oil: {FUEL}, not 'oil'"),
        ({"odd": "y"}, "odd: must be written in the form that the manual gives, not 'y'"),
        ({"density": 0.9723}, "density: must be at least 400, not 0.9723"),
        ({"density": None}, "density: is missing"),
        ({"size": "big"}, "size: must be a whole number or a list or a group of keys and values, not 'big'"),
        ({"role": "day"}, "role: must be 'storage' or 'service', not 'day'"),
        ({"end": "soon"}, "end: must be a date and time, such as 2026-02-17 19:20, not 'soon'"),
        ({"password": "secret"}, "password: must have at least 8 characters"),
        ({"password": 12345678}, "password: must be text, in quotation marks"),
        ({"parts": []}, "parts: cannot be empty"),
        ({"parts": [{"kind": "tap"}]}, "parts[1].kind: must be one of 'pump', 'valve', not 'tap'"),
        ({"parts": [{}]}, "parts[1]: the key 'kind' is missing"),
        ({"Pump": 1}, "Pump: unknown key"),
    ],
)
def test_causes_are_in_plain_words(content, message):
    with pytest.raises(InputError) as refusal:
        validate(Form, content, "f")
    assert str(refusal.value) == f"f: {message}"


def test_no_type_of_error_shows_pydantics_words():
    for known in list_all_errors():
        error = {
            "type": known["type"],
            "loc": ("mass",),
            "msg": known["example_message_python"],
            "input": "x",
        }
        message = describe_errors([error | {"ctx": known["example_context"] or {}}])
        assert re.match(r"mass\b.*: \S", message)
        assert not re.search(r"Input|Field|instance|pattern|dictionary|[{}]", message), known["type"]


def test_a_long_list_of_causes_is_cut():
    with pytest.raises(InputError, match=r"k4: unknown key; and 3 more$"):
        validate(Form, {f"k{number}": 1 for number in range(8)}, "f")
