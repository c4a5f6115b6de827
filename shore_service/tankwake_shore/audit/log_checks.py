"""That a bundle's inputs are what its log says people entered."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..changelog import LogLine, first_break
from ..ledger.entries import span_of
from ..ships.description import ShipDescription
from ..times import iso, parse_time
from . import contents
from .contents import Chain, Listed, Manifest, Members, sha256
from .figures import read_figures
from .inputs import Inputs
from .log_cut import first_cut_break, logged_entries, subject_of, voyages_outside
from .sections.voyages import voyage_numbers
from .statement import sections

_NOT_LOGGED = f"not as {contents.LOG} has it"


def closing_facts(
    period: int, revision: int, span_s: tuple[int, int], report: bytes, chains: Sequence[Chain]
) -> dict[str, Any]:
    """What the log says of a closing. Later bundles carry it, so it cannot be quietly taken back."""
    return {
        "period": period,
        "revision": revision,
        "start": iso(span_s[0]),
        "end": iso(span_s[1]),
        "report_sha256": sha256(report),
        "chains": {one.id: [one.last_seq, one.head] for one in chains},
    }


def input_digests(listed: Mapping[str, Listed]) -> dict[str, str]:
    """One for each folder, and for each member outside them but the log and the report."""
    lines: dict[str, str] = {}
    for name in sorted(listed.keys() - {contents.LOG, contents.REPORT}):
        group = "".join(name.partition("/")[:2])
        lines[group] = lines.get(group, "") + f"{listed[name].sha256}  {name}\n"
    return {group: sha256(text.encode()) for group, text in lines.items()}


def replaced_inputs(manifest: Manifest, log: Sequence[LogLine]) -> Iterator[str]:
    """A manifest signed again cannot bring other members than the closing did, without a new log too."""
    logged, given = dict(log[-1].facts.get("inputs", {}) if log else {}), input_digests(manifest.members)
    for group in sorted(logged.keys() | given.keys()):
        if logged.get(group) != given.get(group):
            yield f"{group}: not as the closing in {contents.LOG} has it"


def _facts(log: Sequence[LogLine], *actions: str) -> list[dict[str, Any]]:
    return [line.facts for line in log if line.action in actions]


def entry_problems(inputs: Inputs, log: Sequence[LogLine]) -> Iterator[str]:
    """Where the bundle's entries are not those that the log leaves in force for its extent."""
    logged, (from_s, until_s) = logged_entries(log), inputs.extent.entries_s
    due = {n for n, entry in logged.items() if span_of(entry)[1] >= from_s and span_of(entry)[0] <= until_s}
    for number in sorted(due | inputs.entries.keys()):
        if logged.get(number) != inputs.entries.get(number):
            yield f"{contents.ENTRIES}: entry {number} is {_NOT_LOGGED}"


def section_problems(manifest: Manifest, inputs: Inputs, log: Sequence[LogLine]) -> Iterator[str]:
    """Likewise for the voyages of the period, and the factors."""
    outside = voyages_outside(log, manifest.start, manifest.end)
    outside -= {("voyage", number) for number in voyage_numbers(inputs.section_inputs)}
    lines = [line for line in log if subject_of(line) not in outside]
    for name in sorted(inputs.section_inputs.keys() & sections().keys()):
        for problem in sections()[name].check_log(inputs.section_inputs[name], inputs.factors, lines):
            yield f"{contents.section_member(name)}: {problem}"


def _packs(inputs: Inputs, log: Sequence[LogLine], closed_s: int) -> Iterator[str]:
    logged: dict[int, dict[str, Any]] = {}
    for line in log:
        if line.action in ("publish pack", "reissue pack"):
            logged[line.facts["version"]] = dict(line.facts)
            logged.pop(line.facts.get("was_version", 0), None)
        elif line.action == "withdraw pack":
            logged.pop(line.facts["version"], None)
        elif line.action == "redate pack" and parse_time(line.facts["effective_from"]) <= line.time_s:
            # A change that is put off to a later date, or was still waiting, comes in a pack of its own.
            logged.get(line.facts["version"], {})["effective_from"] = line.facts["effective_from"]
    due = {
        version: (facts["sha256"], facts["effective_from"], facts["table_versions"])
        for version, facts in logged.items()
        if parse_time(facts["effective_from"]) <= closed_s
    }
    given = {
        one.version: (
            sha256(one.pack.body),
            iso(one.effective_from_s),
            {str(tank): table.version for tank, table in one.tables.items()},
        )
        for one in inputs.publications
    }
    for version in sorted(due.keys() | given.keys()):
        if due.get(version) != given.get(version):
            yield f"{contents.PACKS}: pack {version} is {_NOT_LOGGED}"
    if [one.version for one in inputs.publications] != sorted(given):
        yield f"{contents.PACKS}: the versions do not rise"


def _gateways(inputs: Inputs, log: Sequence[LogLine]) -> Iterator[str]:
    enrolled = Counter[str]()
    for line in log:
        if line.action == "enrol gateway":
            enrolled[line.facts["fingerprint"]] = 1
        elif line.action == "undo enrolment" and line.facts["removed"]:
            enrolled[line.facts["fingerprint"]] = 0
    given = Counter(one.fingerprint for one in inputs.chains)
    for fingerprint in enrolled - given:
        yield f"{contents.GATEWAYS}: lacks gateway {fingerprint[:16]}, which the log enrols"
    for fingerprint in given - enrolled:
        yield f"{contents.GATEWAYS}: gateway {fingerprint[:16]} is {_NOT_LOGGED}"
    allowed = Counter(facts["gateway"] for facts in _facts(log, "allow break"))
    for chain in inputs.chains:
        for gap in [one for one in chain.gaps if one.cause == "restore"][allowed[chain.id] :]:
            yield (
                f"gateway {chain.id}: records {gap.first_seq} to {gap.last_seq} are missing, "
                "and no one in the log allowed that break"
            )


def _closing(manifest: Manifest, members: Members, inputs: Inputs, log: Sequence[LogLine]) -> Iterator[str]:
    span_s, report = (manifest.start, manifest.end), members[contents.REPORT]
    due = closing_facts(manifest.period, manifest.revision, span_s, report, inputs.chains)
    closings = _facts(log, contents.CLOSE, contents.REVISE)
    last = log[-1].facts if log and log[-1].action in (contents.CLOSE, contents.REVISE) else {}
    for key, value in (due | {"reason": manifest.reason}).items():
        if last.get(key) != value:
            yield f"{contents.LOG}: its last line is not this closing: it differs in {key}"
    if log and (log[-1].time_s, log[-1].actor) != (manifest.closed_at, manifest.closed_by):
        yield f"{contents.MANIFEST}: closed_at or closed_by is {_NOT_LOGGED}"
    if last and last.get("co2_t") != read_figures(report)["ledger"].get("co2_t"):
        yield f"{contents.LOG}: its last line is not this closing: it differs in co2_t"
    own = [facts for facts in closings if facts["period"] == manifest.period]
    if [facts["revision"] for facts in own] != list(range(1, len(own) + 1)):
        yield f"{contents.LOG}: the revisions of period {manifest.period} do not count from 1"
    elif len(own) > 1 and own[-2]["report_sha256"] != sha256(members.get(contents.PREVIOUS_REPORT, b"")):
        yield f"{contents.PREVIOUS_REPORT}: {_NOT_LOGGED}"


def log_problems(
    manifest: Manifest, members: Members, inputs: Inputs, log: Sequence[LogLine]
) -> Iterator[str]:
    if number := (first_cut_break if inputs.extent.state else first_break)(manifest.ship_id, log):
        yield f"{contents.LOG}: the chain breaks at line {number}"
    described = [ShipDescription(**facts["description"]) for facts in _facts(log, "describe ship")[-1:]]
    if described != [inputs.ship] or inputs.ship.id != manifest.ship_id:
        yield f"{contents.SHIP}: {_NOT_LOGGED}"
    yield from entry_problems(inputs, log)
    yield from _packs(inputs, log, manifest.closed_at)
    yield from _gateways(inputs, log)
    yield from _closing(manifest, members, inputs, log)
    yield from section_problems(manifest, inputs, log)
