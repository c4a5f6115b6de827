"""Writing a ship's description as a ship file."""

import json
from collections.abc import Iterator, Mapping
from datetime import date

from .description import ShipDescription


def _value(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: object) -> str:
    return str(key) if str(key).isascii() and str(key).isidentifier() else _value(str(key))


def _lines(content: Mapping[str, object], path: str) -> Iterator[str]:
    nested: list[tuple[str, str, Mapping[str, object]]] = []
    for key, value in content.items():
        name = path + _key(key)
        if isinstance(value, dict):
            nested.append((f"[{name}]", name, value))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            nested += [(f"[[{name}]]", name, member) for member in value]
        else:
            yield f"{_key(key)} = {_value(value)}"
    for heading, name, member in nested:
        yield from ("", heading, *_lines(member, name + "."))


def ship_file_text(ship: ShipDescription) -> str:
    """The TOML that describes this ship, without the keys that have their default."""
    return "\n".join(_lines(ship.model_dump(by_alias=True, exclude_defaults=True), "")) + "\n"
