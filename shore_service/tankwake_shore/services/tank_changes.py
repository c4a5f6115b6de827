"""Whether a new ship file may take out, renumber or refill the tanks of the one before."""

import json

from sqlmodel import col, select

from tankwake_tables import record

from ..errors import ConflictError
from ..ledger.batches import Batch
from ..readings.unpack import unpack
from ..ships.description import ShipDescription, Tank
from ..storage.models.gateways import Gateway
from ..storage.models.ledger import LedgerEntry
from ..storage.models.packs import Pack
from .batch_index import stored_run
from .shore import Work

_RECORDS_AT_ONCE = 50_000
_NAMED = 5  # entries, in a message


def _entries_by_tank(work: Work, ship_id: str) -> dict[str, list[int]]:
    query = select(LedgerEntry.number, LedgerEntry.content, LedgerEntry.withdrawn).where(
        LedgerEntry.ship_id == ship_id
    )
    rows = work.session.exec(query.order_by(col(LedgerEntry.number), col(LedgerEntry.revision)))
    naming: dict[str, list[int]] = {}
    for number, content in {
        number: "{}" if withdrawn else content for number, content, withdrawn in rows
    }.items():
        entry = json.loads(content)
        for tank_id in [entry["tank"]] if "tank" in entry else entry.get("tanks", ()):
            naming.setdefault(tank_id, []).append(number)
    return naming


def _was_gauged(work: Work, ship_id: str, tank: Tank) -> bool:
    for gateway in work.session.exec(select(Gateway).where(Gateway.ship_id == ship_id)).all():
        for first in range(1, gateway.last_seq + 1, _RECORDS_AT_ONCE):
            scans = unpack([stored_run(work, gateway.id, first, first + _RECORDS_AT_ONCE - 1)])
            if (
                tank.number in scans.readings
                and (scans.readings[tank.number]["value"] != record.MISSING_32).any()
            ):
                return True
    return False


def check_tank_changes(work: Work, before: ShipDescription, after: ShipDescription) -> None:
    """Raises `ConflictError` if the new description would lose readings or rewrite history.

    Records name tanks by number, so a number that moved would give readings to the wrong tank.
    """
    descriptions = work.session.exec(select(Pack.description).where(Pack.ship_id == before.id))
    packed = {tank["number"]: tank["id"] for text in descriptions for tank in json.loads(text)["tank"]}
    numbers = {tank_id: number for number, tank_id in packed.items()}
    for tank in after.tanks:
        for number, tank_id in (
            (numbers.get(tank.id, tank.number), tank.id),
            (tank.number, packed.get(tank.number, tank.id)),
        ):
            if (number, tank_id) != (tank.number, tank.id):
                raise ConflictError(
                    f"tank {tank_id} must stay in the ship file as number {number}, or be left out with that "
                    "number unused: readings refer to it"
                )
    kept = {tank.id: tank for tank in after.tanks}
    gone = [tank for tank in before.tanks if tank.id not in kept]
    refilled = [
        tank
        for tank in before.tanks
        if tank.id in kept
        and tank.number not in packed
        and Batch.on_board(tank) != Batch.on_board(kept[tank.id])
    ]
    naming = _entries_by_tank(work, before.id) if gone or refilled else {}
    for tank in gone:
        if entries := naming.get(tank.id):
            listed = ", ".join(map(str, entries[:_NAMED])) + (" and more" if entries[_NAMED:] else "")
            raise ConflictError(
                f"tank {tank.id} cannot be taken out of the ship file while entries name it: {listed}; "
                "withdraw or correct them first"
            )
        if _was_gauged(work, before.id, tank):
            raise ConflictError(
                f"tank {tank.id} must stay in the ship file as number {tank.number}: readings refer to it"
            )
    for tank in refilled:
        if tank.id in naming:
            raise ConflictError(
                f"a new fuel or density for tank {tank.id} in the ship file would apply to all its history; "
                "keep the file as it was, and enter the tank's contents in the ledger from their date"
            )
