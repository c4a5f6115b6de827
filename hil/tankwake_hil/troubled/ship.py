"""A troubled ship: the evidence that she leaves, and the truth behind it."""

from collections.abc import Collection
from typing import cast

import numpy as np

from tankwake_shore.arrays import Floats, Mask
from tankwake_shore.capacity.lookup import TableLookup
from tankwake_shore.ledger.entries import Entry
from tankwake_shore.ledger.evidence import Evidence
from tankwake_shore.packs.build import BuiltPack
from tankwake_shore.packs.history import Publication, PublishedTable
from tankwake_shore.readings.unpack import READING, SCAN, Rows, Run, unpack
from tankwake_tables import flags, record

from . import papers
from .design import design_of
from .engine_room import fuel_history
from .gauging import SAMPLES, TankInstruments, frozen, onset_s
from .passage import STEP_S, passage_of
from .troubles import DAY_S, INSTRUMENTS, ORDINARY, START_S, Fate, Fault
from .truth import tank_truth

_CO2_T_T = {"HFO": 3.114, "MGO": 3.206}  # MEPC.364(79)
_SPEED_M_S = 6.7


class TroubledShip:
    """A ship drawn from a seed, who sails with the named troubles. `records` are her gateway's."""

    def __init__(self, seed: int, troubles: Collection[str] = ORDINARY, days: int = 45) -> None:
        self.fate = fate = Fate(seed, frozenset(troubles), days)
        self.design = design_of(fate)
        self.passage = passage_of(fate)
        self.history = fuel_history(fate, self.design, self.passage)
        self.description = papers.ship_file(fate, self.design)
        self.tables = {
            tank.id: papers.capacity_table(fate, self.design, tank)
            for tank in self.design.tanks
            if tank.listed
        }
        self.entries: list[Entry] = [
            *papers.delivery_notes(fate, self.history),
            *papers.sludge_entries(fate, self.passage, self.history),
        ]
        self.faults: list[Fault] = []
        self.records = self._sail()
        if "air_in_delivery" in fate:
            self._add_fault("air_in_delivery", None, self.history.bunkerings[0].start_s)

    @property
    def voyages(self) -> list[tuple[int, int]]:
        """Those that end a day or more before the readings do. Half of the ships count the stay in port."""
        with_stay = self.fate.chance("voyages").random() < 0.5
        spans = [
            (leg.departure_s, leg.next_departure_s if with_stay else leg.arrival_s)
            for leg in self.passage.legs
        ]
        return [span for span in spans if span[1] <= self.fate.end_s - DAY_S]

    def true_co2_t(self, start_s: int, end_s: int) -> float:
        """From what the engines and the boiler really burnt."""
        ends_s = np.array([start_s, end_s], float)
        return sum(
            _CO2_T_T[fuel] * float(np.diff(self.passage.at(ends_s, burnt_t))[0])
            for fuel, burnt_t in self.history.burnt_t.items()
        )

    def evidence(self) -> Evidence:
        """All that the shore would hold of her."""
        ship = self.description
        tables = {tank.number: PublishedTable(1, TableLookup(self.tables[tank.id])) for tank in ship.tanks}
        publication = Publication(1, 0, ship, tables, cast(BuiltPack, None))  # no scan names a pack
        return Evidence(
            ship, unpack([Run("bench", self.records)]), [publication], dict(enumerate(self.entries, 1))
        )

    def _add_fault(self, name: str, tank_id: str | None, since_s: int | None) -> None:
        if since_s is None:
            raise RuntimeError(f"{name} did not occur on the ship of seed {self.fate.seed}")
        self.faults.append(Fault(name, INSTRUMENTS[name], tank_id, since_s))

    def _scan_times(self) -> tuple[Floats, Mask]:
        """When the gateway scans, and which of those scans a rising level brought on."""
        design = self.design
        regular_s = np.arange(START_S, self.fate.end_s + 1, design.scan_interval_s)
        fast_s = [
            np.arange(bunkering.start_s, bunkering.end_s, design.fast_scan_interval_s)
            for bunkering in self.history.bunkerings
            if design.fast_scan_interval_s < design.scan_interval_s
        ]
        time_s = np.unique(np.concatenate([regular_s, *fast_s]))
        return time_s.astype(float), (time_s - START_S) % design.scan_interval_s > 0

    def _headers(self, time_s: Floats, pitch_deg: Floats, list_deg: Floats) -> Rows:
        design, passage, chance = self.design, self.passage, self.fate.chance("inclinometer")
        pitch_deg, list_deg = (
            true_deg
            + design.angle_limit_deg * chance.uniform(-0.9, 0.9)
            + chance.normal(0, 0.002, len(time_s))
            for true_deg in (pitch_deg, list_deg)
        )
        if "frozen_inclinometer" in self.fate:
            since_s = onset_s(self.fate, "frozen_inclinometer")
            pitch_deg, list_deg = frozen(pitch_deg, time_s, since_s), frozen(list_deg, time_s, since_s)
            self._add_fault("frozen_inclinometer", None, since_s)
        rows = np.zeros(len(time_s), SCAN)
        rows["seq"], rows["time_s"], rows["uptime_s"] = (
            np.arange(len(rows)) + 1,
            time_s,
            time_s - START_S + 60,
        )
        rows["clock"] = record.CLOCK_GNSS if design.has_fixes else record.CLOCK_SHORE
        rows["boot"], rows["samples"] = 1, SAMPLES
        rows["trim_mm"] = np.round(1000 * design.length_m * np.tan(np.radians(pitch_deg)))
        rows["list_mdeg"] = np.round(1000 * list_deg)
        for name, series in (
            ("latitude_udeg", 1e6 * passage.latitude_deg),
            ("longitude_udeg", 1e6 * passage.longitude_deg),
            ("distance_m", _SPEED_M_S * STEP_S * np.cumsum(np.cbrt(passage.engine_load))),
        ):
            rows[name] = passage.at(time_s, series) if design.has_fixes else record.MISSING_32
        return rows

    def _sail(self) -> bytes:
        fate, design, passage = self.fate, self.design, self.passage
        time_s, quickened = self._scan_times()
        # A burst spans no whole number of rolls, so its mean angle is not quite the ship's steady one.
        swing_deg = passage.at(time_s, passage.roll_deg) * fate.chance("swing").normal(
            0, 0.03, (2, len(time_s))
        )
        pitch_deg = passage.at(time_s, passage.pitch_deg) + swing_deg[0] / 4
        list_deg = passage.at(time_s, passage.list_deg) + swing_deg[1]
        alive = time_s < (onset_s(fate, "frozen_inclinometer") if "frozen_inclinometer" in fate else np.inf)
        columns = []
        for number, (tank, states) in enumerate(zip(design.tanks, self.history.tanks, strict=True), 1):
            if tank.measures is None:
                self.entries += papers.hand_soundings(fate, passage, tank, states)
                self._add_fault("ungauged_tank", tank.id, START_S)
            elif tank.listed:
                truth = tank_truth(fate, passage, tank, states, time_s, pitch_deg, list_deg)
                instruments = TankInstruments(fate, design, passage, tank, truth, time_s)
                columns.append(instruments.readings(number, alive))
                if tank.fault:
                    self._add_fault(tank.fault, tank.id, instruments.fault_since_s)
        headers = self._headers(time_s, pitch_deg, list_deg)
        headers["tank_count"], headers["flags"] = len(columns), quickened * flags.SCAN_QUICKENED
        records = np.empty(len(time_s), [("scan", SCAN), ("readings", READING, (len(columns),))])
        records["scan"], records["readings"] = headers, np.stack(columns, axis=1)
        return records.tobytes()
