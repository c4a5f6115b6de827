"""From a page's glyphs to lines of words, upright whichever way the page is turned.

Lengths are in points, x to the right and y downwards. Tolerances are in ems, the size of the type.
"""

import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ..numbers import plain_signs, readings

UNREADABLE = "\ufffd"
IN_MARGIN = -float("inf")  # the baseline of text that runs along the page's edge

_LETTER_GAP_EM = 0.15
_SPACE_EM = 0.42
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_BARS = frozenset("|¦│┃║")
_DRAWN_RULE = re.compile(r"[-−–—=_+*\u2500-\u257f]+")


class Box(NamedTuple):
    """A rectangle on the page."""

    left: float
    right: float
    top: float
    bottom: float

    def turned(self, turns: int) -> "Box":
        """Where it lies for a reader of text that runs so many quarter turns anticlockwise."""
        return Box(-self.bottom, -self.top, self.left, self.right).turned(turns - 1) if turns else self


class Glyph(NamedTuple):
    """A printed character, placed as seen by a reader who has turned the page to it."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    font: str
    turns: int


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return text.replace(".", "", 1).isdecimal() or readings(text) != (None, None)


@dataclass(slots=True)
class Phrase:
    """Words with no more than a space between them."""

    text: str
    left: float
    right: float
    words: list["Phrase"] = field(default_factory=list)  # if there are several
    typed: bool = False  # in a typewriter's font, where one space may also part two cells

    @property
    def middle(self) -> float:
        """Halfway between its ends."""
        return (self.left + self.right) / 2


def joined(words: Sequence[Phrase]) -> Phrase:
    """The words as one phrase."""
    if len(words) == 1:
        return words[0]
    text = " ".join(word.text for word in words)
    return Phrase(text, words[0].left, words[-1].right, list(words), words[0].typed)


@dataclass(eq=False)
class Line:
    """The phrases on one baseline, and where upright rules cross it."""

    phrases: list[Phrase]
    baseline: float
    size: float
    rules: list[float]

    @property
    def is_run_together(self) -> bool:
        """Whether two of its figures have only a narrow space between them, as in running text."""
        return any(
            after.left - before.right < _SPACE_EM * self.size
            and is_number(before.text)
            and is_number(after.text)
            for before, after in pairwise(self.phrases if not self.rules else ())
        )


def _typewriter_fonts(glyphs: Sequence[Glyph]) -> set[str]:
    widths = defaultdict(set)
    lettered = set()
    for glyph in {(glyph.font, glyph.text): glyph for glyph in glyphs}.values():
        if glyph.text.isascii():
            widths[glyph.font].add(round((glyph.right - glyph.left) / glyph.size, 2))
            if not glyph.text.isdigit():
                lettered.add(glyph.font)
    return {font for font in lettered if max(widths[font]) - min(widths[font]) < 0.02}


def _baselines(glyphs: Sequence[Glyph]) -> Iterator[list[Glyph]]:
    line: list[Glyph] = []
    for glyph in sorted(glyphs, key=lambda glyph: glyph.baseline):
        if line:
            small, large = sorted((glyph.size, line[0].size))
            if glyph.baseline - line[0].baseline > min(0.55 * large, 0.9 * small):
                yield sorted(line, key=lambda glyph: glyph.left)
                line = []
        line.append(glyph)
    if line:
        yield sorted(line, key=lambda glyph: glyph.left)


def _is_one_cell(before: Phrase, word: Phrase) -> bool:
    """Figures a space apart are two cells, unless the space groups thousands or follows a sign."""
    if before.typed:
        return not (is_number(before.text) and is_number(word.text))
    both = is_number(before.text) and is_number(word.text)
    return not both or is_number(f"{before.text} {word.text}") or plain_signs(word.text).startswith("000")


def _phrases(glyphs: Sequence[Glyph], rules: Sequence[float], typewriters: set[str]) -> list[Phrase]:
    phrases: list[list[Phrase]] = []
    last: Glyph | None = None
    spaced, last_cell = False, 0
    for glyph in glyphs:
        text, width = glyph.text, glyph.right - glyph.left
        if text.isspace() or text in _BARS:
            # A cell's trailing spaces may run on under the next cell's text.
            spaced = last is not None and abs(glyph.left - last.right) < _LETTER_GAP_EM * glyph.size
            continue
        if last and text == last.text and abs(glyph.left - last.left) < 0.3 * width:
            continue  # printed twice, to look bold
        cell = bisect(rules, glyph.left + width / 2)
        gap = glyph.left - last.right if last and cell == last_cell else float("inf")
        em, typed = max(glyph.size, last.size if last else 0), glyph.font in typewriters
        if last and gap < (0.05 if spaced else _LETTER_GAP_EM) * em:
            if glyph.size < 0.9 * last.size and glyph.baseline < last.baseline - 0.15 * em:
                text = text.translate(_RAISED)  # a footnote's mark must not become a digit
            phrases[-1][-1].text += text
            phrases[-1][-1].right = glyph.right
        elif gap < (0.7 if typed else _SPACE_EM) * em:
            phrases[-1].append(Phrase(text, glyph.left, glyph.right, typed=typed))
        else:
            phrases.append([Phrase(text, glyph.left, glyph.right, typed=typed)])
        last, last_cell, spaced = glyph, cell, False
    cells: list[list[Phrase]] = []
    for words in phrases:
        for at, word in enumerate(words):
            if at and _is_one_cell(words[at - 1], word):
                cells[-1].append(word)
            else:
                cells.append([word])
    return list(map(joined, cells))


def _lines(glyphs: Sequence[Glyph], rules: Sequence[Box]) -> list[Line]:
    typewriters = _typewriter_fonts(glyphs)
    upright = [rule for rule in rules if rule.bottom - rule.top > 2 * (rule.right - rule.left)]
    lines = []
    for line in _baselines(glyphs):
        largest = max(line, key=lambda glyph: glyph.size)
        y = largest.baseline - 0.3 * largest.size
        crossing = {(rule.left + rule.right) / 2 for rule in upright if rule.top <= y <= rule.bottom}
        crossing |= {(glyph.left + glyph.right) / 2 for glyph in line if glyph.text in _BARS}
        phrases = _phrases(line, sorted(crossing), typewriters)
        if not all(_DRAWN_RULE.fullmatch(phrase.text.replace(" ", "")) for phrase in phrases):
            lines.append(Line(phrases, largest.baseline, largest.size, sorted(crossing)))
    return lines


def _add_turned(lines: list[Line], turned: Line, turns: int) -> Iterator[Line]:
    """Puts headings that stand on end into the line at their foot, and yields what is in the margins."""
    left = min(line.phrases[0].left for line in lines) - 3 * turned.size
    right = max(line.phrases[-1].right for line in lines)
    for phrase in turned.phrases:
        box = Box(phrase.left, phrase.right, turned.baseline - turned.size, turned.baseline).turned(turns)
        beside = [line for line in lines if box.top < line.baseline - line.size / 2 < box.bottom]
        inside = left < box.left < right and box.bottom < lines[-1].baseline
        if not inside or any(is_number(line.phrases[0].text) for line in beside):
            yield Line([Phrase(phrase.text, left, left)], IN_MARGIN, turned.size, [])
            continue
        home = next((line for line in lines if abs(line.baseline - box.bottom) < line.size), None)
        if home is None or is_number(home.phrases[0].text):
            lines.append(home := Line([], box.bottom, turned.size, []))
            lines.sort(key=lambda line: line.baseline)
        home.phrases.append(Phrase(phrase.text, box.left, box.right))
        home.phrases.sort(key=lambda phrase: phrase.left)


def find_lines(glyphs: Sequence[Glyph], rules: Sequence[Box]) -> list[Line]:
    """The page's lines from the top, read in the direction of most of its text."""
    glyphs = [glyph for glyph in glyphs if glyph.size > 0 and glyph.text]
    lines: list[Line] = []
    margins: list[Line] = []
    main = 0
    for turns, _ in Counter(glyph.turns for glyph in glyphs).most_common():
        alike = [glyph for glyph in glyphs if glyph.turns == turns]
        if not lines:
            lines, main = _lines(alike, [rule.turned(turns) for rule in rules]), turns
        else:
            for line in _lines(alike, []):
                margins += _add_turned(lines, line, (main - turns) % 4)
    return margins + lines
