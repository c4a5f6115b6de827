"""Reading a whole sounding book: every tank in it, and what is to be asked for each layout."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace

from ...errors import InputError
from .blocks import AmbiguousCellError
from .book import ImportResult, read_tank
from .drafting import block_lines, file_lines, likely_questions, setting_lines
from .layouts import tanks_by_layout
from .mentions import mentions_in, without_table
from .names import Purpose, bare_name, name_key, purpose_of
from .opening import Book, Files, read_files
from .options import ImportOptions, LayoutError, UnsettledError
from .particulars import labelled
from .settling import CHOICES, Settler
from .tanks import Tank

HEIGHT = "reference_height_mm"
_SIGN_LINES = ("# stern_trim =", "# starboard_list =")
_DEEPEST_TANK_MM = 50_000


@dataclass(frozen=True, eq=False)
class Entry:
    """A tank that the book has a table for, or only names."""

    number: int
    name: str  # empty if the book gives none
    place: str
    code: str = ""  # the yard's, where the book gives that and a name
    contents: str = ""
    tank: Tank | None = None
    only_listed: bool = False  # nothing shows that a table was meant to be there

    @property
    def has_only_corrections(self) -> bool:
        """They may be those of a tank whose volumes stand under another name."""
        return self.tank is not None and all(part.holds == "correction" for part in self.tank.parts)


@dataclass
class Outcome:
    """A tank's table, or why there is none."""

    entry: Entry
    result: ImportResult | None = None
    problem: str = ""
    asked: list[str] = field(default_factory=list)  # the settings that would give a table
    needs_blocks: bool = False  # only a profile with blocks would
    settler: Settler | None = None
    flags_settle: bool = False  # the book merely leaves out what is asked


def _shape(tank: Tank) -> list[object]:
    """Equal for tanks whose tables are laid out alike, wherever they stand."""
    parts = [part for part in tank.parts if not part.run.continues]
    shapes = (
        (part.holds, part.axes, part.unit, [part.run.heading(level.index) for level in part.levels])
        for part in parts
    )
    return list(dict.fromkeys(map(str, shapes)))


def _section(book: Book, tank: Tank) -> str:
    """The last heading such as `Fuel oil tanks` above a tank, or else its sheet's name."""
    run = tank.runs[0]
    above = [cell.text for cell in book.sections if cell.sheet is run.sheet and cell.row < run.rows[0]]
    return above[-1] if above else run.sheet.name


class WholeBook:
    """A sounding book with its tanks listed. Each is read when it is asked for."""

    def __init__(self, files: Files, options: ImportOptions) -> None:
        self._book = book = Book(files, read_files(files, options), options)
        if not book.runs:
            raise InputError(book.without_tables[0])
        self._tanks = tanks_by_layout(book)
        self.notes = [*book.notes, *book.without_tables, *book.unused(self._tanks)]
        mentions = mentions_in(book)
        self.entries: list[Entry] = []
        tanks_in_file = Counter(tank.runs[0].sheet.file for tank in self._tanks)
        for number, tank in enumerate(self._tanks, 1):
            file = tank.runs[0].sheet.file
            name = tank.name or (bare_name(file.rsplit(".", 1)[0]) if tanks_in_file[file] == 1 else "")
            described = next((cell.text for cell in labelled(tank.titles, "description")), "")
            contents = [cell.text for cell in labelled(tank.titles, "contents")][:1] or [
                mention.beside for mention in mentions if name_key(mention.name) == name_key(name)
            ]
            if purpose_of(described or name, " ".join(contents)) == Purpose(False):
                contents = [_section(book, tank)]
            place = tank.parts[0].place if tank.shares_rows else tank.runs[0].place
            code = name if described else ""
            self.entries.append(Entry(number, described or name, place, code, " ".join(contents), tank))
        for mention in without_table(
            mentions, [name for e in self.entries for name in (e.name, e.code) if name]
        ):
            number, listed = len(self.entries) + 1, not mention.heads_a_table
            self.entries.append(Entry(number, mention.name, mention.place, "", mention.beside, None, listed))

    def read(self, entry: Entry) -> Outcome:
        """Reads one tank. Only a decimal mark in doubt, which concerns them all, raises InputError."""
        if entry.tank is None:
            cause = "it is named, but has no table" if entry.only_listed else "no table could be read there"
            return Outcome(entry, problem=f"{entry.place}: {cause}")
        settler = self._book.settler(entry.tank, flags_yield=True)
        try:
            result = read_tank(self._book, entry.tank, self._tanks, settler)
        except AmbiguousCellError:
            raise
        except UnsettledError as error:
            return Outcome(entry, None, str(error), error.keys, settler=settler, flags_settle=True)
        except InputError as error:
            return Outcome(entry, None, str(error), [], isinstance(error, LayoutError), settler)
        levels_mm = result.table.volume_m3.level_mm
        if levels_mm[-1] - levels_mm[0] > _DEEPEST_TANK_MM:
            depth_m = (levels_mm[-1] - levels_mm[0]) / 1000
            cause = f"the tank would be {depth_m:.0f} m deep, so its levels are in another unit"
            return Outcome(entry, None, f"{entry.place}: {cause}", ["level_unit"], settler=settler)
        if result.table.level == "ullage" and result.table.reference_height_mm is None:
            cause = "the table is by ullage, and the book states no reference height"
            return Outcome(entry, None, f"{entry.place}: {cause}", [HEIGHT], settler=settler)
        return Outcome(entry, result, settler=settler)

    def by_layout(self, outcomes: list[Outcome]) -> list[list[Outcome]]:
        """Those of the tanks with figures, grouped so that one answer serves a group."""
        groups: dict[str, list[Outcome]] = {}
        for outcome in outcomes:
            if tank := outcome.entry.tank:
                lines = [line for line in _layout_lines(outcome) if not line.startswith("# ") or '"' in line]
                own = outcome.entry.number if HEIGHT in outcome.asked else 0
                shape = [] if outcome.needs_blocks or (tank.profile and tank.profile.block) else _shape(tank)
                groups.setdefault(str((lines, shape, own)), []).append(outcome)
        return list(groups.values())

    def draft(self, outcomes: list[Outcome], all_blocks: bool = False) -> str:
        """A profile that keeps what was given for these tanks, and has an open line for each question."""
        lines = file_lines(self._book.settler())
        names = Counter(name_key(tank.name) for tank in self._tanks)
        outcomes = [replace(outcome, needs_blocks=True) for outcome in outcomes] if all_blocks else outcomes
        layouts = [(group, body) for group in self.by_layout(outcomes) if (body := _layout_lines(group[0]))]
        # One book has one convention for its signs, unless the user gives a layout its own.
        signs = [line for _, body in layouts[:1] for line in body if line.startswith(_SIGN_LINES)]
        shared = [line for line in signs if len(layouts) > 1 and all(line in body for _, body in layouts)]
        lines += shared
        for group, body in layouts:
            called = [
                tank.name
                if name_key(tank.name) and names[name_key(tank.name)] == 1 and "*" not in tank.name
                else f"#{outcome.entry.number}"
                for outcome in group
                if (tank := outcome.entry.tank)
            ]
            lines += ["", "[[layout]]", f"tanks = {json.dumps(called, ensure_ascii=False)}"]
            lines += [line for line in body if line not in shared]
        return "\n".join([*lines, ""])


def _layout_lines(outcome: Outcome) -> list[str]:
    tank, settler = outcome.entry.tank, outcome.settler
    if tank is None or settler is None:
        return []
    # A flag is copied only where it was used, and an answer that gave an impossible tank is opened again.
    reopened = dict.fromkeys(key for key in outcome.asked if key in CHOICES)
    unused = {} if outcome.needs_blocks else dict.fromkeys(CHOICES.keys() - settler.needed)
    options, profile = (
        settler.options.model_copy(update=unused | reopened),
        settler.profile.model_copy(update=reopened),
    )
    settler = replace(settler, options=options, profile=profile)
    lines = setting_lines(
        likely_questions(tank.parts, settler) if outcome.needs_blocks else reopened, settler
    )
    if HEIGHT in outcome.asked:
        lines.append(f"# {HEIGHT} = ...  # the reference height in mm, which is sounding plus ullage")
    with_blocks = outcome.needs_blocks or settler.profile.block
    return lines + (block_lines(tank.parts, "layout.block") if with_blocks else [])
