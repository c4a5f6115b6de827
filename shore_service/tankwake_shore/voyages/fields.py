"""A voyage as the flat fields of a form."""

from collections.abc import Mapping, Sequence

from pydantic import BaseModel

from .consumers import as_text
from .voyage import Stretch, Voyage

_OWN = [name for name in Voyage.model_fields if name != "stretches"]
STRETCH_FIELDS = tuple(Stretch.model_fields)


def from_fields(fields: Mapping[str, str], rows: Sequence[Sequence[str]]) -> dict[str, object]:
    """`rows` hold STRETCH_FIELDS. A row without times is passed over, and an empty start is the end above."""
    stretches: list[dict[str, str]] = []
    for row in rows:
        stretch = {name: text for name, text in zip(STRETCH_FIELDS, row, strict=True) if text}
        if stretch.keys() - {"phase", "eca", "purpose", "cii_adjustment"}:
            above = {"start": stretches[-1]["end"]} if stretches and "end" in stretches[-1] else {}
            stretches.append(above | stretch)
    stretches.sort(key=lambda one: one.get("start", ""))  # so that a spare row can go in between
    return {name: fields[name].strip() or None for name in _OWN if name in fields} | {"stretches": stretches}


def to_fields(model: BaseModel) -> dict[str, str]:
    content = model.model_dump(mode="json", exclude_none=True, exclude={"stretches"})
    if isinstance(model, Voyage | Stretch):
        content["fuel_by_consumer"] = as_text(model.fuel_by_consumer)
    if isinstance(model, Voyage):
        content["cargo_fuel"] = as_text(model.cargo_fuel)
    return {
        name: str(one).removesuffix(".0") if isinstance(one, float) else one for name, one in content.items()
    }
