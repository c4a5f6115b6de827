"""What an auditor should know about a bundle, though it is no fault of the bundle."""

from collections.abc import Iterator, Sequence

from ..changelog import LogLine
from ..emissions.factor_sets import shipped_sets
from ..ledger.evidence import Evidence
from ..ledger.report import Report
from ..times import iso, parse_time
from .contents import CLOSE, Manifest
from .inputs import Inputs

_GAPS = {
    "flash_damage": "the gateway signed that they were damaged in its flash",
    "journal_lost": "the gateway signed that it lost its journal",
    "restore": "ON THE SHORE'S WORD ALONE, they were lost when it was restored from a backup",
}


def _chains(inputs: Inputs, evidence: Evidence, report: Report) -> Iterator[str]:
    for chain in inputs.chains:
        for gap in chain.gaps:
            yield f"gateway {chain.id} has no records {gap.first_seq} to {gap.last_seq}: {_GAPS[gap.cause]}"
        times_s = evidence.all_scans.time_s[evidence.all_scans.gateway_id == chain.id]
        if not len(times_s):
            yield f"gateway {chain.id} is enrolled, but has no timed scan here"
        elif times_s[-1] < report.end:
            yield (
                f"gateway {chain.id} ends at record {chain.last_seq}, {iso(times_s[-1])}, before the period "
                "does; only the board can show that it took no more"
            )


def _packs(inputs: Inputs, evidence: Evidence, report: Report) -> Iterator[str]:
    versions, times_s = evidence.scans.rows["pack_version"], evidence.scans.time_s
    for one in inputs.publications[1:]:
        redone = (versions < one.version) & (times_s >= max(one.effective_from_s, report.start))
        if count := int((redone & (times_s <= report.end)).sum()):
            yield f"pack {one.version} applies to {count} scans that the gateway took with an earlier pack"
    agreement = report.quality.gateway
    for count, what in (
        (agreement.unknown_pack, "name a pack that is not in the bundle"),
        (agreement.replay_mismatches, "carry a mass that their pack does not give"),
        (agreement.beyond_tolerance, "carry a mass that their source table does not give"),
        (report.quality.hand_entered_readings, "were entered by hand, and no gateway signed them"),
        (report.quality.reported_robs, "are ROBs as the ship reported them"),
        (report.quality.disregarded_readings, "were set aside by an entry"),
    ):
        if count:
            yield f"{count} readings {what}"


def overlaps(manifest: Manifest, log: Sequence[LogLine]) -> Iterator[str]:
    """The other periods that were closed over some of the same time."""
    for facts in (line.facts for line in log if line.action == CLOSE):
        start_s, end_s = parse_time(facts["start"]), parse_time(facts["end"])
        if facts["period"] != manifest.period and start_s < manifest.end and end_s > manifest.start:
            yield (
                f"period {facts['period']}, {facts['start']} to {facts['end']}, overlaps this one: "
                "their totals must not be added"
            )


def notices(inputs: Inputs, evidence: Evidence, report: Report) -> Iterator[str]:
    yield from _chains(inputs, evidence, report)
    yield from _packs(inputs, evidence, report)
    if report.quality.gap_count:
        yield f"the stock is known for {report.quality.coverage_pct:.1f} % of the period"
    for one in inputs.factors.sets:
        if one not in shipped_sets():
            yield f"the factor set {one.id} is not as this release ships it"
    for override in inputs.factors.overrides:
        yield f"the factor {override.key} is overridden with {override.value:g}: {override.reason}"
    for finding in report.findings:
        yield finding.message + (f" (remark: {finding.remark})" if finding.remark else "")
