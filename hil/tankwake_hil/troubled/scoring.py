"""The product's reports on troubled ships, held against the truth."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tankwake_shore.ledger.evidence import Evidence
from tankwake_shore.ledger.finding import Finding
from tankwake_shore.ledger.report import Report, build_report

from .ship import TroubledShip
from .troubles import DAY_S, Fault

CLEAN_VOYAGE_DAYS = 15
_SUPPLIER_KINDS = ("short_delivery", "excess_delivery")


@dataclass(frozen=True)
class Quote:
    """A voyage's error and expanded uncertainty, in per cent of its true CO2."""

    error_pct: float
    interval_pct: float


@dataclass(frozen=True)
class Verdict:
    """How the product did on one ship."""

    seed: int
    quotes: list[Quote | None]  # None where the total was withheld
    named: bool  # every fault on board
    false_findings: list[str]  # the kinds of those that accuse what is sound
    blames_supplier: bool  # though the note is honest


def _quote(ship: TroubledShip, evidence: Evidence, start_s: int, end_s: int) -> Quote | None:
    report, true_t = build_report(evidence, start_s, end_s), ship.true_co2_t(start_s, end_s)
    if report.co2_t is None or report.co2_expanded_uncertainty_t is None:
        return None
    return Quote(100 * (report.co2_t / true_t - 1), 100 * report.co2_expanded_uncertainty_t / true_t)


def names(finding: Finding, fault: Fault) -> bool:
    """Whether the finding points at the fault's instrument and tank, and at no other tank."""
    if fault.name == "air_in_delivery":
        return str(finding.kind) == fault.name and abs(finding.start - fault.since_s) < 2 * DAY_S
    if fault.instrument is None or finding.instrument != fault.instrument:
        return False
    return finding.end >= fault.since_s and (fault.tank is None or finding.tanks == [fault.tank])


def _is_named(ship: TroubledShip, fault: Fault, report: Report) -> bool:
    findings = report.findings + report.blockers
    if fault.name == "ungauged_tank":
        unchecked = any(finding.kind == "unchecked_delivery" for finding in findings)
        # Gales leave gaps of their own, so full coverage is that of her sister without the fault.
        sister = TroubledShip(ship.fate.seed, set(ship.fate.troubles) - {fault.name}, ship.fate.days)
        covered = report.quality.coverage_pct > build_report(sister.evidence()).quality.coverage_pct - 1
        return covered and not unchecked and report.co2_t is not None
    return any(names(finding, fault) for finding in findings)


def judge(ship: TroubledShip) -> Verdict:
    """Report each of her voyages for its total, and her whole time at sea for its findings."""
    evidence = ship.evidence()
    report = build_report(evidence)
    findings = report.findings + report.blockers
    accusing = [
        finding for finding in findings if finding.instrument or str(finding.kind) == "air_in_delivery"
    ]
    return Verdict(
        ship.fate.seed,
        [_quote(ship, evidence, *voyage) for voyage in ship.voyages],
        named=all(_is_named(ship, fault, report) for fault in ship.faults),
        false_findings=[
            finding.kind for finding in accusing if not any(names(finding, fault) for fault in ship.faults)
        ],
        blames_supplier="air_in_delivery" not in ship.fate
        and any(finding.kind in _SUPPLIER_KINDS for finding in findings),
    )


def _pct(cases: Sequence[bool]) -> float:
    return 100 * sum(cases) / len(cases) if cases else float("nan")


@dataclass(frozen=True)
class Score:
    """The verdicts on a fleet that shares its troubles. Shares of voyages are of those with a total."""

    verdicts: list[Verdict]

    @classmethod
    def of(cls, seeds: Iterable[int], troubles: Collection[str]) -> "Score":
        """Sail and judge a ship for each seed."""
        return cls([judge(TroubledShip(seed, troubles)) for seed in seeds])

    @property
    def quotes(self) -> list[Quote]:
        """Of the voyages that have a total."""
        return [quote for verdict in self.verdicts for quote in verdict.quotes if quote]

    @property
    def withheld(self) -> int:
        """How many voyages have no total."""
        return sum(verdict.quotes.count(None) for verdict in self.verdicts)

    @property
    def inside_pct(self) -> float:
        """Voyages whose truth lies inside the headline interval."""
        return _pct([abs(quote.error_pct) <= quote.interval_pct for quote in self.quotes])

    @property
    def rms_error_pct(self) -> float:
        """The root mean square of the voyages' errors."""
        return float(np.sqrt(np.mean([quote.error_pct**2 for quote in self.quotes] or [np.nan])))

    @property
    def median_interval_pct(self) -> float:
        """The median of the voyages' expanded uncertainties."""
        return float(np.median([quote.interval_pct for quote in self.quotes] or [np.nan]))

    @property
    def named_pct(self) -> float:
        """Ships on which every fault is named."""
        return _pct([verdict.named for verdict in self.verdicts])

    @property
    def falsely_accused_pct(self) -> float:
        """Ships with a finding against a sound instrument, or of air that was not there."""
        return _pct([bool(verdict.false_findings) for verdict in self.verdicts])

    @property
    def supplier_blamed_pct(self) -> float:
        """Ships on which an honest delivery is called short or in excess."""
        return _pct([verdict.blames_supplier for verdict in self.verdicts])


def clean_intervals_pct(seeds: Iterable[int]) -> list[float]:
    """What is quoted for 15 days from each clean ship's first departure; infinite if nothing is."""
    intervals_pct = []
    for seed in seeds:
        ship = TroubledShip(seed, ())
        start_s = ship.voyages[0][0]
        quote = _quote(ship, ship.evidence(), start_s, start_s + CLEAN_VOYAGE_DAYS * DAY_S)
        intervals_pct.append(quote.interval_pct if quote else float("inf"))
    return intervals_pct
