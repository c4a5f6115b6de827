"""A voyage's fuel by GB/T 7187.1, and by EMEP/EEA Tier 3 from power, load and hours."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ..emissions.engine_shares import default_loads
from ..emissions.factors import Factors, FactorUse, NotEstimatedError
from ..emissions.inputs import PHASES, Phase
from ..ships.particulars import Engine, Particulars
from .emitted import Emitted, Rates, Tier3, fuel_rates
from .machinery import Machinery, cruising_speed_kn, fleet_activity, machinery_of, stated_max_speed_kn
from .modelled import BASIS, Modelled, fuel_in_phase, total
from .voyage_file import Voyage, VoyageLeg

__all__ = ["Line", "MethodEstimate", "Voyage", "VoyageEstimate", "VoyageLeg", "estimate_voyage"]

Consumer = Literal["main", "auxiliary", "boiler"]


@dataclass(frozen=True)
class Line:
    leg: int  # counted from 1
    consumer: Consumer
    phase: Phase | None  # not known of the boiler and of additional generator load
    fuel_t: Modelled


@dataclass(frozen=True)
class MethodEstimate:
    """With anything in `left_out`, the totals are only part of what the ship burns."""

    title: str
    fuel_t: Modelled
    co2_t: Modelled | None
    main_engine_t: Modelled
    auxiliary_t: Modelled | None
    boiler_t: Modelled | None
    pollutants_kg: dict[str, Modelled | None]  # Tier 3 only
    lines: list[Line]
    left_out: list[str]
    defaults: dict[str, str]
    missing: dict[str, list[str]]
    notes: dict[str, list[str]]


@dataclass(frozen=True)
class VoyageEstimate:
    """The first figures repeat `method`'s: GB/T where the usual running power is stated, otherwise Tier 3."""

    method: Literal["gbt", "tier3"]
    main_engine_t: float
    total_t: float
    co2_t: float | None
    left_out: list[str]
    gbt: MethodEstimate | None
    tier3: MethodEstimate
    not_estimated: dict[str, str]
    factors: FactorUse
    interval_basis: str = BASIS
    label: str = "modelled"


@dataclass(frozen=True)
class _Run:
    """A leg with its gaps filled."""

    number: int
    leg: VoyageLeg
    hours: dict[Phase, float]
    guessed: dict[Phase, tuple[str, ...]]  # allowances for the hours
    sea_load: float
    load_allowances: tuple[str, ...]


def _particulars(voyage: Voyage, factors: Factors) -> tuple[Particulars, dict[str, str]]:
    """The ship's particulars, filled in from the standard's inputs."""
    ship, defaults = voyage.particulars, {}
    mains = ship.engines_of("main") or [Engine()]
    fill: dict[str, float] = {}
    if voyage.main_engine_kw and not any(engine.power_kw for engine in mains):
        installed_kw = voyage.main_engine_kw / (default_loads(factors, "other", "sea")[0] or 1)
        fill["power_kw"] = installed_kw / len(mains)
        defaults["installed_kw"] = f"{installed_kw:.0f}, from the usual running power"
    if voyage.main_engine_kg_per_kwh:
        fill["sfc_g_kwh"] = 1000 * voyage.main_engine_kg_per_kwh
    engines = [engine.model_copy(update=fill) for engine in mains]
    engines += [engine for engine in ship.engines if engine.role != "main"]
    update = {"engines": engines, "deadweight_t": voyage.deadweight_t}
    return ship.model_copy(update=update), defaults


def _runs(voyage: Voyage, plant: Machinery, factors: Factors, defaults: dict[str, str]) -> Iterator[_Run]:
    ship = voyage.particulars
    for number, leg in enumerate(voyage.legs, 1):
        given = dict(zip(PHASES, (leg.sea_h, leg.manoeuvring_h, leg.port_h), strict=True))
        hours = {phase: value or 0.0 for phase, value in given.items()}
        guessed: dict[Phase, tuple[str, ...]] = dict.fromkeys(PHASES, ())
        if leg.sea_h is None and leg.distance_nm:
            speed_kn = ship.service_speed_kn or cruising_speed_kn(plant.category, factors)
            defaults["sea_h"] = f"the distance at {speed_kn:.1f} kn"
            hours["sea"], guessed["sea"] = leg.distance_nm / speed_kn, ("hours",)
            for phase, key in zip(PHASES[1:], ("manoeuvring_h", "port_h"), strict=True):
                if given[phase] is None:
                    hours[phase] = fleet_activity(plant.category, f"{phase}_h", factors)
                    defaults[key], guessed[phase] = f"{hours[phase]:g}, the fleet's mean", ("hours",)
        allowances: tuple[str, ...] = ()
        if leg.main_load_pct is not None:
            load = leg.main_load_pct / 100
        elif voyage.main_engine_kw:
            load = voyage.main_engine_kw / plant.main_kw
        elif leg.sea_h and leg.distance_nm and (top_kn := stated_max_speed_kn(ship, factors)):
            load = min(1, leg.distance_nm / leg.sea_h / top_kn) ** factors.need("model.steam.speed_exponent")
            defaults["main_load_pct"], allowances = "from the mean speed at sea", ("load_from_speed",)
        else:
            load, allowances = default_loads(factors, plant.category, "sea")[0], ("load",)
            defaults["main_load_pct"] = f"{100 * load:g} at sea, the guidebook's"
        yield _Run(number, leg, hours, guessed, load, allowances)


def _boiler(voyage: Voyage, runs: list[_Run], factors: Factors) -> tuple[list[Line], list[str]]:
    rate = voyage.boiler_kg_per_h
    if rate is None:
        return [], ["the boiler (give boiler_kg_per_h)"]
    lines = [
        Line(
            run.number, "boiler", None, fuel_in_phase(rate * (run.leg.boiler_h or 0) / 1000, "berth", factors)
        )
        for run in runs
        if run.leg.boiler_h is not None or not rate
    ]
    return lines, ["the boiler on legs without boiler_h"] if len(lines) < len(runs) else []


def _estimate(
    title: str, lines: list[Line], emitted: Emitted, left_out: list[str], defaults: dict[str, str]
) -> MethodEstimate:
    def of(consumer: Consumer) -> Modelled | None:
        parts = [line.fuel_t for line in lines if line.consumer == consumer]
        return total(parts) if parts else None

    return MethodEstimate(
        title=title,
        fuel_t=total(line.fuel_t for line in lines),
        co2_t=emitted.amounts.get("co2_t"),
        main_engine_t=of("main") or total([]),
        auxiliary_t=of("auxiliary"),
        boiler_t=of("boiler"),
        pollutants_kg=emitted.pollutants_kg(),
        lines=lines,
        left_out=left_out,
        defaults=defaults,
        missing=emitted.missing,
        notes=emitted.notes,
    )


def _generators(voyage: Voyage, runs: list[_Run], factors: Factors) -> tuple[list[Line], list[str]]:
    """The rates are the user's: the standard's own defaults are not known to us."""
    lines, lacking = [], []
    for run in runs:
        uses: list[tuple[str, Phase | None, float]] = [
            ("sea", "sea", run.hours["sea"]),
            ("sea", "manoeuvring", run.hours["manoeuvring"]),
            ("port", "berth", run.hours["berth"]),
            ("additional", None, run.leg.additional_h),
        ]
        for word, phase, hours in uses:
            rate = getattr(voyage, key := f"generator_{word}_kg_per_h")
            if hours and rate is None:
                lacking.append(key)
            elif hours:
                guessed = run.guessed[phase] if phase else ()
                fuel_t = fuel_in_phase(rate * hours / 1000, phase or "berth", factors, *guessed)
                lines.append(Line(run.number, "auxiliary", phase, fuel_t))
    return lines, [f"generators (give {', '.join(dict.fromkeys(lacking))})"] if lacking else []


def _gbt(
    voyage: Voyage, plant: Machinery, runs: list[_Run], factors: Factors, defaults: dict[str, str]
) -> MethodEstimate:
    deadweight_t = voyage.deadweight_t
    if not deadweight_t:
        raise NotEstimatedError("deadweight_t is not given")
    unused = {"installed_kw", "auxiliary_kw", "auxiliary_engines"}
    if voyage.main_engine_kw:
        unused |= {"gross_tonnage", *(("ship_type", "engine_type") if voyage.main_engine_kg_per_kwh else ())}
    defaults = {key: text for key, text in defaults.items() if key not in unused}
    alpha = voyage.load_coefficient
    if alpha is None:
        alpha = factors.need("gbt.main_engine.load_coefficient")
        defaults["load_coefficient"] = f"{alpha:g}, as in the standard's example"
    lines = []
    for run in runs:
        if run.leg.load_t is None and run.hours["sea"]:
            raise NotEstimatedError(f"leg {run.number} has no load_t")
        shares: dict[Phase, float] = {
            "sea": alpha + (1 - alpha) * (run.leg.load_t or 0) / deadweight_t,
            "manoeuvring": factors.need("gbt.main_engine.manoeuvring_share"),
        }
        # The formula allows for the leg's load itself, so a logged engine load only stands in for its power.
        usual = voyage.main_engine_kw / plant.main_kw if voyage.main_engine_kw else run.sea_load
        for phase, share in shares.items():
            fuel_t = total(
                fuel_in_phase(
                    share * usual * one.power_kw * one.sfc("sea", factors) * run.hours[phase] / 1e6,
                    phase,
                    factors,
                    *(*one.allowances, *run.load_allowances, *run.guessed[phase]),
                )
                for one in plant.main
            )
            lines.append(Line(run.number, "main", phase, fuel_t))
    left_out = []
    for more, lacking in (_generators(voyage, runs, factors), _boiler(voyage, runs, factors)):
        lines += more
        left_out += lacking
    emitted = Emitted()
    # Tier 3 has recorded the carbon factor; the Tier 1 factors that come with it here are not used.
    rates = factors.derived((_gbt, plant.fuel), lambda: fuel_rates(plant.fuel, factors.fresh()))
    carbon: Rates = {"co2_t": rates["co2_t"]}
    emitted.burn(total(line.fuel_t for line in lines), carbon)
    return replace(_estimate("GB/T 7187.1-2010", lines, emitted, left_out, defaults), pollutants_kg={})


def _load(run: _Run, role: str, phase: Phase, usual: tuple[float, float]) -> tuple[float, tuple[str, ...]]:
    if role == "main":
        return (run.sea_load, run.load_allowances) if phase == "sea" else (usual[0], ("load",))
    stated_pct = run.leg.auxiliary_load_pct
    return (usual[1], ("load",)) if stated_pct is None else (stated_pct / 100, ())


def _tier3(
    voyage: Voyage,
    plant: Machinery,
    runs: list[_Run],
    factors: Factors,
    defaults: dict[str, str],
    pollutants: bool,
) -> MethodEstimate:
    tier3, emitted, lines = Tier3(factors, voyage.year), Emitted(), []

    def emit(burnt: list[Line], rates: Rates) -> None:
        emitted.burn(total(line.fuel_t for line in burnt), rates if pollutants else {"co2_t": rates["co2_t"]})

    defaults = defaults | {"other_loads": "the guidebook's for each phase, where not stated"}
    for phase in PHASES:
        usual = default_loads(factors, plant.category, phase)
        for drive in (*plant.main, *plant.auxiliary):
            burnt = []
            for run in runs:
                load, allowances = _load(run, drive.role, phase, usual)
                fuel_t = tier3.fuel_t(drive, phase, load * run.hours[phase], *allowances, *run.guessed[phase])
                burnt.append(Line(run.number, drive.role, phase, fuel_t))
            emit(burnt, tier3.rates(drive, phase, voyage.sulphur_pct))
            lines += [line for line in burnt if line.fuel_t.value]
    boiler, left_out = _boiler(voyage, runs, factors)
    if boiler:
        turbine = replace(plant.main[0], type="steam_turbine", sfc_g_kwh=None)
        emit(boiler, tier3.rates(turbine, "berth", voyage.sulphur_pct))
    lines = sorted(lines + boiler, key=lambda line: line.leg)
    return _estimate("EMEP/EEA 2013 Tier 3", lines, emitted, left_out, defaults)


def estimate_voyage(voyage: Voyage, factors: Factors, *, pollutants: bool = True) -> VoyageEstimate:
    """Fuel and CO2 by both methods, and Tier 3's pollutants if they are wanted."""
    voyage = voyage.completed()
    ship, defaults = _particulars(voyage, factors)
    plant = machinery_of(ship, factors, voyage.fuel)
    defaults |= plant.defaults
    runs = list(_runs(voyage, plant, factors, defaults))
    tier3 = _tier3(voyage, plant, runs, factors, defaults, pollutants)
    gbt, not_estimated = None, {}
    try:
        gbt = _gbt(voyage, plant, runs, factors, defaults)
    except NotEstimatedError as error:
        not_estimated["gbt"] = str(error)
    first = gbt if gbt and voyage.main_engine_kw else tier3
    return VoyageEstimate(
        method="gbt" if first is gbt else "tier3",
        main_engine_t=first.main_engine_t.value,
        total_t=first.fuel_t.value,
        co2_t=first.co2_t.value if first.co2_t else None,
        left_out=first.left_out,
        gbt=gbt,
        tier3=tier3,
        not_estimated=not_estimated,
        factors=factors.used(),
    )
