"""A gateway's batches, joined in a few members, and the walk that shows that none is missing."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from tankwake_tables import batch, record
from tankwake_tables.errors import FormatError

from .. import signing
from ..errors import InputError
from ..readings.unpack import Run, StoredBatch
from .contents import BATCHES, Chain, Members, RecordedGap, fingerprint, member

_FRAME = struct.Struct("<II")  # the batch's length, and when the shore received it
_MEMBER_BYTES = 16_000_000
_LOSSES = {batch.LOST_DAMAGED: "flash_damage", batch.LOST_COUNT: "journal_lost"}

Received = tuple[bytes, int]


def joined(batches: Iterable[Received]) -> bytes:
    return b"".join([_FRAME.pack(len(message), received_s) + message for message, received_s in batches])


def plan_files(gateway_id: str, batches: Iterable[Received], folder: str = BATCHES) -> dict[str, int]:
    counts, room = list[int](), 0
    for message, _ in batches:
        if room <= 0:
            counts.append(0)
            room = _MEMBER_BYTES
        counts[-1] += 1
        room -= _FRAME.size + len(message)
    return {f"{folder}{gateway_id}-{number:03}.bin": count for number, count in enumerate(counts, 1)}


def split(content: bytes) -> Iterator[Received]:
    at = 0
    while at < len(content):
        if at + _FRAME.size > len(content):
            raise FormatError(f"cut short at byte {at}")
        size, received_s = _FRAME.unpack_from(content, at)
        if not 0 < size <= min(batch.MAX_BYTES, len(content) - at - _FRAME.size):
            raise FormatError(f"the length at byte {at} is not that of a batch")
        at += _FRAME.size + size
        yield content[at - size : at], received_s


@dataclass
class Walk:
    """What one gateway's batches show. `problems` is empty only if they are all there and all its own."""

    chain: Chain
    head: bytes
    last_seq: int = 0
    batches: list[StoredBatch] = field(default_factory=list)
    gaps: list[RecordedGap] = field(default_factory=list)
    heads: set[bytes] = field(default_factory=set)  # after each batch
    packs: dict[tuple[int, bytes], str] = field(default_factory=dict)  # as signed, and where first
    problems: list[str] = field(default_factory=list)

    @property
    def run(self) -> Run:
        return Run.of(self.chain.id, self.batches, self.chain.anchor)

    def _pass(self, gap: RecordedGap) -> None:
        self.gaps.append(gap)
        self.last_seq, self.head = gap.last_seq, bytes.fromhex(gap.head)
        self.heads.add(self.head)

    def pass_restores(self) -> None:
        """The one kind of gap that rests on the shore's word."""
        for gap in self.chain.gaps[len(self.gaps) :]:
            if gap.cause != "restore" or not gap.last_seq >= gap.first_seq == self.last_seq + 1:
                return
            self._pass(gap)

    def take(self, request: batch.Batch, message: bytes, received_s: int) -> str | None:
        """What is wrong with its place in the chain. The walk goes on from it either way."""
        self.pass_restores()
        heads, expected = batch.heads(request), self.last_seq + 1
        last_seq = request.loss[0] if request.loss else request.first_seq + len(heads) - 2
        if last_seq < expected:
            return f"repeated or out of order; expected record {expected}"
        known, fault = expected - request.first_seq, None
        if known < 0:
            known, fault = 0, f"records {expected} to {request.first_seq - 1} are missing before it"
        elif known < len(heads) and heads[known] != self.head:
            fault = f"does not continue the chain at record {self.last_seq}"
        if request.loss:
            gap = {"first_seq": expected, "last_seq": last_seq, "cause": _LOSSES[request.loss[1]]}
            self._pass(RecordedGap.model_validate(gap | {"head": self.head.hex()}))
        else:
            known_bytes = sum(map(len, record.split(request.records)[:known])) if known else 0
            self.batches.append((message, known_bytes, received_s))
            self.last_seq, self.head = last_seq, request.head
            self.heads.add(self.head)
        return fault


def _walk_member(found: Walk, key: bytes, name: str, content: bytes, most_problems: int) -> None:
    count, gateway_id = 0, bytes.fromhex(found.chain.id)
    for count, (message, received_s) in enumerate(split(content), 1):
        place, faults = f"{name}, batch {count}", list[str | None]()
        try:
            request = batch.decode(message)
            place += f" (from record {request.first_seq})"
            if request.gateway_id != gateway_id or not signing.is_signed_by(key, message):
                faults.append(f"not as gateway {found.chain.id} signed it")
            elif request.pack_digest:
                found.packs.setdefault((request.pack_version, request.pack_digest), place)
            faults.append(found.take(request, message, received_s))
        except FormatError as error:
            faults.append(str(error))
        found.problems += [f"{place}: {fault}" for fault in faults if fault]
        if len(found.problems) >= most_problems:
            return
    if count != found.chain.files[name]:
        found.problems.append(f"{name}: {count} batches, where {found.chain.files[name]} are declared")


def walk(chain: Chain, members: Members, most_problems: int = 10) -> Walk:
    key = signing.parse_public_key(member(members, chain.key_member), chain.key_member)
    if fingerprint(key) != chain.fingerprint:
        raise InputError(
            f"{chain.key_member}: its fingerprint is {fingerprint(key)}, not {chain.fingerprint}"
        )
    found = Walk(chain, record.chain_start(bytes.fromhex(chain.id)))
    if chain.after_seq and chain.after_head:
        found.last_seq, found.head = chain.after_seq, bytes.fromhex(chain.after_head)
    found.heads.add(found.head)
    for name in chain.files:
        try:
            _walk_member(found, key, name, member(members, name), most_problems)
        except FormatError as error:
            found.problems.append(f"{name}: {error}")
        if len(found.problems) >= most_problems:
            found.problems.append(f"gateway {chain.id}: its later batches were not looked at")
            return found
    found.pass_restores()
    if found.last_seq < chain.last_seq:
        missing = f"records {found.last_seq + 1} to {chain.last_seq}"
        found.problems.append(f"gateway {chain.id}: {missing} are missing at the end")
    elif (found.last_seq, found.head.hex()) != (chain.last_seq, chain.head):
        found.problems.append(f"gateway {chain.id}: the chain does not end at the declared record and head")
    if found.gaps != chain.gaps:
        found.problems.append(f"gateway {chain.id}: the declared gaps are not those that its batches show")
    return found
