"""The times of a run of one gateway's scans: believed, placed on shore, or not known."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tankwake_tables import record

from ..arrays import Ints, Mask
from ..times import LAST_S
from .judging import OLDEST_S, ROLLOVER_S, SILENCE_S, SLACK_S, Anchor, Arrival, Stamp, Verdict, judge
from .placing import SETTING_S, Placement, Receipt, Times, place

Rows = NDArray[np.void]


@dataclass(frozen=True)
class TimeFault:
    """Successive scans that stated a false time, or that had none and could not be placed."""

    gateway_id: str
    first_seq: int
    count: int
    verdict: Verdict
    stated_s: int  # by the first of them
    placed: bool  # otherwise they are set aside, and are in no figure
    start_s: int  # where they were placed, or else the times of the scans around them
    end_s: int


@dataclass(frozen=True)
class _Judged:
    verdict: Ints
    earliest_s: Ints  # the span of each scan's batch, by which a loader finds it
    latest_s: Ints


def _ordinary(rows: Rows, arrivals: Ints) -> Mask:
    """Mark the scans that `judge` is sure to believe, with no silence, if it believed the one before."""
    time_s, uptime_s = rows["time_s"].astype(np.int64), rows["uptime_s"].astype(np.int64)
    received_s, boot, signed_s = arrivals
    age_s = received_s - time_s
    waited_s = np.maximum(signed_s - uptime_s, 0) * (rows["boot"] == boot)
    ordinary: Mask = (
        (rows["clock"] != record.CLOCK_NONE) & (waited_s - age_s <= SLACK_S) & (age_s <= OLDEST_S)
    )
    step_s, counted_s = np.diff(time_s), np.diff(uptime_s)
    in_step = (counted_s <= 0) | (np.abs(step_s - counted_s) <= SLACK_S)
    ordinary[1:] &= (step_s >= -SLACK_S) & (step_s <= SILENCE_S) & in_step
    ordinary[0] = False
    return ordinary


def _stamps(rows: Rows) -> list[Stamp]:
    return [Stamp(*fields) for fields in rows[list(Stamp._fields)].tolist()]


def _fixes_before(rows: Rows, row: int) -> Ints:
    """Return the earlier rows of that one's boot whose time came from a receiver."""
    first = int(np.flatnonzero(rows["boot"][:row] != rows["boot"][row]).max(initial=-1)) + 1
    return first + np.flatnonzero(rows["clock"][first:row] == record.CLOCK_GNSS)


def _judge_run(rows: Rows, ends: Ints, arrivals: Ints, anchor: Anchor | None) -> _Judged:
    """Judge batch after batch, passing over the many that only carry a believed clock on."""
    judged = _Judged(*(np.full(len(rows), fill, np.int64) for fill in (Verdict.BELIEVED, 0, LAST_S)))
    starts, seq = np.concatenate([[0], ends[:-1]]), rows["seq"].astype(np.int64)
    odd_rows = np.flatnonzero(~_ordinary(rows, np.repeat(arrivals.T, ends - starts, axis=1)))
    odd = np.append(np.unique(np.searchsorted(ends, odd_rows, "right")), len(ends))
    index = 0
    while index < len(ends):
        span = slice(starts[index], ends[index])
        judgement = judge(_stamps(rows[span]), Arrival(*arrivals[index].tolist()), anchor)
        judged.verdict[span], anchor = judgement.verdicts, judgement.anchor
        judged.earliest_s[span], judged.latest_s[span] = judgement.first_s, judgement.last_s
        for after_seq, before_seq in judgement.overruled:
            doubted = judged.verdict[slice(*np.searchsorted(seq, [after_seq + 1, before_seq]))]
            doubted[doubted <= Verdict.ROLLED_OVER] = Verdict.OVERRULED
        for correcting in np.searchsorted(seq, judgement.correcting).tolist():
            false = _fixes_before(rows, correcting)
            false = false[judged.verdict[false] <= Verdict.ROLLED_OVER]
            judged.verdict[false] = Verdict.CORRECTED
            judged.earliest_s[false], judged.latest_s[false] = judgement.first_s, judgement.last_s
        index += 1
        if anchor and judgement.verdicts[-1] == Verdict.BELIEVED:
            index = int(odd[np.searchsorted(odd, index)])
            anchor = anchor.moved_to(_stamps(rows[ends[index - 1] - 1 : ends[index - 1]])[0])
    return judged


def _uncounted(rows: Rows) -> Mask:
    """Mark the scans whose uptime does not tell them from a neighbour, so that it cannot place them."""
    stuck = (rows["uptime_s"][1:] == rows["uptime_s"][:-1]) & (rows["boot"][1:] == rows["boot"][:-1])
    uncounted: Mask = np.append(stuck, False) | np.append(False, stuck) | (rows["uptime_s"] == 0)
    return uncounted


def _place(rows: Rows, judged: _Judged, ends: Ints, arrivals: Ints) -> Times:
    rolled, unknown = judged.verdict == Verdict.ROLLED_OVER, judged.verdict > Verdict.ROLLED_OVER
    believed = rows.copy()
    believed["time_s"][rolled] += ROLLOVER_S
    believed["clock"][unknown] = record.CLOCK_NONE
    bringing = np.unique(np.searchsorted(ends, np.flatnonzero(unknown), "right")) if len(ends) else ends
    receipts = [Receipt(ends[index] - 1, *arrivals[index, [1, 2, 0]]) for index in bringing.tolist()]
    times = place(believed, receipts)
    times.placement[rolled], times.doubt_s[rolled] = Placement.WEEK_ROLLOVER, SETTING_S
    outside = (times.time_s < judged.earliest_s) | (times.time_s > judged.latest_s)
    misdated = judged.verdict > Verdict.NO_CLOCK
    aside = (unknown & outside) | (misdated & _uncounted(rows)) | (judged.verdict == Verdict.OVERRULED)
    times.placement[aside] = Placement.NOWHERE
    return times


def _faults(gateway_id: str, rows: Rows, judged: _Judged, times: Times) -> Iterator[TimeFault]:
    timed = times.placement != Placement.NOWHERE
    timed_rows = np.flatnonzero(timed)
    changes = np.flatnonzero((np.diff(judged.verdict) != 0) | np.diff(timed)) + 1
    for first, end in pairwise([0, *changes.tolist(), len(rows)]):
        verdict, placed = Verdict(judged.verdict[first]), bool(timed[first])
        if placed and verdict in (Verdict.BELIEVED, Verdict.NO_CLOCK):
            continue
        if placed:
            span_s = times.time_s[first:end].tolist()
        else:
            after = int(np.searchsorted(timed_rows, first))
            span_s = times.time_s[timed_rows[max(after - 1, 0) : after + 1]].tolist()
            if after == len(timed_rows):
                span_s += [int(judged.latest_s[end - 1])] if span_s else [0, int(judged.latest_s[end - 1])]
        stated = rows[first]
        yield TimeFault(
            gateway_id,
            int(stated["seq"]),
            end - first,
            verdict,
            int(stated["time_s"]),
            placed,
            min(span_s),
            max(span_s),
        )


def date_scans(
    gateway_id: str, rows: Rows, ends: Ints, arrivals: Ints, anchor: Anchor | None
) -> tuple[Times, list[TimeFault]]:
    """Return the time of each scan, and what was wrong with those that they stated.

    `ends` holds the row after each batch's last, and `arrivals` an `Arrival` for each.
    Without batches there is nothing to judge by, and every stated time is believed.
    """
    table = arrivals.reshape(-1, 3)
    if len(ends):
        judged = _judge_run(rows, ends, table, anchor)
    else:
        verdict = np.where(rows["clock"] == record.CLOCK_NONE, Verdict.NO_CLOCK, Verdict.BELIEVED)
        judged = _Judged(verdict, np.zeros(len(rows), np.int64), np.full(len(rows), LAST_S))
    if not judged.verdict.any():
        return Times.recorded(rows), []
    times = _place(rows, judged, ends, table)
    return times, list(_faults(gateway_id, rows, judged, times))
