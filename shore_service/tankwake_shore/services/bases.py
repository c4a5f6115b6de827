"""What a ship's books rest on, in a form that is cheap to compare for a whole fleet."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import bindparam
from sqlmodel import col, func, select

from ..storage.models.gateways import Gateway
from ..storage.models.packs import Pack
from ..storage.models.ships import Change, Ship
from .release import release_mark
from .shore import Work

_DUE = (Pack.ship_id == Ship.id, Pack.fate == "", Pack.due_s <= bindparam("now_s"))
_OF_ALL = select(
    Ship.id,
    select(func.max(Change.number)).where(Change.ship_id == Ship.id).scalar_subquery(),
    select(func.max(Pack.version)).where(*_DUE).scalar_subquery(),
    select(func.sum(Gateway.last_seq)).where(Gateway.ship_id == Ship.id).scalar_subquery(),
)
_OF_SOME = _OF_ALL.where(col(Ship.id).in_(bindparam("ship_ids")))


class Basis(NamedTuple):
    """Changes whenever anything changes that a ship's books rest on."""

    settings: str  # the release, the last change that a person made, and the newest pack that is due
    records: int

    def same_release(self, settings: str) -> bool:
        """Whether those settings were stored by this release."""
        return settings.split("/")[:2] == self.settings.split("/")[:2]


def bases_of(work: Work, ship_ids: Collection[str] | None = None) -> dict[str, Basis]:
    """By ship; of all of them unless some are named."""
    if ship_ids is None:
        rows = work.read(_OF_ALL, now_s=work.now_s)
    else:
        rows = work.read(_OF_SOME, now_s=work.now_s, ship_ids=list(ship_ids))
    return {
        ship_id: Basis(f"{release_mark()}/{change}/{pack}", int(records or 0))
        for ship_id, change, pack, records in rows
    }
