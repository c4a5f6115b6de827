"""Gathering a ship's inputs as a bundle's members, and getting a frozen revision's members back."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from sqlmodel import col, select

from .. import signing
from ..audit import contents
from ..audit.chains import Received, joined, plan_files
from ..audit.contents import Chain, Listed, Members, PackRecord, RecordedGap, TableRecord, dumped
from ..audit.inputs import Inputs
from ..audit.statement import Basis
from ..ledger.entries import ENTRIES
from ..readings.unpack import Run, StoredBatch
from ..storage.models.gateways import Batch, Gap
from ..storage.models.packs import TableVersion
from ..storage.models.periods import FrozenMember
from . import table_files
from .gaps import Cause, stored_gaps
from .gateways import gateways_of
from .ledger import entries_of
from .packs import publications_of
from .report_inputs import factors_of, section_inputs
from .ships import get_ship
from .shore import Work


def _received(work: Work, gateway_id: str, last_seq: int) -> list[Received]:
    """The batches up to that record, with those that declare a loss in their places."""
    batches = select(Batch.last_seq, Batch.message, Batch.received_s).where(
        Batch.gateway_id == gateway_id, Batch.last_seq <= last_seq
    )
    losses = select(Gap.first_seq, Gap.message, Gap.noted_s).where(
        Gap.gateway_id == gateway_id,
        Gap.first_seq <= last_seq,
        col(Gap.cause).in_([Cause.FLASH_DAMAGE, Cause.JOURNAL_LOST]),
    )
    rows = sorted([*work.session.exec(batches), *work.session.exec(losses)], key=lambda row: row[0])
    return [(message, time_s) for _, message, time_s in rows if message]


def _files(chain: Chain, received: Sequence[Received]) -> dict[str, bytes]:
    rest = iter(received)
    return {name: joined(islice(rest, count)) for name, count in chain.files.items()}


def _gateway_members(work: Work, ship_id: str) -> dict[str, bytes]:
    members, chains, gateways = dict[str, bytes](), [], gateways_of(work, ship_id)
    gaps = stored_gaps(work, ship_id)
    for gateway in gateways:
        received = _received(work, gateway.id, gateway.last_seq)
        chain = Chain(
            fingerprint=contents.fingerprint(gateway.public_key),
            last_seq=gateway.last_seq,
            head=gateway.head.hex(),
            gaps=[
                RecordedGap(**gap.model_dump(include={"first_seq", "last_seq", "cause"}), head=gap.head.hex())
                for gap in gaps
                if gap.gateway_id == gateway.id and gap.last_seq and gap.last_seq <= gateway.last_seq
            ],
            files=plan_files(gateway.id, received),
        )
        members |= _files(chain, received)
        members[chain.key_member] = signing.public_pem(gateway.public_key).encode()
        chains.append(chain)
    return members | {contents.GATEWAYS: dumped(*chains)}


def _pack_members(work: Work, ship_id: str) -> dict[str, bytes]:
    members, packs, tables = {}, [], []
    for one in publications_of(work, ship_id):
        versions = {tank: table.version for tank, table in one.tables.items()}
        packs.append(
            PackRecord(
                version=one.version,
                effective_from=one.effective_from_s,
                ship=one.ship,
                table_versions=versions,
            )
        )
        members[contents.pack_member(one.version)] = one.pack.body
        members |= {contents.part_member(digest): part for digest, part in one.pack.parts.items()}
    for tank, version in sorted({used for pack in packs for used in pack.table_versions.items()}):
        row = work.session.get_one(TableVersion, (ship_id, tank, version))
        tables.append(TableRecord(tank=tank, version=version, originals=table_files.from_json(row.files)))
        members[contents.table_member(tank, version)] = row.content.encode()
    for digest in {file.sha256 for table in tables for file in table.originals}:
        members[contents.original_member(digest)] = table_files.file_content(work, ship_id, digest)
    return members | {contents.PACKS: dumped(*packs), contents.TABLES: dumped(*tables)}


def input_members(work: Work, ship_id: str) -> dict[str, bytes]:
    """As they stand today."""
    return {
        contents.SHIP: get_ship(work, ship_id).model_dump_json(by_alias=True, indent=1).encode(),
        contents.ENTRIES: ENTRIES.dump_json(entries_of(work, ship_id), indent=1),
        contents.FACTORS: factors_of(work, ship_id).to_json().encode(),
        **{contents.section_member(name): given for name, given in section_inputs(work, ship_id).items()},
        **_pack_members(work, ship_id),
        **_gateway_members(work, ship_id),
    }


def stored_batches(work: Work, members: Members) -> dict[str, list[StoredBatch]]:
    """The batches that the members name, by gateway."""
    batches = {}
    for chain in contents.parsed(members, contents.GATEWAYS, list[Chain]):
        query = select(Batch.message, Batch.known_bytes, Batch.received_s).where(
            Batch.gateway_id == chain.id, Batch.last_seq <= chain.last_seq
        )
        batches[chain.id] = list(work.session.exec(query.order_by(col(Batch.last_seq))))
    return batches


def basis_of(work: Work, members: Members) -> Basis:
    """From the members alone, but for the batches that they name."""
    runs = [Run.of(gateway_id, stored) for gateway_id, stored in stored_batches(work, members).items()]
    return Inputs.read(members).basis(runs)


def keep_members(work: Work, ship_id: str, members: Members) -> None:
    kept = set(work.session.exec(select(FrozenMember.digest).where(FrozenMember.ship_id == ship_id)))
    for name, content in members.items():
        if not name.startswith(contents.BATCHES) and (digest := contents.sha256(content)) not in kept:
            work.session.add(FrozenMember(ship_id=ship_id, digest=digest, content=zlib.compress(content)))
            kept.add(digest)


class FrozenMembers(Mapping[str, bytes]):
    """Fetched as they are asked for. The batches are apart, in `batch_members`."""

    def __init__(self, work: Work, ship_id: str, listed: Mapping[str, Listed]) -> None:
        self._work, self._ship_id = work, ship_id
        self._listed = {name: one for name, one in listed.items() if not name.startswith(contents.BATCHES)}

    def __getitem__(self, name: str) -> bytes:
        key = self._ship_id, self._listed[name].sha256
        return zlib.decompress(self._work.session.get_one(FrozenMember, key).content)

    def __contains__(self, name: object) -> bool:
        return name in self._listed

    def __iter__(self) -> Iterator[str]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)

    def batch_members(self) -> dict[str, bytes]:
        members: dict[str, bytes] = {}
        for chain in contents.parsed(self, contents.GATEWAYS, list[Chain]):
            members |= _files(chain, _received(self._work, chain.id, chain.last_seq))
        return members
