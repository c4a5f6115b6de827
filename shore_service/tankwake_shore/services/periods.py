"""Closed periods, and how they stand against today's figures."""

from importlib.metadata import version

from ..audit import contents
from ..audit.contents import Chain, Extent, PackRecord, parsed
from ..audit.differences import Difference
from ..audit.statement import Basis
from ..ledger.report import METHOD_VERSION
from .closing import close_period as close_period
from .closing import revise_period as revise_period
from .freezing import entered_members, pack_records
from .frozen import Frozen as Frozen
from .frozen import PeriodState as PeriodState
from .frozen import RevisionState as RevisionState
from .frozen import closed_periods
from .frozen import frozen_revisions as frozen_revisions
from .frozen import get_frozen as get_frozen
from .frozen_chains import has_more
from .history import History
from .shore import Work


def todays_basis(work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None) -> Basis:
    """All that today's statement of the period follows from; by default of any period."""
    return History(work, ship_id).basis(start_s, end_s)


def _is_untouched(last: Frozen, history: History) -> bool:
    """Whether the period's inputs are still those that were signed, so that it need not be worked out."""
    manifest, work = last.manifest, history.work
    if (manifest.method_version, manifest.release) != (METHOD_VERSION, version("tankwake")):
        return False
    extent = parsed(last.members, contents.OPENING, Extent)
    if extent.state and history.cut_before(extent.state.at) != extent.state.at:
        return False
    today = Extent(state=extent.state and history.checkpoints.opening(extent.state.at), until=extent.until)
    members = entered_members(work, manifest.ship_id, today, (manifest.start, manifest.end))
    until_s = extent.scans_s[1]
    signed, packs = (
        [pack for pack in packs if pack.effective_from <= until_s or pack is packs[0]]
        for packs in (
            parsed(last.members, contents.PACKS, list[PackRecord]),
            pack_records(history.publications),
        )
    )
    return (
        contents.listing(members).items() <= manifest.members.items()
        and signed == packs
        and not has_more(
            work, parsed(last.members, contents.GATEWAYS, list[Chain]), manifest.ship_id, until_s
        )
    )


def _state(revisions: list[Frozen], history: History) -> PeriodState:
    last, drift = revisions[-1].row, list[Difference]()
    if not _is_untouched(revisions[-1], history):
        drift = revisions[-1].drift(history.basis(last.start_s, last.end_s))
        history.forget_windows()
    return PeriodState(
        period=last.period,
        start=last.start_s,
        end=last.end_s,
        matches_today=not drift,
        drift=drift,
        revisions=[revision.state for revision in revisions],
    )


def period_state(work: Work, ship_id: str, period: int) -> PeriodState:
    """A closed period with its revisions, and where today's figures differ from the last."""
    return _state(frozen_revisions(work, ship_id, period), History(work, ship_id))


def period_states(work: Work, ship_id: str) -> list[PeriodState]:
    """Likewise for all of a ship's closed periods."""
    history = History(work, ship_id)
    return [_state(revisions, history) for revisions in closed_periods(work, ship_id).values()]
