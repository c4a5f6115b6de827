"""What pydantic finds wrong with a document, in the words of the person who wrote it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

_MAX_PLACES = 5

_SHAPES = {
    r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$": "up to 40 letters, digits, - or _, starting with a letter or digit",
    r"^[A-Z][A-Z0-9]{0,7}$": "a fuel's code, such as HFO or MGO: up to 8 capitals and digits",
    r"^\w{1,40}$": "one word of up to 40 letters and digits",
    r"^[0-9a-f]{64}$": "a SHA-256 digest, of 64 characters from 0 to 9 and a to f",
    r"^[A-Z]{1,3}$": "a column's letters in capitals, such as B",
    r"^[A-Z]{1,3}(:[A-Z]{1,3})?$": "a column or a range of columns in capitals, such as B or B:F",
    r"^([a-z]+/)?[A-Za-z0-9][A-Za-z0-9._-]{0,99}$": "a plain file name, in at most one folder",
    r"^[^\x00]*$": "text without a null character",
}
# What a value must be, by pydantic's types of error. These may quote the value.
_WANTED = {
    "greater_than": "more than {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "less than {lt}",
    "less_than_equal": "at most {le}",
    "multiple_of": "a multiple of {multiple_of}",
    "finite_number": "an ordinary number",
    "int_type int_parsing int_from_float": "a whole number",
    "int_parsing_size": "a whole number of ordinary size",
    "float_type float_parsing decimal_type decimal_parsing fraction_type fraction_parsing": "a number",
    "complex_type complex_str_parsing": "a number",
    "decimal_max_digits": "a number of up to {max_digits} digits",
    "decimal_max_places": "a number of up to {decimal_places} decimals",
    "decimal_whole_digits": "a number of up to {whole_digits} digits before the point",
    "bool_type bool_parsing": "true or false",
    "enum literal_error": "{expected}",
    "union_tag_invalid": "one of {expected_tags}",
    "date_type date_parsing date_from_datetime_parsing": "a date, such as 2026-02-17",
    "date_from_datetime_inexact": "a date without a time of day",
    "time_type time_parsing": "a time of day, such as 19:20",
    "datetime_type datetime_parsing datetime_object_invalid datetime_from_date_parsing": (
        "a date and time, such as 2026-02-17 19:20"
    ),
    "date_past datetime_past": "in the past",
    "date_future datetime_future": "in the future",
    "timezone_naive": "a time without a zone",
    "timezone_aware": "a time with its zone, such as 2026-02-17 19:20+08:00",
    "timezone_offset": "a time in the zone that is asked for",
    "time_delta_type time_delta_parsing": "a length of time, such as 01:30:00",
}
# These never do, as the value may be a password or very long.
_WANTED_UNQUOTED = {
    "string_type bytes_type json_type": "text, in quotation marks",
    "string_unicode bytes_invalid_encoding": "text in UTF-8",
    "string_not_ascii": "in plain Latin letters, digits and signs",
    "list_type tuple_type set_type frozen_set_type deque_type iterable_type named_tuple_type": "a list",
    "set_item_not_hashable": "a single value",
    "dict_type frozen_dict_type ordered_dict_type counter_type mapping_type": "a group of keys and values",
    "model_type model_attributes_type dataclass_type dataclass_exact_type": "a group of keys and values",
    "none_required": "left out",
    "url_type url_parsing url_syntax_violation": "an address, such as https://shore.example",
    "url_scheme": "an address that starts with {expected_schemes}",
    "uuid_type uuid_parsing uuid_version": "a UUID",
}
_CAUSES = {
    "missing missing_argument missing_keyword_only_argument missing_positional_only_argument": "is missing",
    "no_such_attribute extra_forbidden unexpected_keyword_argument": "unknown key",
    "union_tag_not_found": "the key {discriminator} is missing",
    "invalid_key": "a key must be text",
    "frozen_field frozen_instance": "cannot be changed",
    "json_invalid": "not valid JSON: {error}",
    "recursion_loop recursion_depth_exceeded": "is nested too deeply",
    "string_too_short": "must have at least {min_length} characters",
    "string_too_long url_too_long": "can have up to {max_length} characters",
    "bytes_too_short": "must have at least {min_length} bytes",
    "bytes_too_long": "can have up to {max_length} bytes",
    "too_short": "must have at least {min_length} entries, not {actual_length}",
    "too_long": "can have up to {max_length} entries",
    "value_error assertion_error": "{error}",
}
# Where a value may be of several types, pydantic puts each type's name into the place.
_TYPE_NAME = re.compile(
    r"(?:constrained-)?(?:int|float|str|bool|bytes)|datetime|\[key\]|[a-z][a-z-]*\[.*\]", re.DOTALL
)


def _by_type(table: Mapping[str, str]) -> dict[str, str]:
    return {kind: words for kinds, words in table.items() for kind in kinds.split()}


_WANTED, _WANTED_UNQUOTED, _CAUSES = map(_by_type, (_WANTED, _WANTED_UNQUOTED, _CAUSES))


def _model_names(model: type[BaseModel]) -> Iterator[str]:
    for subclass in model.__subclasses__():
        yield subclass.__name__
        yield from _model_names(subclass)


def _place(error: Mapping[str, Any], models: set[str]) -> str:
    steps = list(error["loc"])
    if error["type"] == "json_invalid":
        steps = steps[:1]  # then comes a count of characters
    typed = [steps.pop()] if steps and error["type"] == "extra_forbidden" else []
    steps = [step for step in steps if not (step in models or _TYPE_NAME.fullmatch(str(step)))]
    if error["type"] == "union_tag_invalid" and (
        key := re.fullmatch(r"'(\w+)'", error["ctx"]["discriminator"])
    ):
        steps.append(key[1])
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps + typed).lstrip(
        "."
    )


def _shown(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _given(error: Mapping[str, Any]) -> str:
    value = error.get("ctx", {}).get("tag", error.get("input"))
    if isinstance(value, str):
        return f", not {value[:40]!r}" if value else ""
    return f", not {_shown(value).lower()[:40]}" if isinstance(value, int | float) else ""


def _cause(error: Mapping[str, Any]) -> tuple[str, str]:
    """The cause, and the words that quote the value after it."""
    kind = error["type"]
    limits = {name: _shown(value) for name, value in error.get("ctx", {}).items()}
    if kind == "string_pattern_mismatch":
        shape = _SHAPES.get(limits["pattern"], "written in the form that the manual gives")
        return f"must be {shape}", _given(error)
    if kind in _WANTED or kind in _WANTED_UNQUOTED:
        if error.get("input", "") is None:
            return "is missing", ""
        wanted = (_WANTED.get(kind) or _WANTED_UNQUOTED[kind]).format_map(limits)
        return f"must be {wanted}", _given(error) if kind in _WANTED else ""
    if limits.get("min_length") == "1":
        return "cannot be empty", ""
    if kind == "value_error" and "error" not in limits:
        return error["msg"], ""
    return _CAUSES.get(kind, "cannot be used here").format_map(limits), ""


def describe_errors(errors: Sequence[Mapping[str, Any]]) -> str:
    """pydantic's findings as `tank[2].fuel: cause`, counting entries from 1 as people do."""
    models = set(_model_names(BaseModel))
    causes: dict[str, dict[str, str]] = {}
    shown = 0
    for error in errors:
        place = _place(error, models)
        if place not in causes and len(causes) == _MAX_PLACES:
            break
        cause, given = _cause(error)
        causes.setdefault(place, {})[cause] = given
        shown += 1
    lines = []
    for place, choices in causes.items():
        first, *others = choices
        cause = " or ".join([first, *(other.removeprefix("must be ") for other in others)])
        lines.append(f"{place}: " * bool(place) + cause + max(choices.values()))
    if shown < len(errors):
        lines.append(f"and {len(errors) - shown} more")
    return "; ".join(lines)
