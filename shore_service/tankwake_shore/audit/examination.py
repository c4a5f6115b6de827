"""The checks of a bundle that today's method made."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..changelog import LogLine
from ..errors import InputError, ShoreError
from ..ledger.report import METHOD_VERSION
from ..times import LAST_S
from . import contents
from .archive import Archive, open_archive
from .chains import Walk, walk
from .contents import Chain, Closing, Manifest, Members, parsed
from .continuity import (
    Opened,
    closes_into,
    closing_state,
    earlier_problems,
    history_problems,
    state_problems,
    taken_on_trust,
)
from .differences import compare, stray_fields
from .figures import figures_of, read_figures
from .inputs import Inputs
from .log_checks import log_problems, replaced_inputs
from .notices import notices, overlaps
from .pack_checks import digest_problems, rebuilding_problems
from .statement import sections
from .verdict import GatewaySeen, Verdict

_SHOWN = 10  # differences between two reports
_MOST_PROBLEMS = 100
_ALWAYS = {
    contents.REPORT,
    contents.SHIP,
    contents.ENTRIES,
    contents.FACTORS,
    contents.LOG,
    contents.GATEWAYS,
    contents.PACKS,
    contents.TABLES,
    contents.OPENING,
    contents.CLOSING,
}


@contextmanager
def _noting(verdict: Verdict, step: str) -> Iterator[None]:
    """Whoever holds the shore's key can sign anything, so no content may end the run without a verdict."""
    try:
        yield
    except ShoreError as error:
        verdict.problems.append(str(error))
    except (MemoryError, ImportError):  # this computer's fault, not the bundle's
        raise
    except Exception as error:
        verdict.problems.append(f"{step}: cannot be made sense of ({type(error).__name__}: {error})")


def _signed_manifest(archive: Archive, shore_keys: Sequence[bytes]) -> tuple[Manifest, str]:
    text, signature = archive.read(contents.MANIFEST), archive.read(contents.SIGNATURE)
    manifest = parsed({contents.MANIFEST: text}, contents.MANIFEST, Manifest)
    keys = {contents.fingerprint(point): point for point in shore_keys}
    if manifest.shore_key not in keys:
        raise InputError(
            f"{contents.MANIFEST}: it names the shore key {manifest.shore_key}, "
            f"but the key given is {' or '.join(keys)}"
        )
    if not contents.is_manifest_signed_by(keys[manifest.shore_key], text, signature):
        raise InputError(f"{contents.MANIFEST}: not as the shore signed it in {contents.SIGNATURE}")
    return manifest, contents.sha256(text)


def _pin_problems(chains: Sequence[Chain], pins: Sequence[str]) -> Iterator[str]:
    given = [one.fingerprint for one in chains]
    yield from (f"{contents.GATEWAYS}: lacks the pinned gateway {pin}" for pin in pins if pin not in given)
    if pins:
        yield from (f"{contents.GATEWAYS}: gateway {one} is not pinned" for one in given if one not in pins)


def _check_earlier(verdict: Verdict, path: Path, shore_keys: Sequence[bytes], later: Opened) -> bool:
    """Returns whether the earlier bundle closes at the cut at which this one opens."""
    with open_archive(path) as archive:
        try:
            manifest = _signed_manifest(archive, shore_keys)[0]
            members, problems = archive.read_listed(manifest.members)
        except InputError as error:
            problems = [str(error)]
    if problems:
        raise InputError(f"{path.name}, the earlier bundle: {problems[0]}")
    verdict.problems.extend(earlier_problems(manifest, members, path.name, later))
    return closes_into(manifest, members, later) is not None


def _recompute(
    verdict: Verdict, manifest: Manifest, members: Members, inputs: Inputs, walks: Sequence[Walk]
) -> None:
    stated = figures_of(read_figures(members[contents.REPORT]))
    basis = inputs.basis([found.run for found in walks])
    found = basis.statement(manifest.start, manifest.end, cross_checks=False)
    report, apart = found.ledger, compare(stated, found.figures)
    verdict.co2_t, verdict.co2_expanded_uncertainty_t = report.co2_t, report.co2_expanded_uncertainty_t
    verdict.readings = report.quality.readings
    verdict.problems += [f"{contents.REPORT}: no total follows: {one.message}" for one in report.blockers]
    for one in apart[:_SHOWN]:
        verdict.problems.append(f"{contents.REPORT}: {one.place} is {one.before}, recomputed {one.after}")
    if apart[_SHOWN:]:
        verdict.problems.append(f"{contents.REPORT}: and {len(apart) - _SHOWN} more differences")
    stray = stray_fields(members[contents.REPORT], stated)
    verdict.problems += [f"{contents.REPORT}: {place} is no part of a report" for place in stray]
    extent, evidence = inputs.extent, basis.evidence
    if extent.scans_s[0] > manifest.start or (
        extent.until and (evidence.needed_until_s(manifest.end) or LAST_S) > extent.until
    ):
        verdict.problems.append(f"{contents.OPENING}: the bundle holds less evidence than the period needs")
    if len(evidence.timeline):
        closing = parsed(members, contents.CLOSING, Closing).state
        due = closing_state(evidence, extent, manifest.end)
        verdict.problems += state_problems(contents.CLOSING, closing, due, "the readings")
    verdict.notices += notices(inputs, basis.evidence, report)
    if manifest.revision > 1:
        previous = figures_of(read_figures(contents.member(members, contents.PREVIOUS_REPORT)))
        verdict.changes = [one for one in compare(previous, stated) if not one.is_working]


def _examine(
    verdict: Verdict, archive: Archive, shore_keys: Sequence[bytes], pins: Sequence[str], earlier: Path | None
) -> None:
    manifest, verdict.manifest_sha256 = _signed_manifest(archive, shore_keys)
    for name in ("ship_id", "period", "revision", "start", "end", "reason", "shore_key", "method_version"):
        setattr(verdict, name, getattr(manifest, name))
    if manifest.method_version != METHOD_VERSION:
        raise InputError(
            f"{contents.MANIFEST}: it names method {manifest.method_version}, which this release of Tankwake "
            f"does not know; its newest is {METHOD_VERSION}"
        )
    members, verdict.problems = archive.read_listed(manifest.members)
    log = parsed(members, contents.LOG, list[LogLine])
    verdict.log_head = log[-1].head if log else None
    with _noting(verdict, contents.LOG):
        verdict.problems.extend(replaced_inputs(manifest, log))
    inputs = Inputs.read(members)
    placed = (
        _ALWAYS | inputs.member_names() | ({contents.PREVIOUS_REPORT} if manifest.revision > 1 else set())
    )
    placed |= {
        contents.section_member(name) for name, part in sections().items() if part.applies_to(inputs.ship)
    }
    verdict.problems += [f"{name}: has no place in the bundle" for name in sorted(members.keys() - placed)]
    verdict.problems += [f"{name}: missing" for name in sorted(placed - members.keys())]
    verdict.problems += _pin_problems(inputs.chains, pins)

    walks = [walk(chain, members) for chain in inputs.chains]
    for found in walks:
        verdict.problems += found.problems
        verdict.gateways.append(
            GatewaySeen(
                fingerprint=found.chain.fingerprint,
                pinned=found.chain.fingerprint in pins,
                batches=len(found.batches),
                last_seq=found.last_seq,
                head=found.head.hex(),
                gaps=found.gaps,
            )
        )
    with _noting(verdict, contents.PACKS):
        verdict.problems.extend(digest_problems(inputs, members, walks))
        verdict.problems.extend(rebuilding_problems(inputs.publications))
    with _noting(verdict, contents.LOG):
        verdict.problems.extend(log_problems(manifest, members, inputs, log))
    opened = Opened(manifest, members, inputs, log, walks)
    verdict.opening_by = "nothing" if inputs.extent.state else "first reading"
    if earlier:
        with _noting(verdict, earlier.name):
            if _check_earlier(verdict, earlier, shore_keys, opened):
                verdict.opening_by = "earlier bundle"
    with _noting(verdict, contents.HISTORY):
        if history := archive.history():
            verdict.problems.extend(history_problems(opened, history))
            verdict.opening_by = "whole history"
    with _noting(verdict, contents.LOG):
        verdict.notices += taken_on_trust(opened) if verdict.opening_by == "nothing" else ()
        verdict.notices += overlaps(manifest, log)
    if not any(found.problems for found in walks):
        with _noting(verdict, contents.REPORT):
            _recompute(verdict, manifest, members, inputs, walks)


def examine(path: Path, shore_keys: Sequence[bytes], pins: Sequence[str], earlier: Path | None) -> Verdict:
    """Run every check on a bundle. See `verify.verify_bundle`."""
    verdict = Verdict()
    if earlier:
        with open_archive(earlier):
            pass
    with open_archive(path) as archive, _noting(verdict, "the bundle"):
        _examine(verdict, archive, shore_keys, pins, earlier)
    problems = list(dict.fromkeys(verdict.problems))
    verdict.problems = problems[:_MOST_PROBLEMS]
    if rest := problems[_MOST_PROBLEMS:]:
        verdict.problems.append(f"and {len(rest)} more problems")
    verdict.ok = not problems
    if problems:
        verdict.co2_t = verdict.co2_expanded_uncertainty_t = None
    return verdict
