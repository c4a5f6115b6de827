"""Findings about scans whose stated time was not believed."""

from collections.abc import Iterable, Iterator

from ..readings.dating import TimeFault
from ..readings.judging import Verdict
from ..times import readable
from .finding import Finding

_REASONS = {
    Verdict.ROLLED_OVER: "1024 weeks early, as from a satellite receiver whose week number has wrapped",
    Verdict.AFTER_RECEIPT: "later than the shore's receipt allows",
    Verdict.TOO_EARLY: "too early for the scans before or for the shore's receipt",
    Verdict.LEAPT: "out of step with the time that the gateway counted",
    Verdict.OVERRULED: "later than the scans that followed",
    Verdict.CORRECTED: "out of step with the time that the shore then gave the gateway",
}


def misdated_scans(faults: Iterable[TimeFault]) -> Iterator[Finding]:
    """Yield a finding for each run of scans that was placed anew or set aside for its false time."""
    for fault in faults:
        if fault.verdict == Verdict.NO_CLOCK:
            continue
        scans, were = ("1 scan", "was") if fault.count == 1 else (f"{fault.count} scans", "were")
        outcome = f"placed from {readable(fault.start_s)}" if fault.placed else "set aside"
        message = (
            f"{scans} of gateway {fault.gateway_id}, from record {fault.first_seq}, {were} dated "
            f"{readable(fault.stated_s)}, {_REASONS[fault.verdict]}, and {were} {outcome}; "
            "check the ship's satellite receiver and the shore's clock"
        )
        # A second wider, so that a period which stops at the scan next to them says so too.
        yield Finding.of("misdated_scans", None, max(fault.start_s - 1, 0), fault.end_s + 1, message)
