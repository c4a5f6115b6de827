"""Drafting a profile from what was found. Each open question is a commented line with its choices."""

import json
import re
from collections.abc import Mapping
from itertools import takewhile

from ...sheets.cells import column_letters
from . import words
from .parts import UNNAMED, Part
from .settling import CHOICES, QUESTIONS, Settler


def _line(key: str, value: object, choices: str = "", question: str = "") -> str:
    if value is None:
        return f'# {key} = "{choices}"' + (f"  # {question}" if question else "")
    return f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "")


def _shared_start(names: list[list[str]]) -> int:
    return len(list(takewhile(lambda pieces: len(set(pieces)) == 1, zip(*names, strict=False))))


def _pattern(name: str, names: set[str]) -> str:
    """What sets this name apart from the others, so that the next tank's files match too."""
    split = [re.findall(r"[^\W_]+|[\W_]", one) for one in (name, *names)]
    start = _shared_start(split)
    end = _shared_start([one[start:][::-1] for one in split])
    own = "".join(split[0][start : len(split[0]) - end])
    if not own or any(own.casefold() in other.casefold() for other in names - {name}):
        return re.sub(r"([*?\[])", r"[\1]", name)
    return "*" + re.sub(r"([*?\[])", r"[\1]", own) + "*"


def _own_title(part: Part, others: list[Part]) -> str | None:
    def texts(one: Part) -> list[str]:
        return [*(words.normal(cell.value) for cell in one.run.titles), *map(one.run.heading, one.run.filled)]

    def texts_of_the_kind(one: Part) -> list[str]:
        """Without the tank's name, so that the words are found for the next tank too."""
        name = words.normal(one.run.tank_name)
        return [
            piece.strip(" -,:") for text in texts(one) for piece in (text.split(name) if name else [text])
        ]

    theirs = " ".join(text for other in others for text in texts(other))
    return next((text for text in texts_of_the_kind(part) if text not in theirs), None)


def _block(part: Part, parts: list[Part], table: str) -> list[str]:
    sheet = part.run.sheet
    files = {one.run.sheet.file for one in parts}
    sheets = {one.run.sheet.name for one in parts if one.run.sheet.file == sheet.file}
    stacked = [one for one in parts if one.run.sheet is sheet and one.run is not part.run]
    points = ", ".join(f"{series.key[-1][1]:g}" for series in part.series[:15] if series.key)
    lines = ["", f"# {' '.join(part.place.split())}" + f", headed {points}" * bool(points), f"[[{table}]]"]
    if part.spec:
        return lines + [
            _line(key, value) for key, value in part.spec.model_dump(exclude_defaults=True).items()
        ]
    if len(files) > 1:
        lines.append(_line("file", _pattern(sheet.file, files)))
    if len(sheets) > 1:
        lines.append(_line("sheet", _pattern(sheet.name, sheets)))
    if stacked:
        lines.append(_line("title", _own_title(part, stacked), "words found only above this block"))
    axis = part.axes[-1] if part.axes else "level"
    by = "degree of list" if part.per_degree else None if axis == UNNAMED or not part.holds else axis
    units = CHOICES["volume_unit" if part.holds == "volume" else "correction_unit"]
    lines += [
        _line("level_column", column_letters(part.levels[0].index)),
        _line("columns", part.columns),
        _line("holds", part.holds, "volume|correction", "what these columns hold"),
        _line("by", by, "trim|list|degree of list|level", "what they are headed by"),
        _line("unit", part.unit, units, "the unit of their figures"),
    ]
    if part.axes and not part.per_degree:
        lines.append(
            f"# at = {[dict(one.key)[axis] for one in part.series]}  # only if the headings are misread"
        )
    elif not part.holds:
        lines.append("# at = [-1, 0, 1]  # the trim or list of each column")
    return lines


def _join_unknown(parts: list[Part]) -> list[Part]:
    """Neighbouring columns without a heading are likely to be one block."""
    joined: list[Part] = []
    for part in parts:
        last = joined[-1] if joined else None
        if last and last.run is part.run and not (last.holds or part.holds or last.axes or part.axes):
            joined[-1] = Part(last.run, last.levels, last.series + part.series, None)
        else:
            joined.append(part)
    return joined


def block_lines(parts: list[Part], table: str = "block") -> list[str]:
    """A block for each part of a tank's first pages."""
    parts = _join_unknown([part for part in parts if not part.run.continues] or parts)
    return [line for part in parts for line in _block(part, parts, table)]


def setting_lines(stated: Mapping[str, str | None], settler: Settler) -> list[str]:
    """The settings that were given, and those of `stated`, open where nothing settles them."""
    lines = [
        _line(key, settler.given(key) or value, CHOICES[key], QUESTIONS[key]) for key, value in stated.items()
    ]
    lines += [_line(key, settler.given(key)) for key in CHOICES if key not in stated and settler.given(key)]
    heights = settler.profile.model_dump(
        exclude_none=True, include={"reference_height_mm", "uncertainty_pct"}
    )
    return lines + [_line(key, value) for key, value in heights.items()]


def likely_questions(parts: list[Part], settler: Settler) -> dict[str, str | None]:
    """The settings that such parts need, each with what the book states."""
    parts = _join_unknown([part for part in parts if not part.run.continues] or parts)
    level = parts[0].levels[0]
    axes = {axis for part in parts for axis in part.axes}
    # Where no heading tells soundings from ullages, the volumes do.
    stated = {"level_unit": level.unit} | ({"level": level.kind} if level.kind else {})
    for axis, key in (("trim", "stern_trim"), ("list", "starboard_list")):
        if axes & {axis, UNNAMED} or any(not part.holds for part in parts):
            stated[key] = settler.stated_sign(axis)
    corrections = sum(part.holds != "volume" for part in parts)
    if corrections and level.kind != "sounding":
        stated["corrections"] = None
    if corrections > 1:
        stated |= {"read_at": None, "first_correction": None}
    return stated


def file_lines(settler: Settler) -> list[str]:
    """The top of a draft, with the settings that hold for whole files."""
    lines = ["# How to read this sounding book. Remove the # before each open line, and keep one choice."]
    return lines + [
        _line(key, settler.given(key)) for key in ("decimal_mark", "encoding") if settler.given(key)
    ]


def write_draft(parts: list[Part], settler: Settler) -> str:
    """A profile for the one layout of these parts."""
    settings = setting_lines(likely_questions(parts, settler), settler)
    return "\n".join([*file_lines(settler), *settings, *block_lines(parts), ""])
