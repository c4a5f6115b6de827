"""What to believe of a reply. No I/O: the caller acts only on the Verdict it gets back."""

from tankwake_tables import envelope, manifest, reply
from tankwake_tables.errors import FormatError

from .crypto import ecdsa
from .errors import RefusedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Whoever holds a reply back shifts the clock by half of the delay, so the delay is bounded.
MAX_ROUND_TRIP_MS = 20_000


class Verdict:
    def __init__(self, answer: reply.Reply) -> None:
        self.acked_seq = answer.acked_seq
        self.head = answer.acked_head
        self.pieces = answer.pieces
        self.signed_s = answer.time_s  # by the shore's clock, however long ago
        self.utc_ms: int | None = None  # when the reply arrived
        self.manifest_body = b""
        self.next_key = b""
        self.problem = ""  # why a pack or key in an otherwise good reply was left out


class Expectation:
    """The one reply that can answer one request.

    `head` is empty after a declared loss: only the shore knows how many of those records it already has.
    """

    def __init__(
        self,
        gateway_id: bytes,
        shore_key: bytes,
        request_digest: bytes,
        last_seq: int,
        head: bytes,
        newest_version: int,
        tick: "Callable[[], object] | None" = None,
    ) -> None:
        self._gateway_id = gateway_id
        self._shore_key = shore_key
        self._request_digest = request_digest
        self.last_seq = last_seq
        self.head = head
        self._newest_version = newest_version
        self._tick = tick

    def judge(self, message: bytes, round_trip_ms: int) -> Verdict:
        """Returns only if the shore has acknowledged `last_seq` and `head`."""
        answer = _authentic(message, self._gateway_id, self._shore_key, self._request_digest, self._tick)
        if answer.acked_seq != self.last_seq:
            raise RefusedError("the reply acknowledges record %d, not %d" % (answer.acked_seq, self.last_seq))
        if self.head and answer.acked_head != self.head:
            raise RefusedError("the reply acknowledges another chain head")
        verdict = _verdict(answer, self._shore_key, self._newest_version, self._tick)
        if round_trip_ms <= MAX_ROUND_TRIP_MS and answer.time_s:
            verdict.utc_ms = answer.time_s * 1000 + round_trip_ms // 2
        return verdict


def judge_late(
    message: bytes,
    gateway_id: bytes,
    shore_key: bytes,
    newest_version: int,
    in_chain: "Callable[[int, bytes], bool]",
    tick: "Callable[[], object] | None" = None,
) -> Verdict:
    """A reply that came by file, perhaps after a reboot. The chain binds it, and it gives no time."""
    answer = _authentic(message, gateway_id, shore_key, b"", tick)
    if not in_chain(answer.acked_seq, answer.acked_head):
        raise RefusedError("the reply acknowledges another chain head")
    try:
        if manifest.version_of(manifest.body_of(answer.pack)) <= newest_version:
            answer.pack = b""  # every reply of one trip offers the same pack
    except FormatError:
        pass  # none, or one that the verdict will say is bad
    return _verdict(answer, shore_key, newest_version, tick)


def _authentic(
    message: bytes, gateway_id: bytes, key: bytes, request_digest: bytes, tick: "Callable[[], object] | None"
) -> reply.Reply:
    try:
        answer = reply.decode(message, memoryview)
    except FormatError as error:
        raise RefusedError("the reply is malformed: %s" % error)
    if answer.gateway_id != gateway_id:
        raise RefusedError("the reply is for another gateway")
    if request_digest and answer.request_digest != request_digest:
        raise RefusedError("the reply answers another request")
    if not _signed(message, key, tick):
        raise RefusedError("the reply does not bear the shore's signature")
    return answer


def _verdict(
    answer: reply.Reply, key: bytes, newest_version: int, tick: "Callable[[], object] | None"
) -> Verdict:
    verdict, pack = Verdict(answer), answer.pack
    try:
        if answer.next_key:
            ecdsa.check_public_key(answer.next_key)
            verdict.next_key = answer.next_key
        if pack:
            if envelope.gateway_of(pack, envelope.PACK) != answer.gateway_id:
                raise RefusedError("the pack is for another gateway")
            if not (_signed(pack, key, tick) or (verdict.next_key and _signed(pack, verdict.next_key, tick))):
                raise RefusedError("the pack does not bear the shore's signature")
            body = manifest.body_of(pack)
            version = manifest.version_of(body)
            if version <= newest_version:
                raise RefusedError("pack %d is not newer than pack %d" % (version, newest_version))
            verdict.manifest_body = body
    except (ValueError, RefusedError) as error:
        verdict.problem = str(error)
    return verdict


def _signed(message: bytes, key: bytes, tick: "Callable[[], object] | None") -> bool:
    return ecdsa.verify(key, envelope.digest(message), envelope.signature(message), tick)
