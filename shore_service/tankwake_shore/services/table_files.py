"""The files that tables were made from, kept as they came."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence

from sqlmodel import col, delete

from ..capacity.model import SourceFile
from ..errors import NotFoundError
from ..storage.models.packs import TableFile
from .shore import Work

Files = Sequence[tuple[str, bytes]]  # each with its name

HELD_S = 86_400


def _plain_name(name: str) -> str:
    """Without folders or control characters, so that it can be saved under that name again."""
    return (
        re.sub(r"[\x00-\x1f:\ud800-\udfff]", "_", re.split(r"[/\\]", name)[-1])[-200:].strip(". ") or "file"
    )


def keep_files(work: Work, ship_id: str, files: Files, *, for_good: bool = True) -> list[SourceFile]:
    """Files that gave no table yet are held for a day, so that a form need not ask for them again."""
    work.session.exec(delete(TableFile).where(col(TableFile.expires_s) < work.now_s))
    kept = []
    for name, content in files:
        digest = hashlib.sha256(content).hexdigest()
        row = work.session.get(TableFile, (ship_id, digest))
        if row is None or row.expires_s is not None:
            expires_s = None if for_good else work.now_s + HELD_S
            work.session.merge(
                TableFile(ship_id=ship_id, digest=digest, content=content, expires_s=expires_s)
            )
        kept.append(SourceFile(name=_plain_name(name), sha256=digest))
    return kept


def file_content(work: Work, ship_id: str, digest: str) -> bytes:
    row = work.session.get(TableFile, (ship_id, digest))
    if row is None:
        raise NotFoundError(f"ship {ship_id} has no such file; upload it again")
    return row.content


def to_json(files: Iterable[SourceFile]) -> str:
    return json.dumps([file.model_dump() for file in files])


def from_json(text: str) -> list[SourceFile]:
    return [SourceFile(**file) for file in json.loads(text)]
