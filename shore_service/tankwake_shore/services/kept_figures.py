"""Figures that have been worked out before. They hold, and are voided, as a ship's checkpoints are."""

import hashlib
import logging
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection, bindparam
from sqlmodel import col, delete, insert, select

from ..storage.models.checkpoints import KeptFiguresRow as Row
from .shore import Work

Model = TypeVar("Model", bound=BaseModel)
Period = tuple[int | None, int | None]  # an end of None is open
Asked = TypeVar("Asked", bound=Period)

_AT_ONCE = 500  # periods that one query names
_HOLDING = select(Row.period, Row.inputs, Row.content).where(
    Row.ship_id == bindparam("ship_id"),
    Row.kind == bindparam("kind"),
    col(Row.rests_until_s) + 0 < bindparam("changed_s"),
    col(Row.period).in_(bindparam("periods")),
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Kind(Generic[Model]):
    """A kind of figures, and for how many periods of one ship it is kept. The oldest make room."""

    name: str
    model: type[Model]
    most: int


def _name(period: Period) -> str:
    return "/".join("" if time_s is None else str(time_s) for time_s in period)


def _digest(inputs: object) -> str:
    return hashlib.sha256(repr(inputs).encode()).hexdigest()


class KeptFigures:
    """One ship's, by kind and period.

    `inputs` are all that figures follow from beside the ledger's evidence, and are compared by their `repr`.
    """

    def __init__(self, work: Work, ship_id: str, changed_s: int, rests_until_s: Callable[[int | None], int]):
        """Evidence has changed from `changed_s` on. `rests_until_s` is as for `Checkpoints`."""
        self._work, self._ship_id = work, ship_id
        self._changed_s, self._rests_until_s = changed_s, rests_until_s
        self.unstored: dict[Kind[Any], dict[str, dict[str, Any]]] = {}

    def get(self, kind: Kind[Model], inputs: Mapping[Asked, object]) -> dict[Asked, Model]:
        """Those of the periods whose figures are stored, and still hold."""
        periods, figures = {_name(period): period for period in inputs}, {}
        names, own = (
            list(periods),
            {"ship_id": self._ship_id, "kind": kind.name, "changed_s": self._changed_s},
        )
        for first in range(0, len(names), _AT_ONCE):
            for name, digest, content in self._work.read(
                _HOLDING, periods=names[first : first + _AT_ONCE], **own
            ):
                if digest != _digest(inputs[periods[name]]):
                    continue
                try:
                    figures[periods[name]] = kind.model.model_validate_json(zlib.decompress(content))
                except (zlib.error, ValidationError):
                    _log.warning("the kept %s %s of ship %s is unreadable", kind.name, name, self._ship_id)
        return figures

    def put(self, kind: Kind[Model], period: Period, inputs: object, figures: Model) -> None:
        """Take figures that `Checkpoints.keep` will store."""
        self.unstored.setdefault(kind, {})[_name(period)] = {
            "ship_id": self._ship_id,
            "kind": kind.name,
            "period": _name(period),
            "made_s": self._work.now_s,
            "rests_until_s": self._rests_until_s(period[1]),
            "inputs": _digest(inputs),
            "content": zlib.compress(figures.model_dump_json().encode(), 1),
        }

    def remove_void(self, connection: Connection) -> None:
        """Delete those that rest on evidence which has changed."""
        void = col(Row.rests_until_s) >= self._changed_s
        connection.execute(delete(Row).where(col(Row.ship_id) == self._ship_id, void))

    def store(self, connection: Connection, holds_until_s: int) -> None:
        """Write those that were put, and rest on no evidence from that date on. The basis must be locked."""
        own = col(Row.ship_id) == self._ship_id
        for kind, made in self.unstored.items():
            if not (
                rows := {name: row for name, row in made.items() if row["rests_until_s"] < holds_until_s}
            ):
                continue
            alike = (own, col(Row.kind) == kind.name)
            newest_first = select(Row.period).where(*alike).order_by(col(Row.made_s).desc())
            stored = connection.execute(newest_first).scalars().all()
            others = [name for name in stored if name not in rows]
            gone = [*(name for name in stored if name in rows), *others[max(kind.most - len(rows), 0) :]]
            for first in range(0, len(gone), _AT_ONCE):
                some = col(Row.period).in_(gone[first : first + _AT_ONCE])
                connection.execute(delete(Row).where(*alike, some))
            connection.execute(insert(Row), list(rows.values()))
