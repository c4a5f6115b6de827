"""That a bundle's opening state follows from an earlier bundle, or from the ship's whole history."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..changelog import LogLine, first_break
from ..ledger.cuts import Cutter
from ..ledger.evidence import Evidence
from ..ledger.opening import Opening
from ..readings.unpack import Run
from ..times import iso
from . import contents
from .chains import Walk, walk
from .contents import Chain, Closing, Extent, Manifest, Members, PackRecord, parsed
from .differences import state_differences
from .inputs import Inputs
from .log_checks import entry_problems, section_problems
from .log_cut import logged_entries, whole_from

HISTORY_LOG, HISTORY_GATEWAYS = contents.HISTORY + contents.LOG, contents.HISTORY + contents.GATEWAYS
_SHOWN = 5  # differences between two states


@dataclass(frozen=True)
class Opened:
    """A bundle whose signature holds, as far as it has been read."""

    manifest: Manifest
    members: Members
    inputs: Inputs
    log: Sequence[LogLine]
    walks: Sequence[Walk]


def closing_state(evidence: Evidence, extent: Extent, end_s: int) -> Opening | None:
    """That at the last cut up to `end_s` which the evidence settles, or else the opening state."""
    cutter, time_s = Cutter(evidence), evidence.timeline.time_s
    until_s = int(time_s[-1]) if extent.until is None else extent.until
    for moment in reversed([moment for moment in cutter.cuts() if time_s[moment] <= end_s]):
        if (needed_s := evidence.needed_until_s(int(time_s[moment]))) is not None and needed_s <= until_s:
            return cutter.state_at(moment)
    return extent.state


def state_problems(name: str, stated: Opening | None, due: Opening | None, source: str) -> Iterator[str]:
    """Where the state in the member `name` is not the one that `source` gives."""
    for apart in state_differences(stated, due)[:_SHOWN]:
        yield f"{name}: {apart.place or 'the state'} is {apart.before}, but {apart.after} by {source}"


def _log_problems(later: Opened, then: Sequence[LogLine], name: str) -> Iterator[str]:
    heads = {line.number: line.head for line in later.log}
    if then[-1].number not in heads or any(heads.get(line.number, line.head) != line.head for line in then):
        yield f"{contents.LOG}: does not continue the log of {name}"
    elif whole_from(later.log) <= then[-1].number:
        # The earlier one shows each subject's latest line, if any; this one shows all lines since.
        both = sorted(
            {line.number: line for line in (*then, *later.log)}.values(), key=lambda line: line.number
        )
        yield from entry_problems(later.inputs, both)
        yield from section_problems(later.manifest, later.inputs, both)


def _chain_problems(later: Opened, chains: Sequence[Chain], name: str) -> Iterator[str]:
    walks = {walked.chain.fingerprint: walked for walked in later.walks}
    for chain in chains:
        if walked := walks.get(chain.fingerprint):
            beyond = later.inputs.extent.until is not None and chain.last_seq > walked.chain.last_seq
            if beyond or chain.last_seq < walked.chain.after_seq or bytes.fromhex(chain.head) in walked.heads:
                continue
        yield f"gateway {chain.id}: lacks record {chain.last_seq} as {name} has it"


def closes_into(earlier: Manifest, members: Members, later: Opened) -> Opening | None:
    """The earlier bundle's closing state, if it is of another period and at this one's opening cut."""
    opening = later.inputs.extent.state
    if not opening or contents.CLOSING not in members or earlier.period == later.manifest.period:
        return None
    closing = parsed(members, contents.CLOSING, Closing).state
    return closing if closing and closing.at == opening.at else None


def earlier_problems(earlier: Manifest, members: Members, name: str, later: Opened) -> Iterator[str]:
    """Where the later bundle does not continue the earlier one, whose file has that `name`."""
    yield from _log_problems(later, parsed(members, contents.LOG, list[LogLine]), name)
    for member in members:
        if member.startswith(("tables/", "originals/")) and later.members.get(member) != members[member]:
            yield f"{member}: not as {name} has it"
    described = {pack.version: pack.ship for pack in later.inputs.publications}
    for pack in parsed(members, contents.PACKS, list[PackRecord]):
        if described.get(pack.version) != pack.ship:
            yield f"{contents.PACKS}: pack {pack.version} is not as {name} has it"
    yield from _chain_problems(later, parsed(members, contents.GATEWAYS, list[Chain]), name)
    if closing := closes_into(earlier, members, later):
        source = f"the closing of {name}; if history was corrected since, that period needs a revision"
        yield from state_problems(contents.OPENING, later.inputs.extent.state, closing, source)


def _replayed(bundle: Opened, runs: Sequence[Run], log: Sequence[LogLine], at_s: int) -> Opening | None:
    whole = replace(
        bundle.inputs, entries=logged_entries(log), extent=Extent(until=bundle.inputs.extent.until)
    )
    evidence = whole.basis(runs).evidence
    moment = int(np.searchsorted(evidence.timeline.time_s, at_s))
    return Cutter(evidence).state_at(moment) if moment in evidence.books.turns else None


def history_problems(bundle: Opened, history: Members) -> Iterator[str]:
    """Where the members of `history` do not lead up to the bundle, or do not give its opening state."""
    chains, log = parsed(history, HISTORY_GATEWAYS, list[Chain]), parsed(history, HISTORY_LOG, list[LogLine])
    placed = {HISTORY_GATEWAYS, HISTORY_LOG, *(name for chain in chains for name in chain.files)}
    problems = [f"{name[:200]}: has no place in the bundle" for name in sorted(history.keys() - placed)]
    lines = {line.number: line for line in log}
    if (
        first_break(bundle.manifest.ship_id, log)
        or len(log) != bundle.log[-1].number
        or any(lines[line.number].model_dump() != line.model_dump() for line in bundle.log)
    ):
        problems.append(f"{HISTORY_LOG}: is not the whole of {contents.LOG}")
    before, runs = {chain.fingerprint: chain for chain in chains}, []
    for walked in bundle.walks:
        chain, stored = walked.chain, list(walked.batches)
        if chain.after_seq:
            earlier = before.get(chain.fingerprint)
            if not earlier or (earlier.after_seq, earlier.last_seq, earlier.head) != (
                0,
                chain.after_seq,
                chain.after_head,
            ):
                problems.append(
                    f"{HISTORY_GATEWAYS}: does not lead up to record {chain.after_seq} of gateway {chain.id}"
                )
                continue
            lead = walk(earlier, {**bundle.members, **history})
            problems, stored = problems + lead.problems, lead.batches + stored
        runs.append(Run.of(chain.id, stored))
    yield from problems
    if not problems and (state := bundle.inputs.extent.state):
        yield from entry_problems(bundle.inputs, log)
        yield from section_problems(bundle.manifest, bundle.inputs, log)
        yield from state_problems(
            contents.OPENING, state, _replayed(bundle, runs, log, state.at), "the whole history"
        )


def taken_on_trust(bundle: Opened) -> Iterator[str]:
    """What nothing in the bundle shows, for an auditor who has neither the earlier bundle nor the history."""
    if state := bundle.inputs.extent.state:
        yield (
            f"TAKEN ON THE SHORE'S WORD: the state at {iso(state.at)}, which is each tank's grade and mix of "
            "bunkers, any sounding that stood from before, and each gateway's place in its chain; give the "
            "bundle of the period before with --earlier, or ask for this one with the whole history"
        )
        if (first := whole_from(bundle.log)) > 1:
            yield f"before line {first}, the log shows only the entries and voyages that are in the bundle"
