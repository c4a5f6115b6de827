"""Entering, correcting and withdrawing voyages."""

from collections.abc import Mapping, Sequence

from ..compliance.claims import Claims
from ..compliance.settlement import Standing
from ..documents import validate
from ..storage.models.voyages import VoyageRow
from ..times import LAST_S
from ..voyages.calls import bearing_on
from ..voyages.positions import Proposal, propose
from ..voyages.spans import new_year_s
from ..voyages.stated import exempt_pairs
from ..voyages.voyage import Voyage, VoyageIndex, admit
from .overrides import factors_of
from .readings import load_scans
from .revisions import Admit, Register, Revised
from .ships import get_ship
from .shore import Work

CALLS_REACH_S = 90 * 86_400  # how far from a period a port of call is looked for
_PROPOSAL_REACH_S = 400 * 86_400  # the longest that a voyage may last
_READ_APART = 30  # spans of time; the scans of more are quicker to read at once


class VoyageRevision(Revised):
    voyage: Voyage


def _admission(work: Work, ship_id: str) -> Admit[Voyage]:
    ship, factors = get_ship(work, ship_id).particulars, factors_of(work, ship_id)
    return lambda voyage, others: admit(voyage, ship, others, factors, work.now_s)


VOYAGE_REGISTER = Register[VoyageRevision, Voyage](
    table=VoyageRow,
    revised=VoyageRevision,
    article="a",
    noun="voyage",
    parse=Voyage.model_validate_json,
    kind_of=lambda _: "voyage",
    admission=_admission,
    span_of=lambda voyage: (voyage.start, voyage.end),
    index=VoyageIndex,
)
history_of, withdraw_voyage = VOYAGE_REGISTER.history, VOYAGE_REGISTER.withdraw


def latest_voyages(work: Work, ship_id: str) -> list[VoyageRevision]:
    """In order of time, withdrawn ones too."""
    return sorted(VOYAGE_REGISTER.latest(work, ship_id).values(), key=lambda one: one.voyage.start)


def voyages_of(
    work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None
) -> dict[int, Voyage]:
    """Those in force that touch the period, by number, in order of time."""
    get_ship(work, ship_id)
    voyages = VOYAGE_REGISTER.touching(work, ship_id, start_s or 0, LAST_S if end_s is None else end_s)
    return dict(sorted(voyages.items(), key=lambda numbered: numbered[1].start))


def voyages_bearing_on(
    work: Work, ship_id: str, start_s: int | None, end_s: int | None, claims: Mapping[int, Claims]
) -> dict[int, Voyage]:
    """All that a report of the period needs: its own voyages, and those that tell their ports of call.

    Where claims state amounts for a whole year, all its voyages show whether the period stands for it.
    """
    start_s, end_s = start_s or 0, LAST_S if end_s is None else end_s
    ship, factors = get_ship(work, ship_id).particulars, factors_of(work, ship_id)
    around = voyages_of(work, ship_id, max(start_s - CALLS_REACH_S, 0), min(end_s + CALLS_REACH_S, LAST_S))
    first_s, last_s = start_s, end_s
    for year in {*claims, *(year + 1 for year in claims)}:
        standing = Standing(
            ship_id, claims.get(year) or Claims.model_construct(year=year), claims.get(year - 1)
        )
        if standing.is_stated and new_year_s(year) < end_s and start_s < new_year_s(year + 1):
            first_s, last_s = min(first_s, new_year_s(year)), max(last_s, new_year_s(year + 1))
    needed = bearing_on(start_s, end_s, around, ship, factors, exempt_pairs(claims))
    if (first_s, last_s) != (start_s, end_s):
        needed |= voyages_of(work, ship_id, first_s, last_s)
    return dict(sorted(needed.items(), key=lambda numbered: numbered[1].start))


def add_voyages(
    work: Work, ship_id: str, voyages: Sequence[tuple[str, Voyage]], *, skip_known: bool = False
) -> list[VoyageRevision]:
    return VOYAGE_REGISTER.add(work, ship_id, voyages, skip_known)


def add_voyage(work: Work, ship_id: str, voyage: Voyage) -> VoyageRevision:
    return add_voyages(work, ship_id, [("", voyage)])[0]


def correct_voyage(
    work: Work, ship_id: str, number: int, changes: Mapping[str, object], reason: str
) -> VoyageRevision:
    """`changes` replaces the fields that it names; None restores a default. It revives a withdrawn voyage."""

    def changed(voyage: Voyage) -> Voyage:
        content = voyage.model_dump(mode="json") | dict(changes)
        given = {
            key: one for key, one in content.items() if one is not None or key not in Voyage.model_fields
        }
        return validate(Voyage, given, f"voyage {number}")

    return VOYAGE_REGISTER.correct(work, ship_id, number, changed, reason)


def proposals_of(
    work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Proposal]:
    """For the time in the period that no voyage covers."""
    voyages, factors = list(voyages_of(work, ship_id, start_s, end_s).values()), factors_of(work, ship_id)
    edges_s = [start_s or 0, *(edge for voyage in voyages for edge in (voyage.start, voyage.end))]
    edges_s.append(LAST_S if end_s is None else end_s)
    free_s = [
        (from_s, to_s) for from_s, to_s in zip(edges_s[::2], edges_s[1::2], strict=True) if from_s < to_s
    ]
    if len(free_s) > _READ_APART:
        free_s = [(free_s[0][0], free_s[-1][1])]
    return [
        proposal
        for from_s, to_s in free_s
        for proposal in propose(load_scans(work, ship_id, from_s, to_s), voyages, factors)
    ]


def proposal_at(work: Work, ship_id: str, start_s: int) -> Proposal | None:
    """The proposal that starts then, if there still is one."""
    if not 0 <= start_s <= LAST_S:
        return None
    proposals = proposals_of(work, ship_id, start_s, min(start_s + _PROPOSAL_REACH_S, LAST_S))
    return next((proposal for proposal in proposals if proposal.start == start_s), None)
