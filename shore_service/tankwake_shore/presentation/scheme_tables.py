"""A year's standing under the IMO's and the EU's schemes, as tables."""

from collections.abc import Collection, Iterator, Mapping

from ..compliance.mrv import MrvVoyage
from ..times import iso, readable
from ..voyages.ports import named
from ..voyages.report import YearReport
from .cells import Cell, Mark, Table, VoyageLink
from .step_tables import (
    ALLOWANCE_HEADINGS,
    ALLOWANCE_NOTE,
    allowance_rows,
    cii_rows,
    energy_table,
    settlement_rows,
)

_HEADINGS = ("Item", "Value", "Unit")
_SCOPES = {"within": "within the EEA", "one_end": "to or from the EEA", "outside": "outside the EEA"}


def year_title(title: str, year: YearReport) -> str:
    if year.whole_year:
        return f"{title}, {year.id}"
    return f"{title}, part of {year.id} ({(year.end - year.start) / 86_400:.1f} days)"


def leg_cell(leg_id: str) -> Cell:
    return VoyageLink(leg_id, int(leg_id)) if leg_id.isdecimal() else Mark("outside any voyage", "warn")


def _items(label: str, values: Mapping[str, Cell], unit: str) -> list[list[Cell]]:
    return [[label.format(name), value, unit] for name, value in values.items()]


def _if_given(label: str, value: Cell, unit: str) -> list[list[Cell]]:
    return [] if value is None else [[label, value, unit]]


def _rating(letter: str | None) -> Cell:
    if letter is None:
        return "not rated"
    return Mark(letter, "bad" if letter == "E" else "warn" if letter == "D" else "good")


def _cii(year: YearReport) -> Iterator[Table]:
    found, unit = year.cii, f"g CO2/({year.cii.capacity_unit} nm)"
    label = "Provisional rating" if found.provisional else "Rating"
    boundaries = [round(value, 2) for value in found.boundaries]
    rows: list[list[Cell]] = [
        [label if year.whole_year else f"{label} of this part alone", _rating(found.rating), ""],
        ["Ratings within the uncertainty", ", ".join(found.possible_ratings) or None, ""],
        ["Attained", found.attained, unit],
        ["Required", found.required, unit],
        *_items("Upper limit of {}", dict(zip("ABCD", boundaries, strict=False)), unit),
        *cii_rows(found),
        *_if_given("Attained without corrections", found.uncorrected, unit),
        ["EEOI", year.eeoi.g_per_t_nm, "g CO2/(t nm)"],
    ]
    left_out = (*found.left_out, *year.eeoi.left_out)
    yield Table(f"CII {year.id}", year_title("CII and EEOI", year), _HEADINGS, rows, found.notes, left_out)
    rows = [[leg_cell(one.id), readable(one.at), one.attained, _rating(one.rating)] for one in year.cii_trend]
    headings = ["After voyage", "At", f"Attained {unit}", "Rating"]
    yield Table(f"CII trend {year.id}", year_title("CII to date", year), headings, rows, detail=True)


def _consumers(
    by_consumer: Mapping[str, Mapping[str, Cell]], metered: Collection[str], when: str = ""
) -> Iterator[list[Cell]]:
    if by_consumer.keys() - {"unassigned"}:
        for name, fuels in by_consumer.items():
            source = "metered" if name in metered else "entered"
            label = "{} measured less entered" if name == "unassigned" else f"{{}} {source} for {name}"
            yield from _items(label + when, fuels, "t")


def _dcs(year: YearReport) -> Table:
    found = year.dcs
    rows: list[list[Cell]] = [
        ["IMO number", found.imo and str(found.imo), ""],
        ["Ship type", found.ship_type and found.ship_type.replace("_", " "), ""],
        ["Gross tonnage", found.gross_tonnage, ""],
        ["Net tonnage", found.net_tonnage, ""],
        ["Deadweight", found.deadweight_t, "t"],
        ["EEDI", found.eedi_g_t_nm, "g CO2/(t nm)"],
        ["Ice class", found.ice_class, ""],
        ["Main engines", found.main_power_kw, "kW"],
        ["Auxiliary engines", found.auxiliary_power_kw, "kW"],
        ["Distance", found.distance_nm, "nm"],
        ["Under way", found.hours_under_way, "h"],
        *_items("{} burnt", found.fuel_t, "t"),
        *_items("{} not under way", found.fuel_not_under_way_t, "t"),
        *_consumers(found.fuel_by_consumer_t, found.metered_consumers),
        *_consumers(found.fuel_not_under_way_by_consumer_t, found.metered_consumers, ", not under way"),
        *_items("Modelled for {} engines", year.modelled_consumers_t, "t"),
        ["CO2", found.co2_t, "t"],
        ["Transport work", found.transport_work_t_nm, "t nm"],
        ["Laden distance", found.laden_distance_nm, "nm"],
        *_if_given("Container miles", found.teu_nm, "TEU nm"),
        *_if_given("Passenger miles", found.passenger_nm, "passenger nm"),
        ["Shore power, as entered", found.shore_power_kwh, "kWh"],
        ["Innovative technology", found.innovative_technology, ""],
    ]
    notes = [f"Method {found.method}", *found.notes]
    notes += [f"The ship file lacks {', '.join(found.not_given)}"] * bool(found.not_given)
    return Table(
        f"DCS {year.id}", year_title("IMO DCS summary", year), _HEADINGS, rows, notes, found.left_out
    )


def _clock(time_s: int | None) -> str | None:
    return None if time_s is None else iso(time_s)[:16].replace("T", " ") + " UTC"


def _passage(voyage: MrvVoyage) -> str | None:
    scope, calls = _SCOPES.get(voyage.scope or ""), (voyage.from_call, voyage.to_call)
    if voyage.from_call is None or calls == (voyage.leg.from_port, voyage.leg.to_port):
        return scope
    return f"{scope}, as part of {voyage.from_call} to {voyage.to_call}"


def _mrv(year: YearReport) -> Iterator[Table]:
    found, gases = year.mrv, year.mrv.reported
    rows: list[list[Cell]] = [
        *(
            [name, one, "t"]
            for name, one in zip(("CO2", "CH4", "N2O", "CO2e"), vars(gases).values(), strict=True)
        ),
        ["Covered by the ETS", found.ets_covered_t, "t CO2e"],
        ["Phase-in", found.ets_phase_in_pct, "%"],
        ["Allowances due", found.ets_allowances_t, "t CO2e"],
    ]
    notes = [f"Method {found.method}", *found.notes, *year.claims_set_aside]
    yield Table(f"MRV {year.id}", year_title("EU MRV and ETS", year), _HEADINGS, rows, notes, found.left_out)
    yield from _mrv_voyages(year)


def _mrv_voyages(year: YearReport) -> Iterator[Table]:
    voyages = year.mrv.voyages
    fuels = sorted({fuel for voyage in voyages for fuel in voyage.fuel_t})
    rows: list[list[Cell]] = [
        [
            leg_cell(voyage.leg.id),
            named(voyage.leg.from_port or ""),
            _clock(voyage.leg.departed_s),
            named(voyage.leg.to_port or ""),
            _clock(voyage.leg.arrived_s),
            voyage.leg.distance_nm and round(voyage.leg.distance_nm, 1),
            voyage.leg.hours_under_way and round(voyage.leg.hours_under_way, 2),
            voyage.leg.cargo_t,
            *(voyage.fuel_t.get(fuel) for fuel in fuels),
        ]
        for voyage in voyages
    ]
    headings = ["Voyage", "From", "Departed", "To", "Arrived", "Distance nm", "At sea h", "Cargo t"]
    headings += [f"{fuel} t" for fuel in fuels]
    notes = [
        "Times are from berth to berth, and time at sea leaves out anchoring. Fuel includes that in port"
    ]
    yield Table(f"MRV voyages {year.id}", year_title("EU MRV by voyage", year), headings, rows, notes)
    rows = [
        [
            leg_cell(voyage.leg.id),
            _passage(voyage),
            voyage.under_way.co2_t,
            voyage.at_berth.co2_t,
            voyage.under_way.co2e_t,
            voyage.at_berth.co2e_t,
            voyage.transport_work_t_nm,
            voyage.ets_covered_t,
            voyage.ets_allowances_t,
        ]
        for voyage in voyages
    ]
    headings = ["Voyage", "Passage", "CO2 on voyage t", "CO2 in port t", "CO2e on voyage t", "CO2e in port t"]
    headings += ["Work t nm", "ETS covered t", "Allowances t"]
    yield Table(
        f"MRV gases {year.id}", year_title("EU MRV gases and allowances by voyage", year), headings, rows
    )


def _allowance_steps(year: YearReport) -> Iterator[Table]:
    mrv = year.mrv
    if mrv.ets_lines:
        rebate = [(f"Less {mrv.ets_ice_rebate_pct:g} % for ice class", mrv.ets_covered_t.value)]
        due = (f"Due, at a phase-in of {mrv.ets_phase_in_pct:g} %", mrv.ets_allowances_t.value)
        totals = [
            (label, tonnes and round(tonnes, 3))
            for label, tonnes in (*rebate * bool(mrv.ets_ice_rebate_pct), due)
        ]
        rows, title = allowance_rows(mrv.ets_lines, *totals), year_title("EU ETS, step by step", year)
        notes = [ALLOWANCE_NOTE, *(f"Lacking: {reason}" for reason in mrv.ets_allowances_t.missing[:3])]
        yield Table(f"ETS steps {year.id}", title, ALLOWANCE_HEADINGS, rows, notes)
    if uk := year.uk_ets:
        rows = allowance_rows(uk.lines, (f"Allowances due by {uk.due.isoformat()}", uk.allowances_t))
        title = year_title("UK ETS", year)
        yield Table(f"UK ETS {year.id}", title, ALLOWANCE_HEADINGS, rows, [ALLOWANCE_NOTE, *uk.notes])


def _fueleu(year: YearReport) -> Table:
    result, unit = year.fueleu, "g CO2e/MJ"
    rows: list[list[Cell]] = [
        ["Energy in scope", result.energy_mj.times(1e-3), "GJ"],
        *_if_given("Wind factor", None if result.wind_factor == 1 else result.wind_factor, ""),
        ["Intensity", result.intensity_g_mj, unit],
        ["Target", result.target_g_mj, unit],
        ["Balance", result.balance_g.times(1e-6), "t CO2e"],
        *settlement_rows(result),
        ["Penalty" if year.whole_year else "Penalty for this part alone", result.penalty_eur, "EUR"],
    ]
    notes = list(result.notes)
    if result.lines:
        notes.append(f"To five decimals, the intensity is {result.intensity_g_mj.value:.5f} {unit}")
    if result.allocation == "cleanest_first" and (other := result.proportional):
        rows += [
            ["Intensity, with each fuel in proportion", other.intensity_g_mj, unit],
            ["Balance, in proportion", other.balance_g.times(1e-6), "t CO2e"],
            ["Penalty on that balance alone", other.penalty_eur, "EUR"],
        ]
    return Table(f"FuelEU {year.id}", year_title("FuelEU", year), _HEADINGS, rows, notes, result.left_out)


def scheme_tables(year: YearReport) -> list[Table]:
    (rating, trend), (totals, *voyages) = _cii(year), _mrv(year)
    steps = [*_allowance_steps(year)]
    if year.fueleu.lines:
        steps.append(energy_table(year.fueleu, year_title("FuelEU's energy, step by step", year)))
    return [rating, _dcs(year), totals, _fueleu(year), *steps, trend, *voyages]
