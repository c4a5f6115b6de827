"""The run of each gateway's batches that a bundle holds, gathered from the stored batches."""

from collections.abc import Sequence
from itertools import islice

from sqlmodel import col, func, select

from tankwake_tables import batch, record

from .. import signing
from ..audit import contents
from ..audit.chains import Received, joined, plan_files
from ..audit.contents import Chain, Extent, RecordedGap, dumped
from ..audit.continuity import HISTORY_GATEWAYS
from ..readings.judging import Anchor
from ..storage.models.gateways import Batch, Gap, Gateway
from .batch_index import seqs_needed
from .gaps import Cause
from .gateways import gateways_of
from .shore import Work


def _received(work: Work, chain: Chain) -> list[Received]:
    """The chain's batches, with those that declare a loss in their places."""
    seqs = chain.after_seq + 1, chain.last_seq
    batches = select(Batch.last_seq, Batch.message, Batch.received_s).where(
        Batch.gateway_id == chain.id, col(Batch.last_seq).between(*seqs)
    )
    losses = select(Gap.first_seq, Gap.message, Gap.noted_s).where(
        Gap.gateway_id == chain.id,
        col(Gap.first_seq).between(*seqs),
        col(Gap.cause).in_([Cause.FLASH_DAMAGE, Cause.JOURNAL_LOST]),
    )
    rows = sorted([*work.session.exec(batches), *work.session.exec(losses)], key=lambda row: row[0])
    return [(message, time_s) for _, message, time_s in rows if message]


def _files(chain: Chain, received: Sequence[Received]) -> dict[str, bytes]:
    rest = iter(received)
    return {name: joined(islice(rest, count)) for name, count in chain.files.items()}


def _filled(work: Work, chain: Chain, folder: str) -> tuple[Chain, dict[str, bytes]]:
    """The chain with its gaps and files named, and those files."""
    seqs = col(Gap.last_seq).between(chain.after_seq + 1, chain.last_seq)
    gaps = [
        RecordedGap(**gap.model_dump(include={"first_seq", "last_seq", "cause"}), head=gap.head.hex())
        for gap in work.session.exec(
            select(Gap).where(Gap.gateway_id == chain.id, seqs).order_by(col(Gap.first_seq))
        )
    ]
    received = _received(work, chain)
    chain = chain.model_copy(update={"gaps": gaps, "files": plan_files(chain.id, received, folder)})
    return chain, _files(chain, received)


def _stored(work: Work, gateway: Gateway, last_seq: int) -> Batch:
    return work.session.exec(
        select(Batch).where(Batch.gateway_id == gateway.id, Batch.last_seq == last_seq)
    ).one()


def _bounds(work: Work, gateway: Gateway, extent: Extent) -> Chain:
    """Where the gateway's run for that extent begins and ends."""
    bounds: dict[str, object] = {"last_seq": gateway.last_seq, "head": gateway.head.hex()}
    seqs = seqs_needed(work, gateway.id, *extent.scans_s) if extent != Extent() else None
    if seqs and extent.until is not None:
        bounds = {
            "last_seq": seqs[1],
            "head": batch.decode(_stored(work, gateway, seqs[1]).message).head.hex(),
        }
    if seqs and extent.state and (first := _stored(work, gateway, seqs[0])).first_new_seq > 1:
        request = batch.decode(first.message)
        head = batch.heads(request)[first.first_new_seq - request.first_seq]
        anchor = Anchor.unpacked(first.clock_anchor)
        bounds |= {"after_seq": first.first_new_seq - 1, "after_head": head.hex(), "anchor": anchor}
    if not seqs and extent != Extent():
        before = (Batch.gateway_id == gateway.id, Batch.last_time_s < extent.scans_s[0])
        seq = work.session.exec(select(func.max(Batch.last_seq)).where(*before)).one() or 0
        head = (
            batch.decode(_stored(work, gateway, seq).message).head
            if seq
            else record.chain_start(bytes.fromhex(gateway.id))
        )
        bounds = {"last_seq": seq, "head": head.hex(), "after_seq": seq, "after_head": head.hex()}
    return Chain.model_validate(
        bounds | {"fingerprint": contents.fingerprint(gateway.public_key), "gaps": [], "files": {}}
    )


def gateway_members(work: Work, ship_id: str, extent: Extent) -> dict[str, bytes]:
    """The gateways, their keys, and the batches that the extent needs."""
    members, chains = dict[str, bytes](), []
    for gateway in gateways_of(work, ship_id):
        chain, files = _filled(work, _bounds(work, gateway, extent), contents.BATCHES)
        members |= files | {chain.key_member: signing.public_pem(gateway.public_key).encode()}
        chains.append(chain)
    return members | {contents.GATEWAYS: dumped(*chains)}


def batch_members(work: Work, chains: Sequence[Chain]) -> dict[str, bytes]:
    """The files that the chains name."""
    return {
        name: content for chain in chains for name, content in _files(chain, _received(work, chain)).items()
    }


def earlier_members(work: Work, chains: Sequence[Chain]) -> dict[str, bytes]:
    """All the batches that lie before the chains, for the whole history."""
    members, earlier = dict[str, bytes](), []
    for chain in chains:
        if chain.after_seq and chain.after_head:
            lead = Chain(
                fingerprint=chain.fingerprint,
                last_seq=chain.after_seq,
                head=chain.after_head,
                gaps=[],
                files={},
            )
            lead, files = _filled(work, lead, contents.HISTORY)
            members |= files
            earlier.append(lead)
    return members | {HISTORY_GATEWAYS: dumped(*earlier)}


def has_more(work: Work, chains: Sequence[Chain], ship_id: str, until_s: int) -> bool:
    """Whether a batch with scans up to that time has come since the chains were named."""
    known = {chain.id: chain.last_seq for chain in chains}
    late = (
        select(Batch.last_seq).where(
            Batch.gateway_id == gateway.id,
            Batch.last_seq > known.get(gateway.id, 0),
            Batch.first_time_s <= until_s,
        )
        for gateway in gateways_of(work, ship_id)
    )
    return any(work.session.exec(query.limit(1)).first() for query in late)
