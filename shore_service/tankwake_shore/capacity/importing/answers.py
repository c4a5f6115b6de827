"""The open lines of a drafted profile, as questions that a form can ask."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256


@dataclass(frozen=True)
class OpenLine:
    """A question of a drafted profile."""

    number: int  # of the line, from 0
    key: str
    choices: list[str]  # none, where a figure is asked for
    question: str
    tanks: list[str]  # of its layout
    block: str  # its place in the book, if the question is of one block

    @property
    def field(self) -> str:
        """A name for the answer that stays the same while other lines are answered or added."""
        return f"{self.key}-{sha256(repr((self.tanks, self.block)).encode()).hexdigest()[:8]}"


def open_lines(draft: str) -> list[OpenLine]:
    """The questions of a draft that are not yet answered."""
    lines = draft.splitlines()
    questions, tanks, block = [], [], ""
    for number, line in enumerate(lines):
        if line.startswith("[["):
            block = lines[number - 1].lstrip("# ") if "block" in line else ""
        elif line.startswith("tanks = "):
            tanks = [name.replace('\\"', '"') for name in re.findall(r'"((?:[^"\\]|\\.)*)"', line)]
        elif asked := re.fullmatch(r'# (\w+) = (?:"([^"]*)"|\.\.\.)  # (.*)', line):
            choices = asked[2].split("|") if asked[2] else []
            questions.append(OpenLine(number, asked[1], choices, asked[3], tanks, block))
    return questions


def answered(draft: str, answers: Mapping[int, str]) -> str:
    """The draft with these open lines, by their numbers, filled in."""
    lines = draft.splitlines()
    for line in open_lines(draft):
        if answer := answers.get(line.number):
            figure = not line.choices and re.fullmatch(r"[1-9]\d{0,8}(?:\.\d+)?", answer)
            lines[line.number] = f"{line.key} = {answer if figure else json.dumps(answer)}"
    return "\n".join(lines) + "\n" * bool(lines)


def without_unfinished(draft: str) -> str:
    """The draft without those layouts in which a block does not yet say what it is."""
    top, *layouts = re.split(r"(?m)^(?=\[\[layout\]\])", draft)
    return top + "".join(layout for layout in layouts if not re.search(r"(?m)^# (?:holds|by) = ", layout))
