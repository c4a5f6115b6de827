"""A ship's own values for factors, each with its reason."""

from sqlalchemy import bindparam
from sqlmodel import select

from ..emissions.factor_sets import Factor
from ..emissions.factors import Factors, Override
from ..errors import InputError, NotFoundError
from ..ledger.entries import Moment
from ..storage.models.voyages import FactorOverride
from .changes import checked_reason, log_change
from .ships import get_ship
from .shore import Work

# Multiples of the published value, beyond which an override may be a slip.
_NEAR = (0.75, 1.25)
_FAR = (0.125, 8)

_OF_SHIP = select(FactorOverride).where(FactorOverride.ship_id == bindparam("ship_id"))


class UnusualFactorError(InputError):
    """An override lies so far from the published value that it must be confirmed."""


class StoredOverride(Override):
    entered_at: Moment
    entered_by: str


def overrides_of(work: Work, ship_id: str) -> list[StoredOverride]:
    get_ship(work, ship_id)
    rows = work.session.exec(_OF_SHIP, params={"ship_id": ship_id})
    return [
        StoredOverride(
            key=row.key,
            value=row.value,
            reason=row.reason,
            entered_at=row.entered_s,
            entered_by=row.entered_by,
        )
        for row in sorted(rows, key=lambda row: row.key)
    ]


def factors_of(work: Work, ship_id: str) -> Factors:
    return Factors(
        Override(key=one.key, value=one.value, reason=one.reason) for one in overrides_of(work, ship_id)
    )


def _check_usual(factor: Factor, typed: bool) -> None:
    carbon = factor.key.endswith((".cf", ".co2"))
    if not factor.published_value or factor.value is None or not (carbon or typed):
        return
    low, high = _NEAR if carbon and typed else _FAR
    if not low <= factor.value / factor.published_value <= high:
        raise UnusualFactorError(
            f"{factor.value:g} is far from the published {factor.published_value:g} {factor.unit} of "
            f"{factor.key}; if you mean it, confirm it"
        )


def set_override(
    work: Work, ship_id: str, override: Override, confirmed: bool = False, typed: bool = False
) -> None:
    """Give a factor the ship's own value in every period that is not closed, in place of any earlier one.

    Raises `UnusualFactorError` for a carbon factor far from the published one, unless it is `confirmed`.
    A value that was `typed` into a form is held closer, whatever its factor.
    """
    checked_reason(override.reason, "override a factor")
    others = [one for one in factors_of(work, ship_id).overrides if one.key != override.key]
    factors = Factors([*others, override])  # refuses a key or a value that cannot be
    if not confirmed:
        _check_usual(factors.describe(override.key), typed)
    row = FactorOverride(
        ship_id=ship_id, **override.model_dump(), entered_s=work.now_s, entered_by=work.actor
    )
    work.session.merge(row)
    log_change(work, ship_id, "override factor", **override.model_dump())


def remove_override(work: Work, ship_id: str, key: str, reason: str) -> None:
    reason = checked_reason(reason, "restore a factor")
    if key not in [one.key for one in overrides_of(work, ship_id)]:
        raise NotFoundError(f"ship {ship_id} has no override of {key}")
    work.session.delete(work.session.get(FactorOverride, (ship_id, key)))
    log_change(work, ship_id, "restore factor", key=key, reason=reason)
