"""How good the data behind a total are."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from tankwake_tables import flags

from ..readings.agreement import Agreement, check_agreement
from .entries import Moment
from .evidence import Evidence
from .fuel_book import FuelBook
from .tanks import MAX_DOUBT_S, TankSeries

_GAPS_LISTED = 100


class Gap(BaseModel):
    """No stocktake of the fuel between these two times, which are cut to the period."""

    fuel: str
    start: Moment
    end: Moment


class Quality(BaseModel):
    coverage_pct: float  # of the period outside gaps, for the fuel that has least
    coverage_by_fuel_pct: dict[str, float]
    gap_count: int
    gaps: list[Gap]  # the longest
    scans: int
    readings: int
    untimed_scans: int
    placed_scans: int  # timed on shore, for want of a clock on board
    doubtful_scans: int  # of those, too vaguely to serve as stocktakes
    flagged_readings: dict[str, int]
    disregarded_readings: int  # by a gauge fault that someone entered
    hand_entered_readings: int
    gateways: list[str]
    pack_versions_used: list[int]
    gateway: Agreement
    reported_robs: int = 0  # that stand in for the tanks


def _gaps(book: FuelBook, start_s: int, end_s: int) -> list[tuple[int, int]]:
    known_s = book.stock.time_s
    if not len(known_s):
        return [(start_s, end_s)]
    edges_s = np.concatenate([[min(start_s, known_s[0])], known_s, [max(end_s, known_s[-1])]])
    before_s, after_s = np.diff(edges_s)[[0, -1]]
    aboard = book.stock.aboard
    between = book.gaps & (aboard[:-1] | aboard[1:])
    wide = np.flatnonzero(np.concatenate([[before_s > book.gap_s], between, [after_s > book.gap_s]]))
    cut = np.clip([edges_s[wide], edges_s[wide + 1]], start_s, end_s).T.tolist()
    return [(first_s, last_s) for first_s, last_s in cut if first_s < last_s]


def _entered(series: TankSeries, part: slice) -> int:
    return int(np.count_nonzero(series.by_hand[part] & (series.read_s[part] == series.time_s[part])))


def quality_of(
    evidence: Evidence,
    start_s: int,
    end_s: int,
    counted_s: tuple[int, int] | None = None,
    replay: bool = True,
) -> Quality:
    """Readings are counted over `counted_s`, both ends included; by default over the period.

    Without `replay`, the gateway's masses are not checked.
    """
    from_s, to_s = counted_s or (start_s, end_s)
    scans, line_s = evidence.scans, evidence.timeline.time_s
    scans = scans.select(
        np.arange(np.searchsorted(scans.time_s, from_s), np.searchsorted(scans.time_s, to_s, "right"))
    )
    part = slice(np.searchsorted(line_s, from_s), np.searchsorted(line_s, to_s, side="right"))
    bits = np.concatenate([series.flags[part] for series in evidence.tanks])
    bits = bits[bits != 0]
    counts = {name: int(np.count_nonzero(bits & bit)) for bit, name in flags.READING_NAMES}
    books = evidence.books.fuels.items()
    gaps = {fuel: _gaps(book, start_s, end_s) for fuel, book in books if book.has_tank(start_s, end_s)}
    set_aside = (fault for fault in scans.time_faults if not fault.placed and from_s <= fault.start_s <= to_s)
    coverage = {
        fuel: 100 - 100 * sum(b - a for a, b in own) / (end_s - start_s) if end_s > start_s else 0.0
        for fuel, own in gaps.items()
    }
    longest = sorted((a - b, a, b, fuel) for fuel, own in gaps.items() for a, b in own)
    return Quality(
        coverage_pct=min(coverage.values()),
        coverage_by_fuel_pct=coverage,
        gap_count=len(longest),
        gaps=[Gap(fuel=fuel, start=a, end=b) for _, a, b, fuel in longest[:_GAPS_LISTED]],
        scans=len(scans),
        readings=int(scans.rows["tank_count"].sum()),
        untimed_scans=sum(fault.count for fault in set_aside),
        placed_scans=int(scans.placed.sum()),
        doubtful_scans=int((scans.time_doubt_s > MAX_DOUBT_S).sum()),
        flagged_readings={name: count for name, count in counts.items() if count},
        disregarded_readings=sum(int(series.disregarded[part].sum()) for series in evidence.tanks),
        hand_entered_readings=sum(_entered(series, part) for series in evidence.tanks),
        reported_robs=sum(_entered(tank.series, part) for tank in evidence.books.reported.values()),
        gateways=np.unique(scans.gateway_id).tolist(),
        pack_versions_used=[version for version in np.unique(scans.rows["pack_version"]).tolist() if version],
        gateway=check_agreement(scans, evidence.publications) if replay else Agreement(),
    )


def joined_quality(parts: Sequence[tuple[int, Quality]]) -> Quality:
    """Of adjacent periods, each with its length in seconds. No gap may span two of them."""
    qualities, whole_s = [quality for _, quality in parts], sum(length_s for length_s, _ in parts)
    missed_pct: dict[str, float] = {}
    for length_s, quality in parts:
        for fuel, pct in quality.coverage_by_fuel_pct.items():
            missed_pct[fuel] = missed_pct.get(fuel, 0) + (100 - pct) * length_s / whole_s
    coverage = {fuel: 100 - missed_pct[fuel] for fuel in sorted(missed_pct)}
    gaps = sorted(
        (gap for quality in qualities for gap in quality.gaps),
        key=lambda gap: (gap.start - gap.end, gap.start, gap.fuel),
    )
    counts = [name for name, field in Quality.model_fields.items() if field.annotation is int]
    agreement = {
        name: (max if name.startswith("max_") else sum)(
            [getattr(quality.gateway, name) for quality in qualities]
        )
        for name in vars(Agreement())
    }
    return Quality(
        coverage_pct=min(coverage.values()),
        coverage_by_fuel_pct=coverage,
        gaps=gaps[:_GAPS_LISTED],
        flagged_readings=sum((Counter(quality.flagged_readings) for quality in qualities), Counter()),
        gateways=sorted({gateway for quality in qualities for gateway in quality.gateways}),
        pack_versions_used=sorted(
            {version for quality in qualities for version in quality.pack_versions_used}
        ),
        gateway=Agreement(**agreement),
        **{name: sum(getattr(quality, name) for quality in qualities) for name in counts},
    )
