"""`tankwake key`, `tankwake shore-key`, and revoking a gateway's key."""

from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import NotFoundError

from ..arguments import Reason
from ..command_groups import app, groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, actor, database_url, reading, writing
from ..terminal import AsJson, show, table

GatewayId = Annotated[str, typer.Argument(metavar="GATEWAY", help="Its id, from `tankwake gateway list`.")]


@app.command()
def shore_key(
    key_id: Annotated[str | None, typer.Option("--id", help="An earlier key, from `key list`.")] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Print the shore's public key, which gateways and auditors pin."""
    from tankwake_shore.services.shore_keys import shore_keys

    with reading(data_dir) as work:
        found = [key for key in shore_keys(work.keys) if key_id in (None, key.id, key.fingerprint)]
    if not found:
        raise NotFoundError(f"this shore has no key {key_id}; see `tankwake key list`")
    show(as_json, found[-1].model_dump(), found[-1].public_key.strip())


@groups["key"].command()
def rotate(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Sign with a new key from now on. Each gateway takes it at its next exchange."""
    from tankwake_shore.services.shore_keys import rotate_key

    with writing(data_dir) as work:
        key, path = rotate_key(work), work.keys.files()[-1]
    show(
        as_json,
        key.model_dump() | {"file": str(path)},
        f"The shore now signs with key {key.id}.",
        f"Fingerprint {key.fingerprint}",
        f"Back up {path} now, and keep the earlier keys: ships that are offline still trust them.",
    )


@groups["key"].command()
def replace_lost(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Give up signing keys of which no copy is left. Gateways that trust them must be set up anew."""
    from tankwake_shore.services.shore_keys import replace_lost_keys

    if not data_dir.is_dir():
        raise NotFoundError(f"{data_dir}: no such folder")
    key, ships = replace_lost_keys(data_dir, database_url(), actor())
    show(
        as_json,
        key.model_dump() | {"ships": ships},
        f"The shore now signs with key {key.id}. Back up now, and give auditors its public key.",
        *(
            f"{ship}: its gateway trusts a lost key, and is refused until it is set up anew."
            for ship in ships
        ),
    )


@groups["key"].command("list")
def list_(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """List the shore's keys, oldest first, and the ships that trusted each when last heard."""
    from tankwake_shore.services.shore_keys import ships_trusting, shore_keys

    with reading(data_dir) as work:
        keys = [(key, ships_trusting(work, key.id)) for key in shore_keys(work.keys)]
    rows = [(key.id, "current" if key.current else "earlier", ", ".join(ships)) for key, ships in keys]
    result = {"keys": [key.model_dump() | {"ships": ships} for key, ships in keys]}
    show(as_json, result, table(["Key", "State", "Trusted by"], rows))


def _set_revoked(data_dir: Path, ship: str, gateway: str, revoked: bool, reason: str) -> dict[str, object]:
    from tankwake_shore.services.gateways import GatewayState, set_revoked

    with writing(data_dir) as work:
        return GatewayState.of(set_revoked(work, ship, gateway, revoked, reason)).model_dump()


@groups["gateway"].command()
def revoke(
    ship_id: ShipId,
    gateway_id: GatewayId,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Refuse a gateway's batches from now on. Those already stored stay valid."""
    state = _set_revoked(data_dir, ship_id, gateway_id, True, reason)
    show(as_json, state, f"Revoked gateway {gateway_id}. What it records from now on waits in its flash.")


@groups["gateway"].command()
def unenrol(
    ship_id: ShipId,
    gateway_id: GatewayId,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Undo the enrolment of a wrong key, and put the gateway that it replaced back in service."""
    from tankwake_shore.services.enrolments import undo_enrolment
    from tankwake_shore.services.gateways import gateway_in_service

    with writing(data_dir) as work:
        removed = undo_enrolment(work, ship_id, gateway_id, reason)
        serving = gateway_in_service(work, ship_id)
    show(
        as_json,
        {"id": gateway_id, "removed": removed, "in_service": serving and serving.id},
        f"Removed gateway {gateway_id}."
        if removed
        else f"Revoked gateway {gateway_id}; its scans stay on record.",
        f"Gateway {serving.id} is in service." if serving else "No gateway is in service.",
    )


@groups["gateway"].command()
def reinstate(
    ship_id: ShipId,
    gateway_id: GatewayId,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Accept a revoked gateway again, with all that it recorded meanwhile."""
    show(as_json, _set_revoked(data_dir, ship_id, gateway_id, False, reason), f"Reinstated {gateway_id}.")
