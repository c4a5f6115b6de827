"""What a book says of its tanks away from their tables: in an index, or over a page that has no figures."""

from dataclasses import dataclass

from ...sheets.cells import Cell, Sheet
from . import words
from .names import has_tank_word, is_a_kind, is_shortened, name_key, tank_name_in
from .opening import Book
from .titles import names_in, texts_in


@dataclass(frozen=True)
class Mention:
    """A tank's name, where it stands."""

    name: str
    place: str
    beside: str  # the other words of its row, which in an index tell the contents
    heads_a_table: bool  # headings follow, so a table was meant to be there


def _heads_a_table(cell: Cell, read: set[tuple[Sheet, int]]) -> bool:
    """Whether headings follow the name that are not among the `read` rows of some table."""
    sheet = cell.sheet
    for row in range(cell.row + 1, min(cell.row + 12, len(sheet.rows))):
        if names_in(sheet, row):
            return False
        texts = [words.normal(below.value) for below in texts_in(sheet, row)]
        if len(sheet.rows[row]) > 1 and any(words.is_level(text) and ":" not in text for text in texts):
            return (sheet, row) not in read
    return False


def mentions_in(book: Book) -> list[Mention]:
    """Every name of a tank in the book's text, and in the names of sheets and files that have no table."""
    mentions = []
    read = {(run.sheet, row) for run in book.runs if len(run.filled) > 1 for row in run.heading_rows}
    for sheet, row in dict.fromkeys((cell.sheet, cell.row) for cell in book.said.cells):
        names = names_in(sheet, row)
        names = names[:1] + [cell for cell in names[1:] if has_tank_word(cell.text)]
        beside = " ".join(cell.text for cell in texts_in(sheet, row) if cell not in names)
        for cell in names:
            mentions.append(
                Mention(tank_name_in(cell.text), cell.place, beside[:200], _heads_a_table(cell, read))
            )
    tabled = {run.sheet for run in book.runs}
    for sheet in book.sheets:
        if sheet not in tabled and (name := tank_name_in(sheet.name or sheet.file.rsplit(".", 1)[0])):
            mentions.append(Mention(name, sheet.place, "", heads_a_table=True))
    for sheet in {sheet.file: sheet for sheet in book.sheets}.values():
        for title in filter(tank_name_in, sheet.unread):
            mentions.append(Mention(tank_name_in(title), f"{sheet.file}, sheet {title}", "", True))
    return mentions


def without_table(mentions: list[Mention], names: list[str]) -> list[Mention]:
    """One mention of each tank that is none of those with these names."""
    keys = set(map(name_key, names))
    missing: dict[tuple[str, ...], Mention] = {}
    for mention in sorted(mentions, key=lambda mention: not mention.heads_a_table):
        key = name_key(mention.name)
        part_of_another = any(
            is_shortened(mention.name, name) and len(key) < len(name_key(name)) for name in names
        )
        if key not in keys and not is_a_kind(mention.name) and (mention.heads_a_table or not part_of_another):
            missing.setdefault(key, mention)
    return list(missing.values())
