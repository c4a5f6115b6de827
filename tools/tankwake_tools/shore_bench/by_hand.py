"""A ship without gauges, whose twelve tanks are sounded every day."""

from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median

from tankwake_shore.ledger.entries import Entry, Sounding
from tankwake_shore.services import ledger, packs, ships
from tankwake_shore.services.shore import Shore

from . import ship
from .ageing import day_seconds, make_checkpoints, read_seconds, report_json, summary_seconds
from .fleet import SHIP
from .reports import afresh
from .timing import Figures, seconds


def _add(shore: Shore, entries: list[Entry]) -> None:
    with shore.writing("benchmark") as work:
        ledger.add_entries(work, SHIP, [("", entry) for entry in entries])


def _measure(folder: Path, days: int, year_days: int, repeats: int) -> dict[str, float]:
    history = ship.history(days, interval_s=ship.DAY_S)
    rounds: list[list[Entry]] = [
        [
            Sounding(
                tank=f"T{number}",
                at=int(at_s),
                ullage_mm=round(ullage_mm[day]),
                temperature_c=round(history.temperature_c[number][day]),
                trim_m=round(history.trim_m[day], 2),
                list_deg=round(history.list_deg[day], 1),
            )
            for number, ullage_mm in history.ullage_mm.items()
        ]
        for day, at_s in enumerate(history.time_s)
    ]
    with closing(Shore(folder)) as shore:
        with shore.writing("benchmark") as work:
            ships.describe_ship(work, ship.description(SHIP, gauged=False))
            packs.publish_pack(work, SHIP, ship.tables(), "first")
        _add(shore, [*history.notes, *(entry for entries in rounds[:-repeats] for entry in entries)])
        checkpoints_s, entry_s, summary_s = make_checkpoints(folder), [], []
        summary_seconds(shore)
        for entries in rounds[-repeats:]:
            _add(shore, entries[:-1])
            entry_s.append(seconds(partial(_add, shore, entries[-1:])))
            summary_s.append(summary_seconds(shore))
        return {
            "checkpoints_s": checkpoints_s,
            "entry_s": median(entry_s),
            "summary_s": median(summary_s),
            "day_s": day_seconds(shore, year_days, repeats),
            "overview_s": read_seconds(shore, [report_json] * repeats),
        }


def measure(folder: Path, young_days: int, old_days: int, repeats: int) -> Figures:
    """The old ship's times, and how many times the young ship's they are."""
    young, old = (
        afresh(_measure, folder / f"hand-{days}", days, young_days, repeats)
        for days in (young_days, old_days)
    )
    figures: Figures = {f"hand_{key}": took_s for key, took_s in old.items()}
    return figures | {f"hand_{key.removesuffix('_s')}_ratio": old[key] / young[key] for key in old}
