"""Telling what each sheet of a file is, and handing it to its reader."""

import re
from collections.abc import Callable

from ..errors import InputError, TooLargeError
from ..sheets.cells import Sheet, as_text
from ..sheets.headings import Header, Vocabulary, find_header
from ..sheets.percents import with_percents_as_shown
from ..sheets.reading import choose_sheet, read_sheets
from ..sheets.records import Records, records_under
from ..voyages import sheet as voyage_sheet
from . import noon, notes, soundings
from .options import KIND_NAMES, Kind
from .reading import Item, Reading

MAX_ROWS = 20_000
MAX_ENTRIES = 50_000

_EXPECTED: dict[Kind, str] = {
    "soundings": "a sounding log names tanks, with their soundings, ullages or volumes",
    "noon": "noon reports have a date and columns like 'HFO ROB'",
    "notes": "delivery notes have a grade, a mass and a date",
    "voyages": "voyages have from_port, to_port, phase, start and end",
}


def _read_voyages(records: Records, reading: Reading) -> None:
    for group, voyage in voyage_sheet.voyages_in(records):
        places = tuple(record.place for record in group)
        reading.voyages.append(Item(places[0], voyage, places))


_READERS: dict[Kind, Callable[[Records, Reading], None]] = {
    "soundings": soundings.read_soundings,
    "noon": noon.read_noon_reports,
    "notes": notes.read_deliveries,
    "voyages": _read_voyages,
}


def _title(sheet: Sheet, header: Header) -> str:
    return " ".join(as_text(value) for row in sheet.rows[: header.top] for value in row)


def _recognise(sheet: Sheet, reading: Reading) -> tuple[Kind, Header, Vocabulary] | None:
    """The kinds are tried from that with the most telling columns to that with the least."""
    wanted = reading.options.kind

    def headed(kind: Kind, vocabulary: Vocabulary) -> tuple[Kind, Header, Vocabulary]:
        return (
            kind,
            find_header(sheet, vocabulary) if wanted in (None, kind) else Header(0, 0, [], {}),
            vocabulary,
        )

    voyages = headed("voyages", Vocabulary(voyage_sheet.READ_COLUMNS))
    if wanted == "voyages" or ("phase" in voyages[1].names and voyages[1].names & {"from_port", "to_port"}):
        return voyages
    deliveries, by_tank = (
        headed("notes", Vocabulary(notes.COLUMNS)),
        headed("soundings", Vocabulary(soundings.BY_TANK)),
    )
    of_notes, of_tanks = deliveries[1].names, by_tank[1].names
    has_mass = bool(of_notes & {"mass_t", "vacuum_mass_t"})
    if "tank" in of_tanks and of_tanks & {"sounding_mm", "ullage_mm", "level"}:
        return by_tank
    reports = headed("noon", noon.vocabulary())
    is_noon = (wanted == "noon" and reports[1].score > 1) or noon.is_noon_sheet(
        reports[1].names, _title(sheet, reports[1])
    )
    if wanted == "notes" or (
        has_mass and "fuel" in of_notes and of_notes & {"note", "supplier", "start", "end"}
    ):
        return deliveries
    if "tank" in of_tanks and of_tanks & {"volume_m3", "mass_t"}:
        if has_mass and "fuel" in of_notes:
            said = f"{sheet.name} {_title(sheet, by_tank[1])}".casefold()
            if re.search("deliver|bdn|bunkering|received|bunkers taken", said) or "sulphur_pct" in of_notes:
                return deliveries
            if not re.search(r"sounding|survey|\brob\b", said) and "temperature_c" not in of_tanks:
                raise InputError(
                    f"{sheet.place}: these may be deliveries or what the tanks held; give --kind"
                )
        return by_tank
    by_round = headed("soundings", soundings.by_round(reading))
    rival = reports[1].score if is_noon else deliveries[1].score if has_mass and "fuel" in of_notes else 0
    if soundings.tanks_in(by_round[1].names) and by_round[1].score > rival:
        return by_round
    if is_noon:
        return reports
    if ("fuel" in of_notes and (has_mass or "note" in of_notes)) or {"note", "mass_t"} <= of_notes:
        return deliveries
    return by_tank if "tank" in of_tanks and len(of_tanks) > 1 else None


def read_log(name: str, data: bytes, reading: Reading) -> None:
    """Adds to `reading` all that the file's sheets hold. Raises InputError at the first fault."""
    options, habits = reading.options, reading.options.habits()
    sheets = read_sheets(name, data)
    for title, cause in ({} if options.sheet else sheets[0].unread).items():
        reading.note(f"{name}, sheet {title}: not read: {cause}")
    for sheet in [choose_sheet(sheets, options.sheet)] if options.sheet else sheets:
        recognised = None if sheet.hidden and not options.sheet else _recognise(sheet, reading)
        if not recognised or (len(sheets) > 1 and recognised[1].score < 2):
            reading.note(
                f"{sheet.place}: not used, being {'hidden' if sheet.hidden else 'no log that is known'}"
            )
            continue
        kind, header, vocabulary = recognised
        if len(sheet.rows) > MAX_ROWS + header.bottom + 1:
            raise TooLargeError(
                f"{sheet.place}: {len(sheet.rows)} rows are more than the limit of {MAX_ROWS}"
            )
        shown = with_percents_as_shown(sheet, data) if kind in ("notes", "voyages") else sheet
        records = records_under(header, shown, vocabulary.columns, habits)
        reading.kinds += [kind] * (kind not in reading.kinds)
        reading.rows += [record.place for record in records] + [place for place, _ in records.other_rows]
        reading.unused |= dict(records.other_rows)
        for note in records.notes:
            reading.note(note)
        if len(records):
            _READERS[kind](records, reading)
        if len(reading.entries) > MAX_ENTRIES:
            raise TooLargeError(f"{name}: holds more than the limit of {MAX_ENTRIES} readings; split it")
    if not reading.kinds:
        expected = "; ".join(text for kind, text in _EXPECTED.items() if options.kind in (None, kind))
        raise InputError(f"{name}: no header row was found: {expected}")
    if not (reading.entries or reading.voyages or reading.passages or reading.questions):
        reasons = ", ".join(list(dict.fromkeys(reading.unused.values()))[:5])
        raise InputError(
            f"{name}: read as {KIND_NAMES[reading.kinds[0]]}, but there is nothing to enter under the header"
            + f" ({reasons})" * bool(reasons)
        )
