"""One round with the shore: sign what is oldest, send it, and act on what can be trusted."""

import gc
import hashlib

from tankwake_tables import batch, envelope

from . import last_date
from .clock import Clock
from .errors import HeldError, RefusedError, ScanDueError
from .hardware import Board, Link
from .identity import Identity
from .journal import Journal
from .packs import PackStore
from .trust import Expectation, Verdict, judge_late

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Of the records in a batch, and of the pieces in a reply. A batch always holds one record, if there is one.
_LEAST_BYTES = 512

_RESEND_AFTER_MS = 7 * 86_400_000  # files that brought no answer in this time are taken for lost
_MOST_LATE_REPLIES = 1000  # in one round, so that no relay keeps the gateway for ever


class Exchange:
    def __init__(
        self,
        board: Board,
        link: Link,
        clock: Clock,
        identity: Identity,
        journal: Journal,
        packs: PackStore,
        report_health: "Callable[[], bytes]",
    ) -> None:
        self._board = board
        self._link = link
        self._clock = clock
        self._identity = identity
        self._journal = journal
        self._packs = packs
        self._report_health = report_health
        self._limit_bytes = board.message_bytes
        self.pack_refusal = ""
        self._start_over()

    def round(self) -> bool:
        """True if another round has work to do. Raises LinkError or RefusedError."""
        try:
            more = self._round()
        except MemoryError:
            # A fragmented heap that has no room for a large message still has room for small ones.
            if self._limit_bytes == _LEAST_BYTES:
                raise
            self._limit_bytes //= 2
            return True
        if not more:
            self._limit_bytes = self._board.message_bytes
        return more

    def _start_over(self) -> None:
        """Forget how far the requests that wait in files have got."""
        self._held_records = (0, b"")  # the last number, and the head there
        self._held_parts = (b"", 0)  # a part, and the offset in it
        self._answered_ms = self._asked_ms = self._clock.uptime_ms()

    def _round(self) -> bool:
        journal = self._journal
        if self._clock.uptime_ms() - self._answered_ms > _RESEND_AFTER_MS:
            self._start_over()
        elif self._clock.uptime_ms() - self._asked_ms > _RESEND_AFTER_MS:
            self._held_parts = (b"", 0)
        wants = self._packs.wants(self._held_parts)
        request, expectation = self._request(wants)
        sent_ms = self._clock.uptime_ms()
        self._link.utc_s = self._clock.utc_s(sent_ms)
        try:
            message = self._link.exchange(request)
        except HeldError:
            del request
            return self._carry_on_by_file(expectation, wants)
        except ScanDueError:
            raise
        except Exception:
            self._start_over()  # a live shore refuses a batch whose forerunners are still in files
            raise
        arrived_ms = self._clock.uptime_ms()
        del request
        self._start_over()
        message = bytes(message)
        verdict = expectation.judge(message, arrived_ms - sent_ms)
        del message

        if verdict.utc_ms is not None:
            self._clock.set_utc(verdict.utc_ms, arrived_ms)
        backlog = journal.acknowledge(verdict.acked_seq, verdict.head) and journal.backlog() > 0
        try:
            return self._take(verdict, bool(wants)) or backlog
        except RefusedError:
            if not backlog:  # a bad pack must not hold up the scans
                raise
            return True

    def _take(self, verdict: Verdict, pieces_due: bool) -> bool:
        """Key, pack and pieces. True if the shore has more to send, or a switch to hear of."""
        packs, clock = self._packs, self._clock
        clock.shore_date_s = last_date.renew(self._board.root, clock.shore_date_s, verdict.signed_s)
        if verdict.next_key and verdict.next_key != self._identity.shore_key:
            self._identity.pin(verdict.next_key)
        try:
            if verdict.problem:
                raise RefusedError(verdict.problem)
            progress = bool(verdict.manifest_body)
            if progress:
                packs.stage(verdict.manifest_body)
                verdict.manifest_body, self._held_parts = b"", (b"", 0)
            while verdict.pieces:
                progress = packs.add_piece(*verdict.pieces.pop(0)) or progress
            if pieces_due and not progress:
                raise RefusedError("the reply brings none of pack %d" % packs.staged_version)
            more = packs.install_if_complete() or bool(packs.wants())
            if progress and packs.problem:
                raise RefusedError(packs.problem)
        except RefusedError as error:
            self.pack_refusal = str(error)
            raise
        self.pack_refusal = ""
        return more

    def _carry_on_by_file(self, held: Expectation, wants: list[tuple[bytes, int]]) -> bool:
        """Take the replies that have come back, and go on to what is not yet in a file."""
        journal, packs = self._journal, self._packs
        advanced = bool(held.head) and held.last_seq > max(self._held_records[0], journal.acked_seq)
        if advanced:
            self._held_records = (held.last_seq, held.head)
        if wants:
            self._held_parts = packs.position_after(wants, self._limit_bytes)
            self._asked_ms = self._clock.uptime_ms()
        before, refusal = (journal.acked_seq, packs.version()), None
        for _ in range(_MOST_LATE_REPLIES):
            gc.collect()
            message = self._link.late_reply()
            if message is None:
                break
            try:
                self._take_late(message)
            except RefusedError as error:
                refusal = error  # one bad file must not keep the others waiting
        if refusal:
            raise refusal
        unsent = journal.next_seq() - 1 > max(self._held_records[0], journal.acked_seq)
        return (
            (unsent and (advanced or journal.acked_seq > before[0]))
            or packs.version() > before[1]
            or bool(packs.wants(self._held_parts))
        )

    def _take_late(self, message: bytes) -> None:
        identity, journal = self._identity, self._journal
        verdict = judge_late(
            message,
            identity.gateway_id,
            identity.shore_key,
            self._newest(),
            journal.accepts,
            self._board.tick,
        )
        if journal.acknowledge(verdict.acked_seq, verdict.head):
            self._answered_ms = self._clock.uptime_ms()
        self._take(verdict, False)

    def _newest(self) -> int:
        return max(self._packs.version(), self._packs.staged_version)

    def _request(self, wants: list[tuple[bytes, int]]) -> tuple[bytes, Expectation]:
        identity, packs, journal = self._identity, self._packs, self._journal
        after, previous_head = self._held_records
        if after <= journal.acked_seq or journal.loss():
            after, previous_head = journal.acked_seq, journal.acked_head
        _, last_seq, records, head = journal.unacknowledged(self._limit_bytes, (after, previous_head))
        loss = journal.loss()
        # Health waits for the last batch of a backlog, which leaves the full ones to the records.
        last = not records or last_seq == journal.next_seq() - 1
        message = batch.encode(
            batch.Batch(
                identity.gateway_id,
                after + 1,
                previous_head,
                head,
                records,
                nonce=self._board.random_bytes(8),
                boot=identity.boot,
                uptime_s=self._clock.uptime_ms() // 1000,
                shore_key_id=envelope.key_id(identity.shore_key),
                pack_version=packs.version(),
                staged_version=packs.staged_version,
                max_piece_bytes=self._limit_bytes,
                pack_digest=packs.digest,
                wants=wants,
                health=self._report_health() if last else b"",
                loss=loss,
            )
        )
        del records
        if loss:
            last_seq, head = loss[0], b""
        digest = hashlib.sha256(message).digest()
        expectation = Expectation(
            identity.gateway_id, identity.shore_key, digest, last_seq, head, self._newest(), self._board.tick
        )
        return message + identity.sign(digest), expectation
