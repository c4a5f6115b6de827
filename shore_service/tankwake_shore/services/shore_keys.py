"""Rotating the shore's signing key, and who has yet to hear of it."""

from contextlib import closing
from pathlib import Path

from pydantic import BaseModel
from sqlmodel import col, select

from tankwake_tables import envelope

from ..errors import ConflictError, MissingKeyError
from ..signing import public_pem
from ..storage.keyring import Keyring, fill_gaps
from ..storage.models.gateways import Gateway
from .changes import SERVICE, log_change
from .shore import ROTATION, Shore, Work


class ShoreKey(BaseModel):
    id: str
    public_key: str
    fingerprint: str
    current: bool


def shore_keys(keys: Keyring) -> list[ShoreKey]:
    """Oldest first."""
    points = keys.public_keys()
    return [
        ShoreKey(
            id=envelope.key_id(point).hex(),
            public_key=public_pem(point),
            fingerprint=envelope.fingerprint(point).hex(),
            current=point == points[-1],
        )
        for point in points
    ]


def rotate_key(work: Work) -> ShoreKey:
    work.keys.rotate()
    key = shore_keys(work.keys)[-1]
    log_change(work, SERVICE, ROTATION, fingerprint=key.fingerprint)
    return key


def replace_lost_keys(data_dir: Path, database_url: str | None, actor: str) -> tuple[ShoreKey, list[str]]:
    """Give up the missing keys and sign with a new one. Returns it, and the ships that trust a lost key."""
    try:
        Shore(data_dir, database_url).close()
    except MissingKeyError:
        fill_gaps(data_dir)
    else:
        raise ConflictError(f"{data_dir}: no signing key is missing")
    with closing(Shore(data_dir, database_url, check_keys=False)) as shore, shore.writing(actor) as work:
        kept = {key.id for key in shore_keys(work.keys)}
        lost = {key_id for key_id in work.session.exec(select(Gateway.shore_key_id)) if key_id} - kept
        log_change(work, SERVICE, "give up lost shore keys", trusted_by_gateways=sorted(lost))
        return rotate_key(work), sorted({ship for key_id in lost for ship in ships_trusting(work, key_id)})


def ships_trusting(work: Work, key_id: str) -> list[str]:
    """Those whose gateway in service named this key when it was last heard."""
    in_service = col(Gateway.revoked_s).is_(None), col(Gateway.replaced_s).is_(None)
    query = select(Gateway.ship_id).where(Gateway.shore_key_id == key_id, *in_service)
    return sorted(work.session.exec(query))
