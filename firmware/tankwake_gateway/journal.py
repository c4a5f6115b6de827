"""Scans on flash until the shore acknowledges them.

A segment file is named by its first sequence number and holds records, packed or not, each with its CRC-32.
`state` holds the last acknowledged number, the chain's head there, the last number ever sent, and the last
one declared lost. Later heads are worked out from the records, so an append is one write.

A ceiling over every number sent is kept outside the journal. If the state is lost, counting goes on above it.
"""

import binascii
import os
import struct

from tankwake_tables import batch, record

from . import flash, packing
from .errors import JournalFullError, SetupError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

SEGMENT_BYTES = 4 * 4096 - 32  # four littlefs blocks, less their pointers
RESERVE_BYTES = 48 * 1024  # littlefs needs free blocks even to record an acknowledgement
SLOWED_IN_LAST = 6  # scans slow down when one part in this many of the journal's room is left

_STATE = "<IIII32s"
_CEILING_STEP = 1024
_MOST_SLOWDOWN = 16
_LITTLEFS_CORRUPT = 84


def _next_record(file: "BinaryIO", tick: "Callable[[], object]") -> bytes | None:
    """The next record with a good CRC, as it is stored, passing over damage. None at the end."""
    try:
        while first := file.read(1):
            tick()
            head, length = first, record.size(first[0]) if record.can_begin(first[0]) else 0
            if packing.is_packed(first[0]):
                head += file.read(packing.HEAD_BYTES - 1)
                length = packing.size(head)
            frame = head + file.read(length + flash.CRC_BYTES - len(head)) if length else head
            if len(frame) == length + flash.CRC_BYTES and (stored := flash.unseal(frame)):
                return stored
            file.seek(1 - len(frame), 1)
    except OSError as error:
        if error.errno != _LITTLEFS_CORRUPT:
            raise
    return None


def _packed_size(file: "BinaryIO", offset: int) -> int:
    try:
        file.seek(offset)
        return packing.size(file.read(packing.HEAD_BYTES))
    except OSError:
        return 0


def _load(path: str) -> bytes | None:
    try:
        return flash.load(path)
    except SetupError:
        return None


class Journal:
    def __init__(self, root: str, gateway_id: bytes, tick: "Callable[[], object]") -> None:
        # A chain belongs to one key: a board with a new key must not send the old key's records as its own.
        name = binascii.hexlify(gateway_id).decode()
        self._folder, self._ceiling_path = root + "/journal-" + name, root + "/count-" + name
        self._tick = tick
        flash.make_folder(self._folder)
        saved = _load(self._ceiling_path)
        self._ceiling: int = struct.unpack("<I", saved)[0] if saved else 0
        saved = _load(self._folder + "/state") if self._ceiling else flash.load(self._folder + "/state")
        fresh = (0, self._ceiling, 0, self._ceiling, record.chain_start(gateway_id))
        state = struct.unpack(_STATE, saved) if saved else fresh
        self.acked_seq: int = state[0]
        self._sent_seq: int = state[1]
        self._lost_seq: int = state[2]
        self._unsure_seq: int = state[3]  # up to here, a missing number may never have been used
        self.acked_head: bytes = state[4]
        self.slowdown = 1  # how many intervals apart scans should be, for the flash to last
        self._next_seq = 0  # 0: to be read from flash
        self._open_segment = 0  # 0: the next record starts a new one
        self._open_bytes = 0
        self._free_acknowledged()

    def next_seq(self) -> int:
        if not self._next_seq:
            self._recover()
        return self._next_seq

    def backlog(self) -> int:
        return self.next_seq() - 1 - self.acked_seq

    def append(self, one: bytes) -> None:
        """Committed once this returns."""
        seq = self.next_seq()
        if record.seq_of(one) != seq:
            raise ValueError("expected record %d, found %d" % (seq, record.seq_of(one)))
        frame = flash.seal(packing.pack(one))
        if not self._open_segment or self._open_bytes + len(frame) > SEGMENT_BYTES:
            if self._measure_room() < SEGMENT_BYTES:
                raise JournalFullError("flash is full of unacknowledged scans")
            self._open_segment, self._open_bytes = seq, 0
        self._next_seq = 0  # if the write fails, only the flash knows how far it got
        self._tick()
        # A file that already has a new segment's name holds no whole record.
        flash.write(self._path(self._open_segment), frame, "ab" if self._open_bytes else "wb")
        self._open_bytes += len(frame)
        self._next_seq = seq + 1

    def unacknowledged(
        self, max_bytes: int, after: tuple[int, bytes] | None = None
    ) -> tuple[int, int, bytes, bytes]:
        """The unbroken run that follows a number and its head, by default the acknowledged ones: its first
        and last number, its records and the head after them. If it is empty, ask for `loss`.

        From here on these numbers count as sent, and are not used again even if the flash loses them.
        """
        seq, head = after or (self.acked_seq, self.acked_head)
        run: list[bytes] = []
        resumes_at = self.next_seq()

        def take(one: bytes) -> bool:
            nonlocal resumes_at, max_bytes
            if record.seq_of(one) != seq + len(run) + 1:
                resumes_at = record.seq_of(one)
            elif not run or len(one) <= max_bytes:
                max_bytes -= len(one)
                run.append(one)
                return True
            return False

        if not self.loss():
            self._walk(seq, take)
            if not run and seq == self.acked_seq and resumes_at > seq + 1:
                # Saved before it is declared: a record that reads well again must not be sent after all.
                self._save(seq, resumes_at - 1, resumes_at - 1, head)
            elif run and seq + len(run) > min(self._sent_seq, self._ceiling):
                self._save(self.acked_seq, seq + len(run), self._lost_seq, self.acked_head)
        for one in run:
            head = record.chain_next(head, one)
        return seq + 1, seq + len(run), b"".join(run), head

    def loss(self) -> tuple[int, int] | None:
        """The last number and the cause, if the oldest unacknowledged records are gone."""
        if self._lost_seq <= self.acked_seq:
            return None
        return self._lost_seq, batch.LOST_COUNT if self.acked_seq < self._unsure_seq else batch.LOST_DAMAGED

    def accepts(self, seq: int, head: bytes) -> bool:
        """Whether this acknowledges something that was sent, or nothing new."""
        if seq <= self.acked_seq or seq == self._lost_seq:
            return True
        at, found = self.acked_seq, self.acked_head

        def follow(one: bytes) -> bool:
            nonlocal at, found
            at, found = at + 1, record.chain_next(found, one)
            return at < seq

        if seq <= self._sent_seq:
            self._walk(at, follow)
        return (at, found) == (seq, head)

    def acknowledge(self, seq: int, head: bytes) -> bool:
        """Only for an acknowledgement that has been verified. False if it is nothing new."""
        if seq <= self.acked_seq:
            return False
        self._save(seq, self._sent_seq, self._lost_seq, head)
        self._free_acknowledged()
        return True

    def _walk(self, after_seq: int, visit: "Callable[[bytes], bool]") -> None:
        """Hand over the records after a number, oldest first, until `visit` returns False."""
        segments = self._segments()
        for index, segment in enumerate(segments, 1):
            if index == len(segments) or segments[index] > after_seq + 1:
                with open(self._path(segment), "rb") as file:
                    while one := _next_record(file, self._tick):
                        if record.seq_of(one) > after_seq and not visit(packing.unpack(one)):
                            return

    def _recover(self) -> None:
        last_seq = max(self.acked_seq, self._sent_seq)
        self._open_segment = 0
        for segment in self._segments()[-1:]:
            stored_seq, whole_bytes, end, frame_bytes = segment - 1, 0, 0, 0
            with open(self._path(segment), "rb") as file:
                while one := _next_record(file, self._tick):
                    stored_seq, frame_bytes, end = record.seq_of(one), len(one) + flash.CRC_BYTES, file.tell()
                    whole_bytes += frame_bytes
                if claimed_bytes := _packed_size(file, end):  # it may be shorter than the one before it
                    frame_bytes = min(frame_bytes, claimed_bytes + flash.CRC_BYTES)
            size = flash.size(self._path(segment)) or 0
            if frame_bytes:  # a tail that is whole in length was committed, and has been damaged since
                stored_seq += (size - end) // frame_bytes
            if whole_bytes == size and stored_seq >= last_seq:  # never append to a torn tail
                self._open_segment, self._open_bytes = segment, whole_bytes
            last_seq = max(last_seq, stored_seq)
        self._next_seq = last_seq + 1

    def _free_acknowledged(self) -> None:
        segments = self._segments()
        for segment, following in zip(segments, segments[1:] + [self.next_seq()]):
            if following - 1 > self.acked_seq:
                break
            if segment == self._open_segment:
                self._open_segment = 0
            self._tick()
            os.remove(self._path(segment))
        self._measure_room()

    def _measure_room(self) -> int:
        """Scans halve when a sixth of the journal's room is left, and again each time that halves."""
        self._tick()
        room_bytes = flash.free_bytes(self._folder) - RESERVE_BYTES
        # However small the room, its last two segments count as that sixth.
        whole_bytes = max(room_bytes + len(self._segments()) * SEGMENT_BYTES, 12 * SEGMENT_BYTES)
        self.slowdown = 1
        while self.slowdown < _MOST_SLOWDOWN and SLOWED_IN_LAST * self.slowdown * room_bytes < whole_bytes:
            self.slowdown *= 2
        return room_bytes

    def _save(self, acked_seq: int, sent_seq: int, lost_seq: int, head: bytes) -> None:
        sent_seq = max(sent_seq, self._sent_seq)
        self._tick()
        state = struct.pack(_STATE, acked_seq, sent_seq, lost_seq, self._unsure_seq, head)
        flash.save(self._folder + "/state", state)
        if sent_seq > self._ceiling:
            self._tick()
            flash.save(self._ceiling_path, struct.pack("<I", sent_seq + _CEILING_STEP))
            self._ceiling = sent_seq + _CEILING_STEP
        self.acked_seq, self._sent_seq, self._lost_seq, self.acked_head = acked_seq, sent_seq, lost_seq, head

    def _segments(self) -> list[int]:
        return sorted(int(name) for name in os.listdir(self._folder) if name.isdigit())

    def _path(self, segment: int) -> str:
        return "%s/%d" % (self._folder, segment)
