"""A troubled ship of the bench, stored as her gateway and her crew would have sent her."""

from tankwake_shore.services import exchange, gateways, ledger, packs, ships
from tankwake_tables import record
from tests.kit import HandGateway

_SCANS_A_BATCH = 200


def store(shore, ship):
    """Returns her id."""
    ship_id, hand = ship.description.id, HandGateway(shore.keys.public_key)
    with shore.writing("test") as work:
        ships.describe_ship(work, ship.description)
        packs.publish_pack(work, ship_id, ship.tables, "first")
        gateways.enrol(work, ship_id, hand.public_key)
    for scan in record.split(ship.records):
        hand.records.append(scan)
        hand.heads.append(record.chain_next(hand.heads[-1], scan))
    while hand.sent < len(hand.records):
        last = min(hand.sent + _SCANS_A_BATCH, len(hand.records))
        exchange.exchange(shore, hand.batch(last=last, boot=2))
    with shore.writing("test") as work:
        for entry in ship.entries:
            ledger.add_entry(work, ship_id, entry)
    return ship_id
