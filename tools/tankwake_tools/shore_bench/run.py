"""The whole benchmark: one ship alone, an old one, one kept by hand, and a fleet behind a real server."""

import time
from collections.abc import Callable, Collection
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from sqlmodel import func, select

from tankwake_shore.services import summaries
from tankwake_shore.services.ledger import evidence_of
from tankwake_shore.services.shore import Shore
from tankwake_shore.storage.database import SQLITE_FILE
from tankwake_shore.storage.models.gateways import Batch
from tankwake_tables import batch, record

from . import ageing, by_hand, crowding, recompute, service
from .fleet import FIRMWARE_BATCH_BYTES, SCANS_A_DAY, SHIP, add_ships
from .gateway import BenchGateway
from .reports import time_report, time_statement, time_verifying
from .ship import tables
from .timing import Figures, require, seconds

_OLDER = 5  # times
_LARGEST_BATCH_BYTES = batch.MAX_BYTES - 400  # less what surrounds the records


@dataclass(frozen=True)
class Size:
    days: int = 365
    ships: int = 100
    other_days: int = 33  # of each other ship, so that the fleet holds ten times the data
    gtc_scans: int = 100
    rounds: int = 15  # of exchanges by every ship
    repeats: int = 5
    notes: int = 2000  # in one import
    voyages: int = 10_000

    @property
    def readings(self) -> int:
        return self.days * SCANS_A_DAY * len(tables())


QUICK = Size(days=7, ships=4, other_days=2, gtc_scans=5, rounds=2, repeats=1, notes=20, voyages=40)


def _alone(folder: Path, days: int) -> Path:
    if not folder.exists():
        with closing(Shore(folder)) as shore:
            add_ships(shore, {SHIP: days})
    return folder


def _one_ship(folder: Path, size: Size, say: Callable[[str], None]) -> Figures:
    say(f"One ship: {size.days} days, {size.readings} readings")
    year = _alone(folder / "one", size.days)
    with closing(Shore(year)) as shore, shore.reading() as work:
        found = recompute.measure(evidence_of(work, SHIP), size.gtc_scans, size.repeats)
    report = time_report(year, SHIP, size.readings, size.repeats)
    sailing = ageing.ship_of(folder / "sailing", size.days)
    found |= {
        f"ship_{key}": took_s for key, took_s in ageing.year_with_voyages(sailing, size.repeats).items()
    }
    on_disk = sum(path.stat().st_size for path in sailing.folder.glob(SQLITE_FILE + "*"))
    found["ship_year_with_voyages_replay_s"] = time_statement(year, SHIP, 1)
    found["bundle_verify_s"] = time_verifying(year, SHIP, report.co2_t)
    say(f"One ship: {10 * size.days} days")
    longer = time_report(
        _alone(folder / "ten", 10 * size.days), SHIP, 10 * size.readings, min(size.repeats, 2)
    )
    return found | {
        "bytes_per_reading": on_disk / (sailing.gateway.sent * len(tables())),
        "ship_year_report_s": report.warm_s,
        "ship_year_report_cold_s": report.cold_s,
        "tenfold_report_s": longer.warm_s,
        "tenfold_report_ratio": longer.warm_s / report.warm_s,
    }


def _served(served: service.Service, fleet: dict[str, BenchGateway], token: str, size: Size) -> Figures:
    gateways, tanks = list(fleet.values()), len(tables())
    pages: list[bytes] = []
    tables_shown: list[bytes] = []
    page_s, table_s = [], []
    with served.reported_to(gateways):
        for _ in range(3 * size.repeats):
            page_s.append(seconds(lambda: pages.append(served.ask("/", token=token))))
            table_s.append(seconds(lambda: tables_shown.append(served.ask("/fleet/year", token=token))))
            time.sleep(0.1)
    require(all(SHIP.encode() in page for page in pages), "the fleet page lacks its first ship")
    require(all(b"Every total lacks" not in page for page in tables_shown), "the fleet's table lacks figures")
    last_page = served.ask(f"/?offset={len(fleet) - 1}", token=token)
    require(max(fleet).encode() in last_page, "the fleet page lacks its last ship")
    found: Figures = {"fleet_page_s": median(page_s), "fleet_page_slowest_s": max(page_s)}
    found["fleet_table_s"] = median(table_s)
    found["exchanges_per_s"] = served.exchanges_per_s(gateways, size.rounds, 1)
    for key, batch_bytes, rounds in (
        ("ingest_per_s", FIRMWARE_BATCH_BYTES, size.rounds),
        ("ingest_largest_per_s", _LARGEST_BATCH_BYTES, min(size.rounds, 3)),
    ):
        scans = batch_bytes // record.size(tanks)
        found[key] = tanks * scans * served.exchanges_per_s(gateways, rounds, scans)
    return found


def _fleet(folder: Path, size: Size, say: Callable[[str], None]) -> Figures:
    say(f"A fleet of {size.ships}, the others with {size.other_days} days each")
    days = {f"ship-{number:03}": size.other_days for number in range(size.ships)} | {SHIP: size.days}
    with closing(Shore(folder / "fleet")) as shore:
        fleet = add_ships(shore, days)
        require(not summaries.refresh_all(shore), "a ship's summary could not be made")
        token = service.sign_in(shore)
        public_key = shore.keys.public_key
    _alone(folder / "one", size.days)
    # In turns, so that a machine's changing pace does not pass for a difference.
    among, alone, again = (
        time_report(folder / name, SHIP, size.readings, size.repeats) for name in ("fleet", "one", "fleet")
    )
    require(among.co2_t == alone.co2_t, "the ship's CO2 is another in the fleet")
    among_s = (among.warm_s + again.warm_s) / 2
    say("The service")
    with service.running(folder / "fleet", public_key) as served:
        found = _served(served, fleet, token, size)
    with closing(Shore(folder / "fleet")) as shore, shore.reading() as work:
        stored = work.session.exec(select(func.sum(Batch.last_seq - Batch.first_new_seq + 1))).one()
    sent = sum(gateway.sent for gateway in fleet.values())
    require(stored == sent, f"{sent} scans were acknowledged, but {stored} outlived the service")
    return found | {
        "fleet_report_s": among_s,
        "fleet_report_cold_s": among.cold_s,
        "fleet_report_ratio": among_s / alone.warm_s,
    }


def _old_ship(folder: Path, size: Size, say: Callable[[str], None]) -> Figures:
    say(f"A ship of {_OLDER * size.days} days, against one of {size.days}")
    young, old = (ageing.ship_of(folder / f"aged-{times}", times * size.days) for times in (1, _OLDER))
    figures = ageing.measure(young, old, size.repeats)
    say("Imports, and the service under load")
    return figures | crowding.measure(old, size.notes, size.voyages)


def _by_hand(folder: Path, size: Size, say: Callable[[str], None]) -> Figures:
    say(f"A ship sounded by hand for {_OLDER * size.days} days, against one for {size.days}")
    return by_hand.measure(folder, size.days, _OLDER * size.days, size.repeats)


def _minute_scans(folder: Path, size: Size, say: Callable[[str], None]) -> Figures:
    say(f"One ship: {size.days} days of one-minute scans")
    return ageing.measure_minute_scans(ageing.ship_of(folder / "minutes", size.days, 60), size.repeats)


PARTS = {
    "ship": _one_ship,
    "fleet": _fleet,
    "old": _old_ship,
    "hand": _by_hand,
    "minute-scans": _minute_scans,
}


def measure(
    folder: Path,
    size: Size,
    say: Callable[[str], None],
    parts: Collection[str] = ("ship", "fleet", "old", "hand"),
) -> Figures:
    """The figures of those `PARTS`."""
    figures: Figures = {}
    for name, part in PARTS.items():
        if name in parts:
            figures |= part(folder, size, say)
    return figures
