"""Whether to believe the time that a scan states.

A batch is judged by its own bytes, its time of receipt and the anchor that the batches before it left.
So the shore, on receiving it, and a verifier who holds only a run of batches come to the same verdicts.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

from tankwake_tables import batch, record

from .placing import DRIFT

SLACK_S = 600  # twice the step by which a receiver may correct a gateway's clock
ROLLOVER_S = 1024 * 7 * 86_400  # a GPS receiver's week number has ten bits
OLDEST_S = ROLLOVER_S // 2  # before its receipt
SILENCE_S = 86_400  # a clock that moves on by more than this may have leapt
_ROLLED_WAIT_S = 366 * 86_400  # the longest that a scan with a wrapped week is taken to have waited aboard
_FIRST_DAYS_S = 7 * 86_400  # for so long, a gateway's first clock can be overruled
_STAMP = struct.Struct("<xIIBHI")  # the start of a record


class Verdict(IntEnum):
    """What is wrong with a scan's time, if anything."""

    BELIEVED = 0
    ROLLED_OVER = 1  # believed, once 1024 weeks are added
    NO_CLOCK = 2
    AFTER_RECEIPT = 3
    TOO_EARLY = 4  # before a scan that was taken earlier, or ten years before its receipt
    LEAPT = 5  # against the seconds that the board counted
    OVERRULED = 6  # believed at first, until later scans went on from the time before it
    CORRECTED = 7  # a receiver's, believed until the shore gave that boot another time


class Stamp(NamedTuple):
    """What a scan says of when it was taken."""

    seq: int
    time_s: int
    clock: int
    boot: int
    uptime_s: int


class Arrival(NamedTuple):
    """When a batch was received, and the boot and uptime at which it was signed."""

    received_s: int
    boot: int
    uptime_s: int


class Anchor(NamedTuple):
    """The last scan whose time was believed, and the last silence before it."""

    seq: int
    time_s: int
    clock: int
    boot: int
    uptime_s: int
    silent_after_seq: int  # 0 if the silence is that before the gateway's first scan
    silent_from_s: int
    silent_to_s: int
    booted_after_seq: int = 0  # the last believed scan of an earlier boot

    def packed(self) -> bytes:
        """Return the anchor as the database holds it."""
        return struct.pack(f"<{len(self)}q", *self)

    @classmethod
    def unpacked(cls, packed: bytes | None) -> "Anchor | None":
        """Return the anchor that `packed` gave, or None for none."""
        return cls(*struct.unpack(f"<{len(packed) // 8}q", packed)) if packed else None

    def moved_to(self, stamp: Stamp) -> "Anchor":
        """Return the anchor after one more believed scan, with no silence between."""
        booted_after_seq = self.booted_after_seq if stamp.boot == self.boot else self.seq
        return Anchor(*stamp, self.silent_after_seq, self.silent_from_s, self.silent_to_s, booted_after_seq)

    @property
    def on_trial(self) -> bool:
        """Whether the scans since the silence span less time than it did, so that they may be a leap."""
        silence_s = self.silent_to_s - self.silent_from_s if self.silent_after_seq else _FIRST_DAYS_S
        return self.silent_from_s < self.silent_to_s and self.time_s - self.silent_to_s < silence_s


@dataclass
class Judgement:
    """One batch's verdicts, and the times between which anything that it decides lies."""

    anchor: Anchor | None  # for the next batch
    verdicts: list[Verdict] = field(default_factory=list)
    first_s: int = 0
    last_s: int = 0
    leans_on_seq: int | None = None  # the earliest record needed to time its scans, if they need others
    overruled: list[tuple[int, int]] = field(default_factory=list)  # records after one and before the other
    correcting: list[int] = field(default_factory=list)  # records that show their boot's fixes to be false


def _counted_s(stamp: Stamp, anchor: Anchor) -> int:
    """Return the seconds that the board counted since the anchor, or 0 if it restarted."""
    return max(stamp.uptime_s - anchor.uptime_s, 0) if stamp.boot == anchor.boot else 0


def _keeps_step(stamp: Stamp, anchor: Anchor) -> bool:
    counted_s = _counted_s(stamp, anchor)
    return counted_s > 0 and abs(stamp.time_s - anchor.time_s - counted_s) <= SLACK_S + DRIFT * counted_s


def _overrules(stamp: Stamp, anchor: Anchor, confirmed: bool) -> bool:
    """Whether a scan goes on from before the last silence, which shows that silence to be a leap."""
    if not (anchor.on_trial and anchor.silent_from_s - SLACK_S <= stamp.time_s < anchor.silent_to_s):
        return False
    resumes_by_s = anchor.silent_from_s + anchor.time_s - anchor.silent_to_s + SILENCE_S
    return confirmed or (anchor.silent_after_seq > 0 and stamp.time_s <= resumes_by_s)


def _corrects(stamp: Stamp, anchor: Anchor) -> bool:
    """Whether the shore has just set a clock that a receiver had set wrongly."""
    handed_over = (anchor.clock, stamp.clock) == (record.CLOCK_GNSS, record.CLOCK_SHORE)
    return handed_over and _counted_s(stamp, anchor) > 0 and not _keeps_step(stamp, anchor)


def _verdict(stamp: Stamp, anchor: Anchor | None, arrival: Arrival) -> Verdict:
    """OVERRULED here means that this scan is believed, and overrules those before it."""
    same_boot = stamp.boot == arrival.boot
    waited_s = max(arrival.uptime_s - stamp.uptime_s, 0) if same_boot else 0
    ahead_s, slack_s = stamp.time_s + waited_s - arrival.received_s, SLACK_S + DRIFT * waited_s
    if anchor and anchor.time_s > arrival.received_s + SLACK_S and _keeps_step(stamp, anchor):
        return Verdict.BELIEVED  # the shore's own clock has gone back
    if ahead_s > slack_s:
        return Verdict.AFTER_RECEIPT
    if arrival.received_s - stamp.time_s > OLDEST_S:
        return Verdict.BELIEVED if anchor and _keeps_step(stamp, anchor) else Verdict.TOO_EARLY
    if anchor is None:
        return Verdict.BELIEVED
    confirmed = same_boot and ahead_s >= -slack_s
    if stamp.time_s < anchor.time_s - SLACK_S:
        return Verdict.OVERRULED if _overrules(stamp, anchor, confirmed) else Verdict.TOO_EARLY
    if _counted_s(stamp, anchor) and not (
        confirmed or _corrects(stamp, anchor) or _keeps_step(stamp, anchor)
    ):
        return Verdict.LEAPT
    return Verdict.BELIEVED


def _anchored(stamp: Stamp, anchor: Anchor | None) -> Anchor:
    if anchor is None:
        return Anchor(*stamp, 0, 0, stamp.time_s)
    if stamp.time_s - anchor.time_s > SILENCE_S:
        return Anchor(
            *stamp, anchor.seq, anchor.time_s, stamp.time_s, anchor.moved_to(stamp).booted_after_seq
        )
    return anchor.moved_to(stamp)


def _earliest_s(anchor: Anchor | None, arrival: Arrival) -> int:
    """Return the earliest that a scan after the anchor can have been taken."""
    if anchor is None or anchor.time_s > arrival.received_s + SLACK_S:
        return 0
    return max(anchor.time_s - SLACK_S, 0)


def judge(stamps: Sequence[Stamp], arrival: Arrival, anchor: Anchor | None) -> Judgement:
    """Judge the new scans of one batch, of which there is at least one."""
    judgement, reach_s, leans_on = Judgement(anchor), list[int](), list[int]()
    believed_s: dict[int, int] = {}
    for stamp in stamps:
        rolled = -SLACK_S <= arrival.received_s - stamp.time_s - ROLLOVER_S <= _ROLLED_WAIT_S
        dated = stamp._replace(time_s=stamp.time_s + ROLLOVER_S) if rolled else stamp
        verdict = Verdict.NO_CLOCK if stamp.clock == record.CLOCK_NONE else _verdict(dated, anchor, arrival)
        if anchor and verdict == Verdict.OVERRULED:
            judgement.overruled.append((anchor.silent_after_seq, stamp.seq))
            believed_s = {seq: time_s for seq, time_s in believed_s.items() if seq <= anchor.silent_after_seq}
            leans_on.append(anchor.silent_after_seq)
            reach_s.append(anchor.silent_from_s)
            if anchor.silent_after_seq + 1 < stamps[0].seq:  # whoever reads those batches must read this one
                reach_s.append(anchor.time_s)
            anchor, verdict = Anchor(*dated, 0, 0, 0, anchor.silent_after_seq), Verdict.BELIEVED
        if anchor and verdict == Verdict.BELIEVED and _corrects(dated, anchor):
            judgement.correcting.append(stamp.seq)
            leans_on.append(anchor.booted_after_seq)
            reach_s += (
                anchor.time_s,
                *(max(scan.time_s - scan.uptime_s - SLACK_S, 0) for scan in (anchor, dated)),
            )
        if verdict == Verdict.BELIEVED:
            anchor, believed_s[stamp.seq] = _anchored(dated, anchor), dated.time_s
            verdict = Verdict.ROLLED_OVER if rolled else verdict
        else:
            leans_on.append(anchor.seq if anchor else 0)
            reach_s += _earliest_s(anchor, arrival), arrival.received_s + SLACK_S
        judgement.verdicts.append(verdict)
    reach_s += believed_s.values()
    judgement.anchor, judgement.first_s, judgement.last_s = anchor, min(reach_s), max(reach_s)
    judgement.leans_on_seq = min(leans_on, default=None)
    return judgement


def judge_batch(
    request: batch.Batch, known_bytes: int, received_s: int, anchor: bytes | None
) -> tuple[dict[str, Any], bytes | None]:
    """Return what the database keeps of a batch's times, and the packed anchor for the next batch."""
    new_records = record.split(request.records[known_bytes:])
    stamps = [Stamp._make(_STAMP.unpack_from(stored)) for stored in new_records]
    judgement = judge(stamps, Arrival(received_s, request.boot, request.uptime_s), Anchor.unpacked(anchor))
    columns = {
        "first_time_s": judgement.first_s,
        "last_time_s": judgement.last_s,
        "leans_on_seq": judgement.leans_on_seq,
        "clock_anchor": anchor,
    }
    return columns, judgement.anchor.packed() if judgement.anchor else None
