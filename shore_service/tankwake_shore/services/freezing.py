"""Gathering a ship's inputs as a bundle's members, and getting a frozen revision's members back."""

import zlib
from collections.abc import Iterator, Mapping, Sequence

from sqlmodel import col, select

from ..audit import contents
from ..audit.contents import Chain, Extent, Listed, Members, PackRecord, TableRecord, dumped
from ..audit.inputs import Inputs
from ..audit.statement import Basis
from ..ledger.entries import ENTRIES
from ..packs.history import Publication
from ..readings.unpack import StoredBatch
from ..storage.models.gateways import Batch
from ..storage.models.packs import TableVersion
from ..storage.models.periods import FrozenMember
from . import table_files
from .entry_register import ENTRY_REGISTER
from .frozen_chains import batch_members, gateway_members
from .packs import publications_of
from .report_inputs import factors_of, section_inputs
from .ships import get_ship
from .shore import Work


def pack_records(publications: Sequence[Publication]) -> list[PackRecord]:
    """The packs as a bundle lists them."""
    return [
        PackRecord(
            version=pack.version,
            effective_from=pack.effective_from_s,
            ship=pack.ship,
            table_versions={tank: table.version for tank, table in pack.tables.items()},
        )
        for pack in publications
    ]


def _pack_members(work: Work, ship_id: str) -> dict[str, bytes]:
    members, tables, publications = {}, [], publications_of(work, ship_id)
    packs = pack_records(publications)
    for one in publications:
        members[contents.pack_member(one.version)] = one.pack.body
        members |= {contents.part_member(digest): part for digest, part in one.pack.parts.items()}
    for tank, version in sorted({used for pack in packs for used in pack.table_versions.items()}):
        row = work.session.get_one(TableVersion, (ship_id, tank, version))
        tables.append(TableRecord(tank=tank, version=version, originals=table_files.from_json(row.files)))
        members[contents.table_member(tank, version)] = row.content.encode()
    for digest in {file.sha256 for table in tables for file in table.originals}:
        members[contents.original_member(digest)] = table_files.file_content(work, ship_id, digest)
    return members | {contents.PACKS: dumped(*packs), contents.TABLES: dumped(*tables)}


def entered_members(
    work: Work, ship_id: str, extent: Extent, period_s: tuple[int | None, int | None]
) -> dict[str, bytes]:
    """What people entered for that extent and period, as it stands today, and the opening state."""
    entries = ENTRY_REGISTER.touching(work, ship_id, *extent.entries_s)
    if state := extent.state:
        cited = {batch.entry for batch in state.batches if batch.entry}
        cited |= {tank.standing.entry for tank in state.tanks.values() if tank.standing}
        entries = dict(sorted((ENTRY_REGISTER.numbered(work, ship_id, cited) | entries).items()))
    given = section_inputs(work, ship_id, *period_s)
    return {
        contents.SHIP: get_ship(work, ship_id).model_dump_json(by_alias=True, indent=1).encode(),
        contents.ENTRIES: ENTRIES.dump_json(entries, indent=1),
        contents.FACTORS: factors_of(work, ship_id).to_json().encode(),
        contents.OPENING: extent.model_dump_json(indent=1).encode(),
        **{contents.section_member(name): content for name, content in given.items()},
    }


def input_members(
    work: Work,
    ship_id: str,
    extent: Extent | None = None,
    period_s: tuple[int | None, int | None] = (None, None),
) -> dict[str, bytes]:
    """As they stand today; by default for all the ship's life."""
    extent = extent or Extent()
    return (
        entered_members(work, ship_id, extent, period_s)
        | _pack_members(work, ship_id)
        | gateway_members(work, ship_id, extent)
    )


def stored_batches(work: Work, members: Members) -> dict[str, list[StoredBatch]]:
    """The batches that the members name, by gateway."""
    batches = {}
    for chain in contents.parsed(members, contents.GATEWAYS, list[Chain]):
        query = select(Batch.message, Batch.known_bytes, Batch.received_s).where(
            Batch.gateway_id == chain.id, col(Batch.last_seq).between(chain.after_seq + 1, chain.last_seq)
        )
        batches[chain.id] = list(work.session.exec(query.order_by(col(Batch.last_seq))))
    return batches


def basis_of(work: Work, members: Members) -> Basis:
    """From the members alone, but for the batches that they name."""
    inputs = Inputs.read(members)
    return inputs.basis(inputs.runs(stored_batches(work, members)))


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
        return batch_members(self._work, contents.parsed(self, contents.GATEWAYS, list[Chain]))
