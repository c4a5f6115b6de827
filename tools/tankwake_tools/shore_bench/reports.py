"""Reports and bundles, each timed in a process that has done nothing else."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import TypeVar

from tankwake_shore.audit.verify import verify_bundle
from tankwake_shore.collector import collect_seldom, spare_the_loaded
from tankwake_shore.ledger.report import Report, build_report
from tankwake_shore.services.ledger import evidence_of
from tankwake_shore.services.overrides import factors_of
from tankwake_shore.services.periods import close_period, todays_basis
from tankwake_shore.services.shore import Shore
from tankwake_shore.storage.database import SQLITE_FILE

from .timing import median_seconds, require, seconds

Result = TypeVar("Result")


@dataclass(frozen=True)
class Reported:
    cold_s: float
    warm_s: float
    co2_t: float


def _as_the_service() -> None:
    collect_seldom()
    spare_the_loaded()


def afresh(work: Callable[..., Result], *given: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _as_the_service) as process:
        return process.submit(work, *given).result()


def _forget(path: Path) -> None:
    """Take a file out of the system's cache, where the system can."""
    if hasattr(os, "posix_fadvise"):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _report(folder: Path, ship_id: str, readings: int, repeats: int) -> Reported:
    _forget(folder / SQLITE_FILE)
    texts = []
    with closing(Shore(folder)) as shore:

        def report() -> None:
            with shore.reading() as work:
                made = build_report(evidence_of(work, ship_id), factors=factors_of(work, ship_id))
                texts.append(made.model_dump_json())

        cold_s, *warm_s = (seconds(report) for _ in range(1 + repeats))
    found = Report.model_validate_json(texts[-1])
    checked = found.quality.gateway
    require(found.co2_t, f"the report has no total: {[one.message for one in found.blockers[:1]]}")
    require(checked.compared == readings, f"the report checked {checked.compared} of {readings} readings")
    require(not checked.replay_mismatches + checked.beyond_tolerance, "shore and gateway disagree")
    return Reported(cold_s, median(warm_s), found.co2_t or 0)


def time_report(folder: Path, ship_id: str, readings: int, repeats: int) -> Reported:
    """Fuel, CO2, uncertainty and quality over all the ship's readings, from the database to JSON."""
    return afresh(_report, folder, ship_id, readings, repeats)


def _statement(folder: Path, ship_id: str, repeats: int) -> float:
    with closing(Shore(folder)) as shore:

        def statement() -> None:
            with shore.reading() as work:
                found = todays_basis(work, ship_id).statement(None, None)
            require(found.model_dump_json() and found.sections["voyages"]["years"], "no year is reported")

        statement()
        return median_seconds(statement, repeats)


def time_statement(folder: Path, ship_id: str, repeats: int) -> float:
    """The report together with each voyage, its cross-checks, the pollutants and the regulations.

    Every reading is replayed, as for a closing.
    """
    return afresh(_statement, folder, ship_id, repeats)


def _verify(bundle: Path, shore_key: bytes, co2_t: float) -> float:
    verdicts = []
    took_s = seconds(lambda: verdicts.append(verify_bundle(bundle, [shore_key])))
    require(verdicts[0].ok, f"the bundle fails: {verdicts[0].problems[:1]}")
    require(verdicts[0].co2_t == co2_t, f"the bundle gives {verdicts[0].co2_t} t, the report {co2_t} t")
    return took_s


def time_verifying(folder: Path, ship_id: str, co2_t: float) -> float:
    """Closes the whole history as one period first, which is not timed."""
    bundle = folder / "bundle.zip"
    with closing(Shore(folder)) as shore, shore.writing("benchmark") as work:
        bundle.write_bytes(close_period(work, ship_id).bundle())
        key = shore.keys.public_key
    return afresh(_verify, bundle, key, co2_t)
