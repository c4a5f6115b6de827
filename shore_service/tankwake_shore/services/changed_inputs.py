"""What people changed between two revisions of a closed period, or since its last, as the log tells it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlmodel import col, select

from ..audit import contents
from ..audit.contents import Extent, parsed
from ..audit.differences import Difference, record_differences
from ..audit.sections.voyages import STATE_CLAIMS
from ..changelog import LogLine
from ..storage.models.ships import Change
from ..times import day_of, parse_time
from .entry_register import ENTRY_REGISTER
from .frozen import Frozen, get_frozen
from .packs import pack_states
from .revisions import Register
from .voyages import VOYAGE_REGISTER

_MOST = 10
_DONE = {
    **{
        verb: verb.removesuffix("e") + "ed"
        for verb in (
            "enter",
            "correct",
            "change",
            "publish",
            "schedule",
            "redate",
            "restore",
            "revoke",
            "reinstate",
        )
    },
    "withdraw": "withdrawn",
    "override": "overridden",
    "enrol": "enrolled",
}
_NO_INPUT = (
    " period",
    " table draft",
    "explain name",
    "reissue pack",
    "roll back table",
)  # endings of actions
_NEIGHBOUR_S = 86_400  # the voyage next to a period says where the period's own began or ended


@dataclass(frozen=True)
class ChangedInput:
    """One change in the log that may bear on a period."""

    what: str
    by: str = ""
    at: int | None = None
    reason: str = ""
    fields: Sequence[Difference] = ()
    details: Sequence[str] = ()  # what a pack brought


def _last_line(frozen: Frozen) -> int:
    return parsed(frozen.members, contents.LOG, list[LogLine])[-1].number


def _revised(
    frozen: Frozen, register: Register[Any, Any], facts: dict[str, Any], span_s: tuple[int, int]
) -> list[Difference] | None:
    """The fields that a line changed, or None if the thing lies outside the span both before and after."""
    versions = [register.parse(json.dumps(facts[register.noun]))]
    if facts["revision"] > 1:
        before = register.history(frozen.work, frozen.row.ship_id, facts["number"])[facts["revision"] - 2]
        versions.insert(0, getattr(before, register.noun))
    if not any(
        first_s <= span_s[1] and last_s >= span_s[0] for first_s, last_s in map(register.span_of, versions)
    ):
        return None
    return record_differences(*(versions[at].model_dump(mode="json") for at in (0, -1)))


def _described_before(frozen: Frozen, line: Change) -> Any:
    earlier = select(Change.detail).where(
        Change.ship_id == line.ship_id, Change.action == line.action, Change.number < line.number
    )
    detail = frozen.work.session.exec(earlier.order_by(col(Change.number).desc()).limit(1)).first()
    return json.loads(detail)["description"] if detail else {}


def _claimed_before(frozen: Frozen, line: Change, year: int) -> Any:
    earlier = select(Change.detail).where(
        Change.ship_id == line.ship_id, Change.action == line.action, Change.number < line.number
    )
    details = frozen.work.session.exec(earlier.order_by(col(Change.number).desc())).all()
    stated = (json.loads(detail)["claims"] for detail in details)
    return next((claims for claims in stated if claims["year"] == year), {"year": year})


def _inputs(frozen: Frozen, lines: Sequence[Change]) -> Iterator[ChangedInput]:
    """Earlier entries count, as they reach the period through its opening stock."""
    row, has_extent = frozen.row, contents.OPENING in frozen.members
    until_s = has_extent and parsed(frozen.members, contents.OPENING, Extent).until
    reach_s = until_s or row.end_s
    packs: dict[int, list[str]] = {}
    for line in lines:
        details = []
        facts, what = json.loads(line.detail), line.action.replace("_", " ")
        fields: list[Difference] | None = None
        if "entry" in facts and "revision" in facts:
            fields = _revised(frozen, ENTRY_REGISTER, facts, (0, reach_s))
        elif "voyage" in facts and "revision" in facts:
            fields = _revised(
                frozen, VOYAGE_REGISTER, facts, (row.start_s - _NEIGHBOUR_S, row.end_s + _NEIGHBOUR_S)
            )
        elif line.action == STATE_CLAIMS:
            year = facts["claims"]["year"]
            if day_of(row.start_s).year - 1 <= year <= day_of(row.end_s - 1).year:
                what, fields = (
                    f"change claims for {year}",
                    record_differences(_claimed_before(frozen, line, year), facts["claims"]),
                )
        elif line.action == "describe ship":
            what, fields = (
                "change ship file",
                record_differences(_described_before(frozen, line), facts["description"]),
            )
        elif line.action.endswith(" factor"):
            fields = [Difference(path=[facts["key"]], before=None, after=facts.get("value", "as published"))]
        elif line.action.endswith(" pack") and not line.action.startswith("reissue"):
            fields = None if parse_time(facts.get("effective_from", "1970-01-01")) > reach_s else []
            packs = packs or {pack.version: pack.changes for pack in pack_states(frozen.work, row.ship_id)}
            details = [
                f"tank {change}" if ": " in change else change for change in packs.get(facts["version"], [])
            ]
        elif not line.action.endswith(_NO_INPUT):
            fields = []
        if fields is not None:
            verb, _, noun = what.partition(" ")
            noun = f"{noun} {facts.get('number', facts.get('version', ''))}".strip()
            name = f"{noun} {_DONE[verb]}" if verb in _DONE else f"{verb} {noun}"
            yield ChangedInput(name, line.actor, line.time_s, facts.get("reason", ""), fields, details)


def _between(frozen: Frozen, after: int, up_to: int | None) -> list[ChangedInput]:
    query = select(Change).where(Change.ship_id == frozen.row.ship_id, Change.number > after)
    if up_to is not None:
        query = query.where(Change.number <= up_to)
    lines = frozen.work.session.exec(query.order_by(col(Change.number))).all()
    # An import adds hundreds of entries, which must not hide one correction.
    inputs = sorted(_inputs(frozen, lines), key=lambda changed: changed.what.endswith(" entered"))
    if len(inputs) > _MOST + 1:
        inputs[_MOST:] = [ChangedInput(f"and {len(inputs) - _MOST} more, which the log lists")]
    return inputs


def changed_inputs(revision: Frozen) -> list[ChangedInput]:
    """Return what was changed between a revision and the one before it."""
    row = revision.row
    if row.revision == 1:
        return []
    earlier = get_frozen(revision.work, row.ship_id, row.period, row.revision - 1)
    return _between(revision, _last_line(earlier), _last_line(revision))


def changed_since(revision: Frozen) -> list[ChangedInput]:
    """Return what has been changed since a revision was closed."""
    return _between(revision, _last_line(revision), None)
