"""Trim and list, as a sounding log gives them: as figures, with a letter for the side, or by draughts."""

import re

from ..errors import InputError
from ..sheets.records import Column, Record
from .options import ImportOptions

_METRES = {"m": 1.0, "mtr": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_DEGREES = dict.fromkeys(("deg", "degrees", "o"), 1.0)
_DRAUGHT = "(draught|draft){0}|{0}(draught|draft)|d{1}|t{1}|{2}"
COLUMNS = [
    Column("trim_m", (), False, _METRES, like="(ships?|vessels?)?trim", label="trim"),
    Column("stern_trim_m", (), False, _METRES, like="trim(m)?(by)?(the)?(stern|aft)|sterntrim", label="trim"),
    Column("head_trim_m", (), False, _METRES, like="trim(m)?(by)?(the)?(head|bow)", label="trim"),
    Column(
        "forward_m",
        (),
        False,
        _METRES,
        like=_DRAUGHT.format("(f|fwd|fore|forward)", "f", "fwd|forward"),
        label="the forward draught",
    ),
    Column(
        "aft_m",
        (),
        False,
        _METRES,
        like=_DRAUGHT.format("(a|aft|after)", "a", "aft"),
        label="the aft draught",
    ),
    Column("list_deg", (), False, _DEGREES, like="(list|heel)(angle)?((to)?(stbd|starboard))?", label="list"),
    Column("port_list_deg", (), False, _DEGREES, like="(list|heel)(to)?port", label="list"),
]

_LEVEL = re.compile(r"even(?: keel)?|e/?k|upright|nil|none", re.IGNORECASE)
_TRIM_SIDES = re.compile(
    r"(?i)(?:by )?(?:the )?(?<![a-z])(?:(aft|stern|a|s|b/s)|fwd|forward|head|bow|f|h|b/h)(?![a-z])"
)
_LIST_SIDES = re.compile(r"(?i)(?:to )?(?<![a-z])(?:(starboard|stbd|stb|sb|s)|port|ps|p)(?![a-z])")


def _signed(record: Record, name: str, sides: re.Pattern[str], sign: int) -> float:
    """A side that the cell names overrides `sign`."""
    text = record.text(name)
    if _LEVEL.fullmatch(text):
        return 0.0
    if side := sides.search(text[:40]):
        figure = record.number(name, sides.sub("", text).strip("()°. "))
        return abs(figure) if side[1] else -abs(figure)
    return sign * record.number(name, text.rstrip("°") if "°" in text else None) + 0.0


def stern_sign(records: list[Record], options: ImportOptions) -> int:
    """Ships are seldom down by the head, so a log of mostly negative trims is asked about."""
    if options.stern_trim:
        return 1 if options.stern_trim == "positive" else -1
    trims = [
        _signed(record, "trim_m", _TRIM_SIDES, 1)
        for record in records
        if record.has("trim_m")
        and not record.has("aft_m")
        and not _TRIM_SIDES.search(record.text("trim_m")[:40])
    ]
    if sum(trim < 0 for trim in trims) > sum(trim > 0 for trim in trims):
        raise InputError(
            f"{records[0].sheet.place}: most trims are negative; give --stern-trim negative if that "
            "means by the stern, or positive if she was down by the head"
        )
    return 1


def attitude_fields(record: Record, sign: int) -> dict[str, float]:
    """Trim by the stern and list to starboard, where the row gives them. Draughts come before a trim."""
    fields = {}
    for field, name, sides, own_sign in (
        ("trim_m", "trim_m", _TRIM_SIDES, sign),
        ("trim_m", "stern_trim_m", _TRIM_SIDES, 1),
        ("trim_m", "head_trim_m", _TRIM_SIDES, -1),
        ("list_deg", "list_deg", _LIST_SIDES, 1),
        ("list_deg", "port_list_deg", _LIST_SIDES, -1),
    ):
        if record.has(name):
            fields[field] = round(_signed(record, name, sides, own_sign), 6)
    draughts = record.has("forward_m") + record.has("aft_m")
    if draughts == 2 or (draughts and "trim_m" not in fields):
        fields["trim_m"] = round(record.number("aft_m") - record.number("forward_m"), 6)
    return fields
