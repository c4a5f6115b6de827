"""`tankwake gateway enrol` and `list`."""

from pathlib import Path
from typing import Annotated

import typer

from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..terminal import AsJson, show, table


@groups["gateway"].command()
def enrol(
    ship_id: ShipId,
    key_file: Annotated[Path, typer.Argument(help="The gateway's public key, in PEM or hexadecimal.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Accept batches signed with this key as this ship's."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.services import gateways
    from tankwake_shore.signing import parse_public_key

    point = parse_public_key(read_bytes(key_file), str(key_file))
    with writing(data_dir) as work:
        before = gateways.gateway_in_service(work, ship_id)
        state = gateways.GatewayState.of(gateways.enrol(work, ship_id, point))
    replaced = [before.id] if before and before.id != state.id else []
    undo = f"tankwake gateway unenrol {ship_id} {state.id} --reason TEXT"
    show(
        as_json,
        state.model_dump() | {"replaced": replaced},
        f"Enrolled gateway {state.id} for {ship_id}.",
        f"Fingerprint {state.fingerprint}",
        *(f"It replaces gateway {earlier}. To undo that: {undo}" for earlier in replaced),
    )


@groups["gateway"].command("list")
def list_(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """List a ship's gateways, with their health and the breaks in their records."""
    from tankwake_shore.services.gaps import gaps_of
    from tankwake_shore.services.gateways import gateway_states
    from tankwake_shore.services.ships import get_ship

    with reading(data_dir) as work:
        states, gaps = gateway_states(work, get_ship(work, ship_id).id), gaps_of(work, ship_id)
    rows = [
        (one.id, one.condition, one.last_contact_at, one.scans_stored, one.pack_version) for one in states
    ]
    show(
        as_json,
        {"gateways": [state.model_dump() for state in states], "gaps": [gap.model_dump() for gap in gaps]},
        table(["Gateway", "Condition", "Last heard", "Scans", "Pack"], rows),
        *(f"{state.id}: {concern}" for state in states for concern in state.concerns),
        *(
            f"{gap.gateway_id}, records {gap.first_seq} {f'to {gap.last_seq}' if gap.last_seq else 'on'}: "
            + gap.explanation
            for gap in gaps
        ),
    )
