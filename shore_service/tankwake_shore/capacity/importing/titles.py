"""Finding the title that names a table's tank, among all that stands above the table."""

from collections.abc import Sequence

from ...sheets.cells import Cell, Sheet
from . import words
from .names import bare_name, has_tank_word, is_prose, name_words, tank_name_in
from .particulars import labelled


def texts_in(sheet: Sheet, row: int) -> list[Cell]:
    """The cells of a row that hold words."""
    return [
        Cell(sheet, row, column, value)
        for column, value in enumerate(sheet.rows[row])
        if isinstance(value, str) and not words.is_rule(value) and not words.is_number(value)
    ]


def names_in(sheet: Sheet, row: int) -> list[Cell]:
    """The cells of a row that name a tank, those that say so first."""
    cells = texts_in(sheet, row) if 0 <= row < len(sheet.rows) else []
    return sorted(
        (cell for cell in cells if tank_name_in(cell.text)), key=lambda cell: not has_tank_word(cell.text)
    )


def is_plain_title(cell: Cell) -> bool:
    """Whether a title could be a name, for want of one that surely is."""
    name = bare_name(cell.text)
    return bool(name_words(name)) and not is_prose(name) and not words.is_unit(words.normal(name))


def naming_cell(sheet: Sheet, title_rows: Sequence[int]) -> Cell | None:
    """The value of a label such as `Tank:`, or else the nearest name that is not an entry of an index."""
    for row in reversed(title_rows):
        for cell in labelled(texts_in(sheet, row), "tank"):
            if not _heads_a_list(cell):
                return cell
    passed_a_title = False
    for row in reversed(title_rows):
        if names := names_in(sheet, row):
            listed = names_in(sheet, row - 1) or len(sheet.rows[row]) > 2
            return None if listed and passed_a_title else names[0]
        cells = texts_in(sheet, row)
        passed_a_title |= len(cells) == 1 and is_plain_title(cells[0]) and not any(sheet.rows[row - 1])
    return None


def _heads_a_list(value: Cell) -> bool:
    """`Tank` and `Contents` side by side are the headings of an index, not a label and its value."""
    label = value.sheet.cell(value.row, max(value.column - 1, 0))
    below = [cell.column for cell in names_in(value.sheet, value.row + 1)]
    return label.column < value.column and label.column in below and not tank_name_in(value.text)
