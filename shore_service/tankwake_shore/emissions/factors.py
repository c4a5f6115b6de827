"""The factors that a calculation draws on, with a user's overrides and a record of what was drawn."""

import copy
import difflib
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import Field

from ..documents import Document, parse_json, parse_toml, read_bytes
from ..errors import InputError
from ..times import parse_time
from .factor_sets import Factor, FactorSet, shipped_sets

Derived = TypeVar("Derived")

_MOST = {"%": 100, "fraction": 1, "t CO2/t": 3.7, "t/t": 3.7}  # by unit; pure carbon gives 44/12


class Override(Document):
    key: str = Field(max_length=200)
    value: float = Field(ge=-1e18, le=1e18)
    reason: str = Field(min_length=1, max_length=500)


class _OverrideFile(Document):
    override: list[Override] = Field(max_length=1000)


class _Frozen(Document):
    format: Literal["tankwake-factors-1"]
    sets: list[FactorSet]
    overrides: list[Override]


@dataclass(frozen=True)
class FactorUse:
    """What a report says about its factors."""

    sets: tuple[str, ...]
    overrides: tuple[Factor, ...]
    unconfirmed: tuple[Factor, ...]
    misprints: tuple[Factor, ...]
    keys: tuple[str, ...]


@lru_cache(maxsize=8)
def _by_prefix(keys: tuple[str, ...]) -> dict[str, list[str]]:
    """The rest of each key after each of its dots. Nearly all ships have the same keys, so it is shared."""
    rests: dict[str, list[str]] = {}
    for key in keys:
        words = key.split(".")
        for count in range(1, len(words)):
            rests.setdefault(".".join(words[:count]), []).append(".".join(words[count:]))
    return rests


class Factors:
    """Keys read `set.table.row.column`. Make one for each report, as it records what it is asked for."""

    def __init__(self, overrides: Iterable[Override] = (), sets: Sequence[FactorSet] | None = None) -> None:
        self.sets = shipped_sets() if sets is None else tuple(sets)
        self.overrides = tuple(overrides)
        self._factors = dict(_shipped_index() if sets is None else _index(self.sets))
        self._rows: dict[str, list[str]] = {}
        self._used: set[str] = set()
        self._derived: dict[Hashable, Any] = {}
        for override in self.overrides:
            self._apply(override)
        self._under = _by_prefix(tuple(self._factors))

    def _apply(self, override: Override) -> None:
        old = self._factors.get(override.key) or self._new_row(override.key) or self.describe(override.key)
        if old.override_reason:
            raise InputError(f"factor {old.key} is overridden twice")
        if override.value < 0 and not old.signed:
            raise InputError(f"factor {old.key} cannot be negative")
        if override.value == 0 and old.key.endswith((".lcv", ".sfc", ".a", ".penalty_energy")):
            raise InputError(f"factor {old.key} must be above zero")
        if override.value > _MOST.get(old.unit, override.value):
            raise InputError(f"factor {old.key} ({old.unit}) cannot be {override.value:g}")
        self._factors[old.key] = replace(
            old,
            value=override.value,
            published_value=old.value,
            override_reason=override.reason,
            unconfirmed=False,
            misprint="",
            note="",
        )

    def _new_row(self, key: str) -> Factor | None:
        for found in self.sets:
            for name, table in found.table.items():
                cell = key.removeprefix(f"{found.prefix}.{name}.")
                if cell != key and table.new_rows and re.fullmatch(table.new_rows, cell):
                    if day := re.search(r"\d{4}-\d\d-\d\d$", cell):
                        parse_time(day[0], f"factor {key}")
                    return found.factor(name, cell, None)
        return None

    def describe(self, key: str) -> Factor:
        """A factor and all that is known of it. Does not count as a use."""
        if key not in self._factors:
            near = difflib.get_close_matches(key, self._factors, n=1)
            raise InputError(f"there is no factor {key}" + (f"; did you mean {near[0]}?" if near else ""))
        return self._factors[key]

    def under(self, prefix: str) -> list[str]:
        """The rest of every key that starts with `prefix` and a dot, in the file's order."""
        return list(self._under.get(prefix, ()))

    def rows(self, prefix: str) -> list[str]:
        """The distinct words that follow `prefix` in keys."""
        if prefix not in self._rows:
            self._rows[prefix] = list(dict.fromkeys(rest.split(".")[0] for rest in self.under(prefix)))
        return list(self._rows[prefix])

    def get(self, key: str, year: int | None = None) -> float | None:
        """None where there is no value, or `year` is outside its validity. An override holds in any year."""
        found = self._factors.get(key)
        if found is None or found.value is None:
            return None
        valid = year is None or found.valid_from <= year <= (found.valid_to or year)
        if not valid and not found.override_reason:
            return None
        self._used.add(key)
        return found.value

    def need(self, key: str, year: int | None = None) -> float:
        """As `get`, but raises `NotEstimatedError`."""
        value = self.get(key, year)
        if value is None:
            known = key in self._factors and self._factors[key].value is not None
            raise NotEstimatedError(f"factor {key} is not valid in {year}" if known else f"no factor {key}")
        return value

    def in_force(self, prefix: str, when: int | str) -> float | None:
        """In rows named by the year or ISO date on which they start, the one that holds at `when`."""
        day = str(when)
        started = [start for start in self.under(prefix) if start <= day]
        return self.get(f"{prefix}.{max(started)}", int(day[:4])) if started else None

    def remarks(self, key: str) -> list[str]:
        """What belongs beside a figure that rests on this factor."""
        found = self._factors.get(key)
        if found is None:
            return []
        misprint = found.misprint and f"suspected misprint: {found.misprint}"
        overridden = found.override_reason and f"{key} is overridden: {found.override_reason}"
        return [text for text in (misprint, found.note, overridden) if text]

    def latest(self, prefix: str, year: int | None) -> str:
        """The key, among those that end in a year, of the latest not after `year`."""
        years = [start for start in self.under(prefix) if year is None or int(start) <= year]
        if not years:
            raise NotEstimatedError(f"no factor {prefix}" + (f" for {year}" if year else ""))
        return f"{prefix}.{max(years)}"

    def derived(self, key: Hashable, work_out: Callable[[], Derived]) -> Derived:
        """What rests on these factors and `key` alone, worked out once. The caller must not change it."""
        if key not in self._derived:
            self._derived[key] = work_out()
        found: Derived = self._derived[key]
        return found

    def count_as_used(self, keys: Iterable[str]) -> None:
        """Add the keys that a part of the report drew on, which was worked out apart."""
        self._used.update(keys)

    def used(self) -> FactorUse:
        used = [self._factors[key] for key in sorted(self._used)]
        return FactorUse(
            sets=tuple(sorted({factor.set_id for factor in used})),
            overrides=tuple(factor for factor in used if factor.override_reason),
            unconfirmed=tuple(factor for factor in used if factor.unconfirmed),
            misprints=tuple(factor for factor in used if factor.misprint),
            keys=tuple(factor.key for factor in used),
        )

    def fresh(self) -> "Factors":
        """The same factors with an empty record of use."""
        twin = copy.copy(self)
        twin._used, twin._derived = set(), {}
        return twin

    def to_json(self) -> str:
        """Every set in full, so that a frozen report does not depend on what a later release ships."""
        frozen = _Frozen(format="tankwake-factors-1", sets=list(self.sets), overrides=list(self.overrides))
        return frozen.model_dump_json(exclude_defaults=True)

    @classmethod
    def from_json(cls, text: str | bytes, name: str = "factors") -> "Factors":
        frozen = parse_json(_Frozen, text.encode() if isinstance(text, str) else text, name)
        return cls(frozen.overrides, frozen.sets)


def load_factors(overrides: Path | None = None) -> Factors:
    """The shipped sets, with the `[[override]]` entries of a TOML file."""
    return Factors() if overrides is None else parse_overrides(read_bytes(overrides), str(overrides))


def parse_overrides(data: bytes, name: str) -> Factors:
    entries = parse_toml(_OverrideFile, data, name).override
    try:
        return Factors(entries)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


class NotEstimatedError(InputError):
    """A figure lacks a factor or an input. Totals catch it and name the part that they lack."""


def _index(sets: Sequence[FactorSet]) -> dict[str, Factor]:
    return {factor.key: factor for found in sets for factor in found.factors()}


@cache
def _shipped_index() -> dict[str, Factor]:
    return _index(shipped_sets())
