"""A year's standing under the IMO's and the EU's schemes, as tables."""

from collections.abc import Iterator, Mapping

from ..times import readable
from ..voyages.report import YearReport
from .cells import Cell, Mark, Table, VoyageLink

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


def _rating(letter: str | None) -> Cell:
    if letter is None:
        return "not rated"
    return Mark(letter, "bad" if letter == "E" else "warn" if letter == "D" else "good")


def _cii(year: YearReport) -> Iterator[Table]:
    found, unit = year.cii, f"g CO2/({year.cii.capacity_unit} nm)"
    boundaries = [round(value, 2) for value in found.boundaries]
    rows: list[list[Cell]] = [
        ["Rating" if year.whole_year else "Rating of this part alone", _rating(found.rating), ""],
        ["Ratings within the uncertainty", ", ".join(found.possible_ratings) or None, ""],
        ["Attained", found.attained, unit],
        ["Required", found.required, unit],
        *_items("Upper limit of {}", dict(zip("ABCD", boundaries, strict=False)), unit),
        ["CO2", found.co2_t, "t"],
        ["Distance", found.distance_nm, "nm"],
        ["Capacity", found.capacity, found.capacity_unit],
        ["EEOI", year.eeoi.g_per_t_nm, "g CO2/(t nm)"],
    ]
    left_out = (*found.left_out, *year.eeoi.left_out)
    yield Table(f"CII {year.id}", year_title("CII and EEOI", year), _HEADINGS, rows, found.notes, left_out)
    rows = [[leg_cell(one.id), readable(one.at), one.attained, _rating(one.rating)] for one in year.cii_trend]
    headings = ["After voyage", "At", f"Attained {unit}", "Rating"]
    yield Table(f"CII trend {year.id}", year_title("CII to date", year), headings, rows, detail=True)


def _consumers(by_consumer: Mapping[str, Mapping[str, Cell]]) -> Iterator[list[Cell]]:
    if by_consumer.keys() - {"unassigned"}:
        for name, fuels in by_consumer.items():
            label = "{} measured less entered" if name == "unassigned" else f"{{}} entered for {name}"
            yield from _items(label, fuels, "t")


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
        *_consumers(found.fuel_by_consumer_t),
        *_items("Modelled for {} engines", year.modelled_consumers_t, "t"),
        ["CO2", found.co2_t, "t"],
        ["Transport work", found.transport_work_t_nm, "t nm"],
        ["Shore power, as entered", found.shore_power_kwh, "kWh"],
    ]
    notes = [f"Method {found.method}", *found.notes]
    notes += [f"The ship file lacks {', '.join(found.not_given)}"] * bool(found.not_given)
    return Table(
        f"DCS {year.id}", year_title("IMO DCS summary", year), _HEADINGS, rows, notes, found.left_out
    )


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
    notes = [f"Method {found.method}", *found.notes]
    yield Table(f"MRV {year.id}", year_title("EU MRV and ETS", year), _HEADINGS, rows, notes, found.left_out)
    fuels = sorted({fuel for voyage in found.voyages for fuel in voyage.fuel_t})
    rows = [
        [
            leg_cell(voyage.leg.id),
            voyage.leg.from_port,
            voyage.leg.departed_s and readable(voyage.leg.departed_s),
            voyage.leg.to_port,
            voyage.leg.arrived_s and readable(voyage.leg.arrived_s),
            voyage.leg.distance_nm and round(voyage.leg.distance_nm, 1),
            voyage.leg.hours_under_way and round(voyage.leg.hours_under_way, 2),
            voyage.leg.cargo_t,
            *(voyage.fuel_t.get(fuel) for fuel in fuels),
            _SCOPES.get(voyage.scope or ""),
            voyage.under_way.co2_t,
            voyage.at_berth.co2_t,
            voyage.under_way.co2e_t,
            voyage.at_berth.co2e_t,
            voyage.transport_work_t_nm,
            voyage.ets_covered_t,
            voyage.ets_allowances_t,
        ]
        for voyage in found.voyages
    ]
    headings = ["Voyage", "From", "Departed", "To", "Arrived", "Distance nm", "At sea h", "Cargo t"]
    headings += [*(f"{fuel} t" for fuel in fuels), "Passage", "CO2 under way t", "CO2 at berth t"]
    headings += ["CO2e under way t", "CO2e at berth t", "Work t nm", "ETS covered t", "Allowances t"]
    yield Table(f"MRV voyages {year.id}", year_title("EU MRV by voyage", year), headings, rows)


def _fueleu(year: YearReport) -> Table:
    found = year.fueleu
    rows: list[list[Cell]] = [
        ["Energy in scope", found.energy_mj.times(1e-3), "GJ"],
        ["Intensity", found.intensity_g_mj, "g CO2e/MJ"],
        ["Target", found.target_g_mj, "g CO2e/MJ"],
        ["Balance", found.balance_g.times(1e-6), "t CO2e"],
        ["Penalty" if year.whole_year else "Penalty for this part alone", found.penalty_eur, "EUR"],
    ]
    return Table(
        f"FuelEU {year.id}", year_title("FuelEU", year), _HEADINGS, rows, found.notes, found.left_out
    )


def scheme_tables(year: YearReport) -> list[Table]:
    (rating, trend), (totals, voyages) = _cii(year), _mrv(year)
    return [rating, _dcs(year), totals, _fueleu(year), trend, voyages]
