"""A ship's claims for each year. The log is their record: the last line of a year holds."""

from collections.abc import Mapping

from ..audit.sections.voyages import STATE_CLAIMS
from ..compliance.claims import Claims, claim_faults
from ..documents import validate
from ..errors import ConflictError, InputError
from .changes import checked_reason, log_change, logged_facts
from .overrides import factors_of
from .ships import get_ship
from .shore import Work


def claims_of(work: Work, ship_id: str) -> dict[int, Claims]:
    """By year, for the years of which anything was ever stated."""
    get_ship(work, ship_id)
    latest = {facts["claims"]["year"]: facts["claims"] for facts in logged_facts(work, ship_id, STATE_CLAIMS)}
    return {year: Claims.model_validate(latest[year]) for year in sorted(latest)}


def claims_for(work: Work, ship_id: str, year: int) -> Claims:
    """The year's claims, which are the defaults if none is stated."""
    return claims_of(work, ship_id).get(year) or validate(Claims, {"year": year}, "the claims")


def changed_claims(work: Work, ship_id: str, year: int, changes: Mapping[str, object]) -> Claims:
    """The year's claims with these fields replaced; None restores a default. Raises unless they fit her."""
    if fixed := sorted(changes.keys() & {"year", "pool"}):
        raise InputError(
            f"{fixed[0]} cannot be set here" + "; form a pool of the fleet" * (fixed[0] == "pool")
        )
    content = claims_for(work, ship_id, year).model_dump() | dict(changes)
    given = {
        name: value for name, value in content.items() if value is not None or name not in Claims.model_fields
    }
    claims = validate(Claims, given, f"the claims for {year}")
    faults = claim_faults(claims, get_ship(work, ship_id).particulars, factors_of(work, ship_id))
    for name, fault in faults.items():
        raise InputError(f"the claims for {year}: {name}: {fault}")
    for other in claims_of(work, ship_id).values():
        if claims.borrow_t and other.borrow_t and abs(other.year - year) == 1:
            raise ConflictError(f"she borrows in {other.year}, and cannot borrow two years running")
    return claims


def log_claims(work: Work, ship_id: str, claims: Claims, reason: str) -> None:
    """Makes these the year's claims, without any check of them."""
    reason = checked_reason(reason, "state claims")
    log_change(
        work,
        ship_id,
        STATE_CLAIMS,
        claims=claims.model_dump(mode="json", exclude_defaults=True),
        reason=reason,
    )


def state_claims(work: Work, ship_id: str, year: int, changes: Mapping[str, object], reason: str) -> Claims:
    """Changes the year's claims. `services.balances.check_amounts` first tries their amounts."""
    claims = changed_claims(work, ship_id, year, changes)
    if claims == claims_for(work, ship_id, year):
        raise ConflictError(f"that changes nothing in the claims for {year}")
    log_claims(work, ship_id, claims, reason)
    return claims
