"""What a user can say of a sheet that the sheet does not say itself."""

from datetime import tzinfo
from typing import Literal

from pydantic import Field

from ..documents import Document
from ..errors import InputError
from ..ledger.entries import Label
from ..sheets.dates import DayOrder, When, parse_when
from ..sheets.layout import Habits
from ..sheets.zones import parse_zone

Kind = Literal["soundings", "noon", "notes", "voyages"]
KIND_NAMES: dict[Kind, str] = {
    "soundings": "a sounding log",
    "noon": "noon reports",
    "notes": "delivery notes",
    "voyages": "voyages",
}
LEAVE_OUT = "-"  # the answer for a tank or a grade that is not to be entered

_DAY_ORDERS: dict[str | None, DayOrder] = {"day-first": "day first", "month-first": "month first"}


class Statements(Document):
    """All are optional. Whatever the sheet itself states comes first."""

    utc_offset: Label | None = Field(default=None, description="Of the sheet's times, such as +08:00")
    at: Label | None = Field(default=None, description="A survey's time, or the time of day of bare dates")
    day_order: Literal["day-first", "month-first"] | None = None
    level: Literal["sounding", "ullage"] | None = None
    level_unit: Literal["mm", "cm", "m", "in"] | None = None
    stern_trim: Literal["positive", "negative"] | None = None
    kind: Kind | None = None
    sheet: Label | None = None
    correct: str | None = Field(default=None, description="A reason: rows that differ correct their entries")


class ImportOptions(Statements):
    """With the answers to questions: by a name in the sheet, a tank's id or a grade's code."""

    tanks: dict[Label, Label] = Field(default={}, max_length=500)
    grades: dict[Label, Label] = Field(default={}, max_length=500)

    def habits(self) -> Habits:
        """Raises InputError for an offset that cannot be read."""
        try:
            zone = parse_zone(self.utc_offset) if self.utc_offset else None
        except ValueError:
            zone = "local"
        if isinstance(zone, str):
            raise InputError(f"--utc-offset: {self.utc_offset!r} is not an offset from UTC, like +08:00")
        return Habits(zone, _DAY_ORDERS.get(self.day_order))

    def when(self) -> When:
        """`at`, in the zone that it names, or else in that of `utc_offset`."""
        if not self.at:
            return When()
        habits = self.habits()
        try:
            when = parse_when(self.at, habits.day_order)
        except ValueError as error:
            raise InputError(f"--at: {error}") from error
        if when.zone == "local" and not habits.zone:
            raise InputError(f"--at: {self.at!r} is local time; give --utc-offset too")
        if when.day and not 1970 < when.day.year < 2106:
            raise InputError(f"--at: {self.at!r} is not between 1970 and 2106")
        zone = when.zone if isinstance(when.zone, tzinfo) else habits.zone
        return when._replace(zone=zone)
