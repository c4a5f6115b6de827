"""What a day, a voyage, the trail, a summary and a bundle cost once a ship has a long history."""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from sqlmodel import col, delete

from tankwake_shore.services import summaries
from tankwake_shore.services.checkpoints import forget_checkpoints
from tankwake_shore.services.closing import close_period
from tankwake_shore.services.emissions import voyage_report
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.history import History
from tankwake_shore.services.report_views import ReportView
from tankwake_shore.services.shore import Shore, Work
from tankwake_shore.storage.models.checkpoints import KeptFiguresRow
from tankwake_shore.times import LAST_S, iso

from .fleet import SHIP, add_ships
from .gateway import BenchGateway
from .reports import afresh
from .service import TANKWAKE, default_settings
from .ship import DAY_S, END_S, SCAN_INTERVAL_S
from .timing import Figures, require, seconds

_WHOLE_REPORTS = ("report", "emissions", "year")  # kinds of kept figures
_UNSENT_H = 12  # so that the hours sent later still fall in December, when a year's summary costs most
# A process inherits its parent's peak memory, so a small one starts the command and reads its usage.
_LAUNCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


@dataclass(frozen=True)
class AgedShip:
    """A shore with one ship, whose checkpoints are made."""

    folder: Path
    days: int
    gateway: BenchGateway
    checkpoints_s: float


def make_checkpoints(folder: Path) -> float:
    """Return the seconds that all the ship's checkpoints take."""
    with closing(Shore(folder)) as shore, shore.reading() as work:
        return seconds(lambda: History(work, SHIP).cut_before(LAST_S))


def ship_of(folder: Path, days: int, interval_s: int = SCAN_INTERVAL_S) -> AgedShip:
    """Make a shore with a ship of that age."""
    with closing(Shore(folder)) as shore:
        gateway = add_ships(shore, {SHIP: days}, interval_s, _UNSENT_H * 3600 // interval_s)[SHIP]
    return AgedShip(folder, days, gateway, afresh(make_checkpoints, folder))


def once_seconds(shore: Shore, reading: Callable[[Work], object]) -> float:
    """The time of work that must give something, in a new transaction."""

    def read() -> None:
        with shore.reading() as work:
            require(reading(work), "a report or a page of its trail came out empty")

    return seconds(read)


def read_seconds(shore: Shore, readings: Sequence[Callable[[Work], object]]) -> float:
    """Their median time after one to warm the process. None finds its whole report kept."""
    times_s = []
    for reading in (readings[0], *readings):
        with shore.writing("benchmark") as work:
            work.session.execute(delete(KeptFiguresRow).where(col(KeptFiguresRow.kind).in_(_WHOLE_REPORTS)))
        times_s.append(once_seconds(shore, reading))
    return median(times_s[1:])


def report_json(work: Work, start_s: int | None = None, end_s: int | None = None) -> str:
    """The period's report, which must have a total."""
    report = ReportView(work, SHIP, start_s=start_s, end_s=end_s).ledger
    require(report.co2_t, f"the report has no total: {[blocker.message for blocker in report.blockers[:1]]}")
    return report.model_dump_json()


def days_in(days: int, count: int) -> list[tuple[int, int]]:
    """Days in the last tenth of so many, which lie at all distances from their checkpoints."""
    starts_s = (END_S - (2 + days // 12 + 3 * turn % 7) * DAY_S for turn in range(count))
    return [(start_s, start_s + DAY_S) for start_s in starts_s]


def day_seconds(shore: Shore, year_days: int, repeats: int) -> float:
    """The time of a day's report, when it is first asked for."""
    return read_seconds(
        shore,
        [
            partial(report_json, start_s=start_s, end_s=end_s)
            for start_s, end_s in days_in(year_days, repeats)
        ],
    )


def _voyage(number: int, work: Work) -> str:
    report = voyage_report(work, SHIP, number)
    require(report.legs, "the voyage has no figures")
    return report.model_dump_json()


def _tank(at_s: int, work: Work) -> object:
    view = ReportView(work, SHIP)
    return view.readings("T1", view.readings("T1", 0, 1, at_s).offset, 50).readings


def _reading(gateway_id: str, seq: int, work: Work) -> object:
    view = ReportView(work, SHIP)
    return view.working(view.reading("T1", gateway_id, seq))


def _reads(
    folder: Path, days: int, year_days: int, gateway_id: str, seqs: list[int], repeats: int
) -> dict[str, float]:
    days_s = days_in(year_days, repeats)
    voyages = [partial(_voyage, max(days // 7 - 3 - turn, 1)) for turn in range(repeats + 1)]
    with closing(Shore(folder)) as shore:
        figures = {
            "day_s": day_seconds(shore, year_days, repeats),
            "day_again_s": once_seconds(shore, lambda work: report_json(work, *days_s[-1])),
            "tank_click_s": read_seconds(shore, [partial(_tank, start_s) for start_s, _ in days_s]),
            "reading_click_s": read_seconds(shore, [partial(_reading, gateway_id, seq) for seq in seqs]),
            "voyage_cold_s": median([once_seconds(shore, voyage) for voyage in voyages][1:]),
            "summary_cold_s": summary_seconds(shore),
            "voyage_s": read_seconds(shore, voyages),
            "year_report_s": read_seconds(
                shore, [partial(report_json, start_s=END_S - year_days * DAY_S)] * repeats
            ),
        }
    return figures | {"click_s": max(figures[key] for key in ("day_s", "tank_click_s", "reading_click_s"))}


def summary_seconds(shore: Shore) -> float:
    """The time that renewing the ship's summary takes."""
    return seconds(lambda: require(not summaries.refresh(shore, SHIP), "the summary could not be made"))


def _summary(folder: Path, hours: list[bytes]) -> float:
    with closing(Shore(folder)) as shore:
        summary_seconds(shore)
        times_s = []
        for message in hours:
            exchange(shore, message)
            times_s.append(summary_seconds(shore))
    return median(times_s)


def _hours(ship: AgedShip, repeats: int) -> list[bytes]:
    """Her gateway's next batches, of an hour each."""
    gateway = ship.gateway
    return [
        gateway.next_batch(3600 // gateway.interval_s)[1] for _ in range(min(repeats, _UNSENT_H // 2 - 1))
    ]


def _periods(ship: AgedShip, year_days: int, repeats: int) -> dict[str, float]:
    gateway = ship.gateway
    seqs = [
        (start_s - END_S + ship.days * DAY_S) // gateway.interval_s + 1
        for start_s, _ in days_in(year_days, repeats)
    ]
    figures = afresh(_reads, ship.folder, ship.days, year_days, gateway.id.hex(), seqs, repeats)
    return figures | {"summary_s": afresh(_summary, ship.folder, _hours(ship, repeats))}


def _statement(work: Work) -> str:
    statement = ReportView(work, SHIP).statement
    require(statement.sections["voyages"]["years"], "no year is reported")
    return statement.model_dump_json()


def _year_with_voyages(folder: Path, hours: list[bytes]) -> tuple[float, float, float]:
    with closing(Shore(folder)) as shore:
        with shore.writing("benchmark") as work:
            forget_checkpoints(work, SHIP)
        cold_s, times_s = once_seconds(shore, _statement), []
        for message in hours:
            exchange(shore, message)
            times_s.append(once_seconds(shore, _statement))
        return cold_s, median(times_s), once_seconds(shore, _statement)


def year_with_voyages(ship: AgedShip, repeats: int) -> dict[str, float]:
    """Her report with each voyage, its cross-checks, the pollutants and the regulations.

    It is timed with nothing kept, then after each further hour's scans, and then asked for again.
    """
    keys = ("year_with_voyages_cold_s", "year_with_voyages_s", "year_with_voyages_again_s")
    return dict(zip(keys, afresh(_year_with_voyages, ship.folder, _hours(ship, repeats)), strict=True))


def _day_as_process(ship: AgedShip, day_s: tuple[int, int]) -> tuple[float, float]:
    """CPU seconds and peak MB of `tankwake report`."""
    report = ["report", SHIP, "--start", iso(day_s[0]), "--end", iso(day_s[1]), "--json"]
    command = [sys.executable, "-c", _LAUNCHER, *TANKWAKE, *report, "--data-dir", str(ship.folder)]
    ran = subprocess.run(command, env=default_settings(), capture_output=True, text=True, check=False)
    require(ran.returncode == 0, f"tankwake report failed: {ran.stderr[:300]}")
    printed, _, usage = ran.stdout.strip().rpartition("\n")
    require(json.loads(printed)["co2_t"], "the day has no total")
    cpu_s, peak_mb = map(float, usage.split())
    return cpu_s, peak_mb


def _bundle_mb(ship: AgedShip, year_days: int) -> float:
    start_s = END_S - year_days * DAY_S // 2
    with closing(Shore(ship.folder)) as shore, shore.writing("benchmark") as work:
        return len(close_period(work, SHIP, start_s, start_s + year_days * DAY_S // 12).bundle()) / 1e6


def measure(young: AgedShip, old: AgedShip, repeats: int) -> Figures:
    """The old ship's figures, some of them against the young one's."""
    figures: Figures = {f"old_{key}": value for key, value in _periods(old, young.days, repeats).items()}
    # In turns, so that a machine's changing pace does not pass for a difference.
    days_s = [(start_s + 60, end_s) for start_s, end_s in days_in(young.days, min(repeats, 3))]  # not kept
    runs = [_day_as_process(ship, day_s) for day_s in days_s for ship in (young, old)]
    (young_s, young_mb), (old_s, old_mb) = (map(median, zip(*runs[turn::2], strict=True)) for turn in (0, 1))
    young_bundle_mb, old_bundle_mb = (_bundle_mb(ship, young.days) for ship in (young, old))
    return figures | {
        "checkpoints_s": old.checkpoints_s,
        "old_day_cpu_s": old_s,
        "old_day_cpu_ratio": old_s / young_s,
        "old_day_mb": old_mb,
        "old_day_memory_ratio": old_mb / young_mb,
        "old_bundle_mb": old_bundle_mb,
        "old_bundle_ratio": old_bundle_mb / young_bundle_mb,
    }


def measure_minute_scans(ship: AgedShip, repeats: int) -> Figures:
    """The same work on a ship that is scanned every minute."""
    figures = _periods(ship, ship.days, min(repeats, 3)) | {"checkpoints_s": ship.checkpoints_s}
    figures |= year_with_voyages(ship, min(repeats, 3))
    return {f"minute_{key}": value for key, value in figures.items()}
