"""The members of a bundle and what they hold. See docs/formats.md."""

import hashlib
from collections.abc import Mapping
from typing import Annotated, Literal, TypeVar

from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature, encode_dss_signature
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from tankwake_tables import envelope

from .. import signing
from ..capacity.model import SourceFile
from ..documents import Document, describe_errors
from ..errors import InputError
from ..ledger.entries import Moment
from ..ledger.opening import LEAD_S, Opening
from ..readings.judging import Anchor
from ..ships.description import Identifier, ShipDescription
from ..times import LAST_S

MANIFEST = "manifest.json"
SIGNATURE = "manifest.sig"
REPORT = "report.json"
PREVIOUS_REPORT = "previous-report.json"
SHIP = "ship.json"
ENTRIES = "entries.json"
FACTORS = "factors.json"
LOG = "log.json"
GATEWAYS = "gateways.json"
PACKS = "packs.json"
TABLES = "tables.json"
OPENING = "opening.json"
CLOSING = "closing.json"
BATCHES = "batches/"
HISTORY = "history/"  # what lies before the opening state; the chains vouch for it, not the manifest
SECTIONS = "sections/"

CLOSE, REVISE = "close period", "revise period"  # actions in the log

Members = Mapping[str, bytes]
Digest = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Count = Annotated[int, Field(ge=0, lt=2**32)]
_Name = Annotated[str, Field(pattern=r"^([a-z]+/)?[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")]
_Parsed = TypeVar("_Parsed")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(point: bytes) -> str:
    return envelope.fingerprint(point).hex()


class Listed(Document):
    size: Count
    sha256: Digest


class Manifest(Document):
    format: Literal["tankwake-bundle/1", "tankwake-bundle/2"]
    ship_id: Identifier
    period: Count
    revision: Count
    start: Moment
    end: Moment
    closed_at: Moment
    closed_by: str
    reason: str
    method_version: int
    release: str
    shore_key: Digest  # the fingerprint of the key that signs this
    members: dict[_Name, Listed]


class RecordedGap(Document):
    first_seq: Count
    last_seq: Count
    cause: Literal["flash_damage", "journal_lost", "restore"]
    head: Digest  # from which the chain goes on


class Chain(Document):
    """A gateway, and how far its records had come."""

    fingerprint: Digest
    last_seq: Count
    head: Digest
    gaps: list[RecordedGap]
    files: dict[_Name, Count]  # the members that hold its batches, in order, and how many each holds
    # Where the chain stood before those batches, unless they are its first.
    after_seq: Count = 0
    after_head: Digest | None = None
    anchor: Anchor | None = None  # by which their times are judged

    @property
    def id(self) -> str:
        return self.fingerprint[:16]

    @property
    def key_member(self) -> str:
        return f"keys/{self.id}.pem"


class Extent(Document):
    """Which of a ship's evidence a bundle holds, and the state in which the ledger takes it up."""

    state: Opening | None = None  # null: it begins with her first reading
    until: Moment | None = None  # null: it goes as far as the shore had any

    @property
    def scans_s(self) -> tuple[int, int]:
        """The first and the last time of the scans that count."""
        return self.state.at if self.state else 0, LAST_S if self.until is None else self.until

    @property
    def entries_s(self) -> tuple[int, int]:
        """Every entry that touches this span is in the bundle."""
        return self.state.at - LEAD_S if self.state else 0, self.scans_s[1]


class Closing(Document):
    """The state at the last cut up to the period's end, with which the next period can open."""

    state: Opening | None


class PackRecord(Document):
    version: Count
    effective_from: Moment
    ship: ShipDescription
    table_versions: dict[int, int]  # by tank number


class TableRecord(Document):
    tank: int
    version: int
    originals: list[SourceFile]


def table_member(tank: int, version: int) -> str:
    return f"tables/{tank}-{version}.json"


def pack_member(version: int) -> str:
    return f"packs/{version}.bin"


def part_member(digest: bytes) -> str:
    return f"parts/{digest.hex()}"


def original_member(digest: str) -> str:
    return f"originals/{digest}"


def section_member(name: str) -> str:
    return f"{SECTIONS}{name}.json"


def member(members: Members, name: str) -> bytes:
    if name not in members:
        raise InputError(f"{name}: missing")
    return members[name]


def parsed(members: Members, name: str, kind: type[_Parsed]) -> _Parsed:
    try:
        return TypeAdapter(kind).validate_json(member(members, name))
    except ValidationError as error:
        raise InputError(f"{name}: {describe_errors(error.errors())}") from error


def dumped(*models: BaseModel) -> bytes:
    """A JSON list, one item to a line."""
    return ("[\n" + ",\n".join(one.model_dump_json(by_alias=True) for one in models) + "\n]\n").encode()


def listing(members: Members) -> dict[str, Listed]:
    return {name: Listed(size=len(members[name]), sha256=sha256(members[name])) for name in sorted(members)}


def sign_manifest(key: signing.PrivateKey, manifest: bytes) -> bytes:
    """In DER, as OpenSSL reads it. A manifest begins with a brace, as no message to a gateway does."""
    raw = envelope.signature(signing.signed(key, manifest))
    return encode_dss_signature(int.from_bytes(raw[:32]), int.from_bytes(raw[32:]))


def is_manifest_signed_by(point: bytes, manifest: bytes, signature: bytes) -> bool:
    try:
        raw = b"".join(half.to_bytes(32) for half in decode_dss_signature(signature))
    except (ValueError, OverflowError):
        return False
    return signing.is_signed_by(point, manifest + raw)
