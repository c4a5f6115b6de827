"""What a day, a voyage, the trail, a summary and a bundle cost once a ship has a long history."""

import json
import subprocess
import sys
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from tankwake_shore.services import summaries
from tankwake_shore.services.closing import close_period
from tankwake_shore.services.emissions import voyage_report
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.history import History
from tankwake_shore.services.report_views import ReportView
from tankwake_shore.services.shore import Shore, Work
from tankwake_shore.times import LAST_S, iso

from .fleet import SHIP, add_ships
from .gateway import BenchGateway
from .reports import afresh, time_statement
from .service import TANKWAKE, default_settings
from .ship import DAY_S, END_S, SCAN_INTERVAL_S
from .timing import Figures, median_seconds, require, seconds

_UNSENT_H = 6  # so that the hours sent later still fall in December, when a year's summary costs most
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


def read_seconds(shore: Shore, reading: Callable[[Work], object], repeats: int) -> float:
    """The median time of work that must give something, each time in a new transaction."""

    def read() -> None:
        with shore.reading() as work:
            require(reading(work), "a report or a page of its trail came out empty")

    read()
    return median_seconds(read, repeats)


def report_json(work: Work, start_s: int | None = None, end_s: int | None = None) -> str:
    """The period's report, which must have a total."""
    report = ReportView(work, SHIP, start_s=start_s, end_s=end_s).ledger
    require(report.co2_t, f"the report has no total: {[blocker.message for blocker in report.blockers[:1]]}")
    return report.model_dump_json()


def day_in(days: int) -> tuple[int, int]:
    """A day in the last tenth of so many days."""
    start_s = END_S - (2 + days // 12) * DAY_S
    return start_s, start_s + DAY_S


def _reads(
    folder: Path, days: int, year_days: int, gateway_id: str, seq: int, repeats: int
) -> dict[str, float]:
    day_s = day_in(year_days)

    def voyage(work: Work) -> str:
        report = voyage_report(work, SHIP, max(days // 7 - 3, 1))
        require(report.legs, "the voyage has no figures")
        return report.model_dump_json()

    def tank(work: Work) -> object:
        view = ReportView(work, SHIP)
        return view.readings("T1", view.readings("T1", 0, 1, day_s[0]).offset, 50).readings

    def reading(work: Work) -> object:
        view = ReportView(work, SHIP)
        return view.working(view.reading("T1", gateway_id, seq))

    with closing(Shore(folder)) as shore:
        timed = partial(read_seconds, shore, repeats=repeats)
        figures = {
            "day_s": timed(lambda work: report_json(work, *day_s)),
            "voyage_s": timed(voyage),
            "tank_click_s": timed(tank),
            "reading_click_s": timed(reading),
            "year_report_s": timed(lambda work: report_json(work, END_S - year_days * DAY_S)),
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


def _periods(ship: AgedShip, year_days: int, repeats: int) -> dict[str, float]:
    gateway = ship.gateway
    seq = gateway.sent - (END_S - day_in(year_days)[0]) // gateway.interval_s
    figures = afresh(_reads, ship.folder, ship.days, year_days, gateway.id.hex(), seq, repeats)
    hours = [gateway.next_batch(3600 // gateway.interval_s)[1] for _ in range(min(repeats, _UNSENT_H - 1))]
    return figures | {"summary_s": afresh(_summary, ship.folder, hours)}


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
    runs = [
        _day_as_process(ship, day_in(young.days)) for _ in range(min(repeats, 3)) for ship in (young, old)
    ]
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
    figures = _periods(ship, ship.days, min(repeats, 3)) | {
        "checkpoints_s": ship.checkpoints_s,
        "year_with_voyages_s": time_statement(ship.folder, SHIP, 1),
    }
    return {f"minute_{key}": value for key, value in figures.items()}
