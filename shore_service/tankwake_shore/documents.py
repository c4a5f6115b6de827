"""Reading the TOML and JSON files that people write, with errors that name file, place and cause."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError, TooLargeError
from .validation import describe_errors as describe_errors

MAX_FILE_BYTES = 20_000_000

_UNFIT_CHARACTER = re.compile("[\0\ud800-\udfff]")  # PostgreSQL cannot hold the first, nor UTF-8 the rest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Document(BaseModel):
    """Base of what users write: a misspelt key or a NaN is an error, not a default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, str_strip_whitespace=True)


Model = TypeVar("Model", bound=BaseModel)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(data) > limit:
        raise TooLargeError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
    return data


def _is_western(data: bytes) -> bool:
    """Accents stand among plain letters; other scripts, and damaged UTF-8, come in runs."""
    return not re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]", data)


def decode_text(data: bytes, name: str) -> str:
    """Text with plain line ends, from any Unicode form or Western Windows text."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or not _is_western(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name}: line {line} is not Unicode text; save the file as UTF-8") from error
        text = data.decode("cp1252")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def check_storable(content: object, name: str) -> None:
    """Refuse text and whole numbers that a database cannot hold, at any depth of parsed JSON or TOML."""
    waiting = [content]
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict):
            waiting += [*value, *value.values()]
        elif isinstance(value, list | tuple):
            waiting += value
        elif isinstance(value, str) and (found := _UNFIT_CHARACTER.search(value)):
            start = value[max(0, found.start() - 20) : found.start()]
            raise InputError(f"{name}: U+{ord(found[0]):04X}, after {start!r}, is not a character of text")
        elif isinstance(value, int) and value.bit_length() > 63:
            raise InputError(f"{name}: a whole number is too large, at 19 digits or more")


def validate(model: type[Model], content: object, name: str) -> Model:
    check_storable(content, name)
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{name}: {describe_errors(error.errors())}") from error


def parse_toml(model: type[Model], data: bytes, name: str) -> Model:
    text = decode_text(data, name)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}") from error
    return validate(model, content, name)


def parse_json(model: type[Model], data: bytes, name: str) -> Model:
    text = decode_text(data, name)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid JSON: {error}") from error
    return validate(model, content, name)
