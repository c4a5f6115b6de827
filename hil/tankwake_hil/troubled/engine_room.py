"""How the crew bunkers, transfers, heats and burns the fuel. This is the truth that a report is held to."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tankwake_shore.arrays import Floats

from .contents import Contents, Parcel
from .design import DENSITIES_KG_M3, Design
from .passage import STEP_S, Passage
from .shapes import volumes_m3
from .troubles import DAY_S, HOUR_S, START_S, Fate

_STEPS_A_DAY = DAY_S // STEP_S
_LEAK_OFF_M3_DAY = 0.31
_RESERVE_DAYS = 22


@dataclass(frozen=True)
class Bunkering:
    """What really came on board."""

    fuel: str
    start_s: int
    end_s: int
    mass_t: float
    density_kg_m3: float
    air_share: float


@dataclass(frozen=True)
class FuelHistory:
    """The state at every step. `burnt_t` and `sludge_t` are running totals."""

    tanks: list[Floats]  # rows: tonnes, m3 at 15 C, C, m3 of air, steam on, K of cold layer
    burnt_t: dict[str, Floats]
    sludge_t: Floats
    bunkerings: list[Bunkering]


class _Pump:
    """Keeps a day tank supplied, in batches between two marks or continuously."""

    def __init__(self, chance: np.random.Generator, target: Contents, batch_share: float) -> None:
        self._target = target
        self._in_batches = chance.random() < batch_share
        self._low, self._high = chance.uniform(0.25, 0.55), chance.uniform(0.8, 0.97)
        self._working_m3 = target.spare_m3 + target.room_m3(target.tank.full_m3)
        self._step_m3 = self._working_m3 * chance.uniform(0.1, 0.25)
        self._running = False

    def wanted_m3(self) -> float:
        filled = self._target.spare_m3 / self._working_m3
        short_m3 = max(self._high - filled, 0) * self._working_m3
        if not self._in_batches:
            return 0.3 * short_m3
        if not self._running and filled > self._low:
            return 0.0
        self._running = short_m3 > self._step_m3
        return min(short_m3, self._step_m3)


class _EngineRoom:
    def __init__(self, fate: Fate, design: Design, passage: Passage) -> None:
        self._fate, self._design, self._passage = fate, design, passage
        chance = fate.chance("habits")
        self._tanks = {
            tank.id: Contents(fate, tank, filled, passage.sea_c[0])
            for tank, filled in zip(design.tanks, self._first_fillings(), strict=True)
        }
        storage = [self._tanks[design.tanks[index].id] for index in design.indices("HFO", "storage")]
        self._queue = sorted(storage, key=lambda tank: (tank.tank.fault != "stripped_tank", tank.filled))
        self._pumps = {
            name: _Pump(chance, self._tanks[name], batch_share)
            for name, batch_share in (("hfo-settling", 0.75), ("hfo-service", 0.25), ("mgo-service", 0.9))
            if name in self._tanks
        }
        self._tanks_heated = int(chance.choice([1, 2, len(storage)]))
        self._steam_hours = int(chance.choice([10, 16, 24, 24]))
        self._boiler_load = chance.uniform(0.02, 0.08)
        self._sludge_share = chance.uniform(0.008, 0.012) * ("sludge" in fate)
        self._pump_back_step = int(chance.integers(3 * _STEPS_A_DAY, 10 * _STEPS_A_DAY))
        self._pump_back_to_storage = chance.random() < 0.5
        self._arriving: dict[int, list[tuple[Contents, Parcel]]] = defaultdict(list)
        self._bunkerings: list[Bunkering] = []

    def _first_fillings(self) -> list[float]:
        """Enough for the first passage, with a tank that is to be stripped running out on the way."""
        design, chance = self._design, self._fate.chance("first fillings")
        working_m3 = np.array([tank.full_m3 - tank.heel_m3 for tank in design.tanks])
        filled = chance.uniform(0.5, 0.8, len(working_m3))
        storage = design.indices("HFO", "storage")
        filled[storage] = chance.uniform(0.1, 0.95, len(storage))
        filled[design.indices("HFO", "drain")] = 0.02
        for index in storage:
            if design.tanks[index].fault == "stripped_tank":
                filled[index] = min(filled[index], 4 * design.sea_burn_t_day / working_m3[index])
        sound = [index for index in storage if design.tanks[index].fault != "stripped_tank"]
        while (
            filled[storage] @ working_m3[storage] < 21 * design.sea_burn_t_day and filled[sound].min() < 0.95
        ):
            filled[sound] += 0.1 * (1 - filled[sound])
        return list(filled.tolist())

    def _order_bunkers(self, port: int, step: int) -> None:
        """Heavy fuel always comes in the first port, so that every fault meets a delivery."""
        chance, design = self._fate.chance(f"bunkers {port}"), self._design
        first_step = step + int(chance.integers(8, 20))
        spare_m3 = sum(tank.spare_m3 for tank in self._queue)
        short_m3 = _RESERVE_DAYS * design.sea_burn_t_day - spare_m3
        if chance.random() < 0.4 or short_m3 > 0 or port == 0:
            wanted_m3 = max(short_m3, 0) + design.sea_burn_t_day * chance.uniform(10, 25)
            shares = self._stow(wanted_m3, port, chance)
            first_step = self._deliver(shares, first_step, int(chance.integers(8, 20)), chance) + 6
            for tank, _ in reversed(shares):  # new fuel is burnt last
                self._queue.remove(tank)
                self._queue.append(tank)
        gas_oil = self._tanks["mgo-storage"]
        if gas_oil.filled < 0.35 or (chance.random() < 0.3 and gas_oil.filled < 0.65):
            room_m3 = gas_oil.room_m3(gas_oil.tank.full_m3) * chance.uniform(0.7, 0.98)
            self._deliver([(gas_oil, room_m3)], first_step, int(chance.integers(2, 6)), chance)

    def _stow(self, wanted_m3: float, port: int, chance: np.random.Generator) -> list[tuple[Contents, float]]:
        """The emptiest tanks are filled first."""
        shares = []
        for tank in sorted(
            self._queue, key=lambda tank: (tank.tank.fault != "dead_zone" or port > 0, tank.filled)
        ):
            room_m3 = min(tank.room_m3(tank.tank.full_m3) * chance.uniform(0.9, 0.99), wanted_m3)
            if tank.tank.fault == "dead_zone" and port == 0:
                shape = tank.tank.shape
                room_m3 = tank.room_m3(float(volumes_m3(shape, shape.height_m - chance.uniform(0.05, 0.15))))
            elif room_m3 < 0.1 * tank.tank.full_m3:
                continue
            shares.append((tank, room_m3))
            wanted_m3 -= room_m3
        return shares

    def _deliver(
        self, shares: list[tuple[Contents, float]], first_step: int, steps: int, chance: np.random.Generator
    ) -> int:
        """Lay on the hose to one tank after another, and return the step at which pumping ends."""
        if not shares or first_step + steps + 2 * _STEPS_A_DAY > len(self._passage.time_s):
            return first_step
        fuel, total_m3 = shares[0][0].tank.fuel, sum(m3 for _, m3 in shares)
        density_kg_m3 = chance.uniform(*DENSITIES_KG_M3[fuel])
        celsius = chance.uniform(35, 48) if fuel == "HFO" else chance.uniform(15, 30)
        air_share, frothy_share = (
            chance.uniform(0, 0.004) * ("some_air" in self._fate),
            chance.uniform(0.01, 0.02),
        )
        if "air_in_delivery" in self._fate and not self._bunkerings:
            air_share = frothy_share
        step, mass_t = first_step, 0.0
        for tank, standard_m3 in shares:
            own_steps = max(round(steps * standard_m3 / total_m3), 1)
            parcel = Parcel.of(standard_m3 / own_steps, density_kg_m3, celsius, air_share)
            for own_step in range(step, step + own_steps):
                self._arriving[own_step].append((tank, parcel))
            step, mass_t = step + own_steps, mass_t + own_steps * parcel.mass_t
        start_s, end_s = (START_S + STEP_S * at for at in (first_step, step))
        self._bunkerings.append(Bunkering(fuel, start_s, end_s, mass_t, density_kg_m3, air_share))
        return step

    def _heavy_fuel(self, step: int, load: float) -> tuple[float, float]:
        """Move a step's heavy fuel, and return the tonnes burnt and lost as sludge."""
        settling, service, drain = (self._tanks[f"hfo-{role}"] for role in ("settling", "service", "drain"))
        if self._queue[0].spare_m3 < 1e-6:
            self._queue.append(self._queue.pop(0))
        if not self._arriving and (wanted_m3 := self._pumps["hfo-settling"].wanted_m3()):
            settling.receive(self._queue[0].draw(wanted_m3))
        purified = settling.draw(self._pumps["hfo-service"].wanted_m3())
        kept, sludge_t = 1 - self._sludge_share, purified.mass_t * self._sludge_share
        service.receive(Parcel(purified.mass_t * kept, purified.standard_m3 * kept, 85))
        if "leak_off" in self._fate:
            drain.receive(service.draw(_LEAK_OFF_M3_DAY / _STEPS_A_DAY))
            if step % (10 * _STEPS_A_DAY) == self._pump_back_step:
                fits = (
                    not self._pump_back_to_storage
                    and settling.room_m3(settling.tank.full_m3) > drain.spare_m3
                )
                (settling if fits else self._queue[0]).receive(drain.draw(drain.spare_m3))
        burn_m3 = self._design.sea_burn_t_day / _STEPS_A_DAY * max(load, self._boiler_load)
        return service.draw(burn_m3).mass_t, sludge_t

    def _gas_oil(self, load: float) -> float:
        """Run the generators for a step, harder in port, and return the tonnes burnt."""
        source = self._tanks["mgo-storage"]
        if service := self._tanks.get("mgo-service"):
            service.receive(source.draw(self._pumps["mgo-service"].wanted_m3()))
        return (
            (service or source).draw(self._design.gas_oil_t_day / _STEPS_A_DAY * (0.8 if load else 2)).mass_t
        )

    def run(self) -> FuelHistory:
        passage, flows_t = self._passage, [(0.0, 0.0, 0.0)]
        ports = {(leg.arrival_s - START_S) // STEP_S: port for port, leg in enumerate(passage.legs)}
        for step, (load, sea_c) in enumerate(
            zip(passage.engine_load.tolist(), passage.sea_c.tolist(), strict=True)
        ):
            steam_hour = step * STEP_S // HOUR_S % 24 < self._steam_hours
            warmed = self._queue[: self._tanks_heated] if steam_hour else []
            for tank in self._tanks.values():
                tank.pass_step(sea_c, tank.tank.role != "storage" or tank in warmed)
            if step in ports:
                self._order_bunkers(ports[step], step)
            for tank, parcel in self._arriving.pop(step, ()):
                tank.receive(parcel)
            flows_t.append((*self._heavy_fuel(step, load), self._gas_oil(load)))
        heavy_t, sludge_t, gas_oil_t = np.cumsum(flows_t[:-1], axis=0).T
        states = [np.array(tank.states).T for tank in self._tanks.values()]
        return FuelHistory(states, {"HFO": heavy_t, "MGO": gas_oil_t}, sludge_t, self._bunkerings)


def fuel_history(fate: Fate, design: Design, passage: Passage) -> FuelHistory:
    """Work the ship's fuel from her first day to her last."""
    return _EngineRoom(fate, design, passage).run()
