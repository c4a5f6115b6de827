"""Reading a frozen report's inputs back from its members."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from tankwake_tables import manifest
from tankwake_tables.errors import FormatError

from ..capacity.lookup import TableLookup
from ..capacity.model import CapacityTable
from ..emissions.factors import Factors
from ..errors import InputError
from ..ledger.entries import Entry
from ..ledger.evidence import Evidence
from ..packs.build import BuiltPack
from ..packs.history import Publication, PublishedTable
from ..readings.unpack import Run, StoredBatch, unpack
from ..ships.description import ShipDescription
from . import contents
from .contents import Chain, Extent, Members, PackRecord, TableRecord, member, parsed
from .statement import Basis


def _pack(members: Members, version: int) -> BuiltPack:
    name = contents.pack_member(version)
    body = member(members, name)
    try:
        digests = manifest.decode(body).parts()
    except FormatError as error:
        raise InputError(f"{name}: {error}") from error
    return BuiltPack(body, {digest: member(members, contents.part_member(digest)) for digest in digests})


@lru_cache(maxsize=64)
def _lookup(name: str, content: bytes) -> TableLookup:
    """Each click on a closed report's trail reads the same tables."""
    return TableLookup(parsed({name: content}, name, CapacityTable))


def _publications(members: Members, records: Sequence[TableRecord]) -> list[Publication]:
    tables = {}
    for one in records:
        name = contents.table_member(one.tank, one.version)
        tables[one.tank, one.version] = PublishedTable(one.version, _lookup(name, member(members, name)))
    found = []
    for pack in parsed(members, contents.PACKS, list[PackRecord]):
        if lacking := pack.table_versions.items() - tables.keys():
            raise InputError(f"{contents.TABLES}: lacks {contents.table_member(*min(lacking))}")
        used = {tank: tables[tank, version] for tank, version in pack.table_versions.items()}
        built = _pack(members, pack.version)
        found.append(Publication(pack.version, pack.effective_from, pack.ship, used, built))
    return found


@dataclass(frozen=True)
class Inputs:
    """All but the batches."""

    ship: ShipDescription
    chains: list[Chain]
    tables: list[TableRecord]
    publications: list[Publication]
    entries: dict[int, Entry]
    factors: Factors
    section_inputs: dict[str, bytes]
    extent: Extent = field(default_factory=Extent)

    @classmethod
    def read(cls, members: Members) -> "Inputs":
        tables = parsed(members, contents.TABLES, list[TableRecord])
        return cls(
            parsed(members, contents.SHIP, ShipDescription),
            parsed(members, contents.GATEWAYS, list[Chain]),
            tables,
            _publications(members, tables),
            parsed(members, contents.ENTRIES, dict[int, Entry]),
            Factors.from_json(member(members, contents.FACTORS), contents.FACTORS),
            {
                name.removeprefix(contents.SECTIONS).removesuffix(".json"): members[name]
                for name in members
                if name.startswith(contents.SECTIONS)
            },
            parsed(members, contents.OPENING, Extent) if contents.OPENING in members else Extent(),
        )

    def member_names(self) -> set[str]:
        """Those that have a place in the bundle, beside the ones that every bundle has."""
        return {
            *(name for chain in self.chains for name in (chain.key_member, *chain.files)),
            *(contents.table_member(one.tank, one.version) for one in self.tables),
            *(contents.original_member(file.sha256) for one in self.tables for file in one.originals),
            *(contents.pack_member(one.version) for one in self.publications),
            *(contents.part_member(digest) for one in self.publications for digest in one.pack.parts),
            *map(contents.section_member, self.section_inputs),
        }

    def basis(self, runs: Sequence[Run]) -> Basis:
        """With the runs of batches that `chains` name."""
        scans, (from_s, until_s) = unpack(runs), self.extent.scans_s
        scans = scans.select((scans.time_s >= from_s) & (scans.time_s <= until_s))
        evidence = Evidence(self.ship, scans, self.publications, self.entries, self.extent.state)
        return Basis(evidence, self.factors, self.section_inputs)

    def runs(self, batches: Mapping[str, Sequence[StoredBatch]]) -> list[Run]:
        """Of each gateway's batches as `chains` name them, by gateway id."""
        return [Run.of(chain.id, batches[chain.id], chain.anchor) for chain in self.chains]
