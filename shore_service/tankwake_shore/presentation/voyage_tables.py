"""The emissions report as tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from ..compliance.limits import NOX_LEFT_OUT, SULPHUR_LEFT_OUT
from ..emissions.burnt import Figure
from ..emissions.factor_sets import Factor
from ..emissions.factors import FactorUse
from ..emissions.pollutants import NFR_NAMES, Pollutant
from ..estimates.lmdi import EFFECT_NAMES
from ..estimates.modelled import BASIS
from ..times import readable
from ..voyages.change import Change
from ..voyages.ports import named
from ..voyages.report import Consumption, EmissionsReport, LegReport, YearReport
from ..voyages.voyage import Voyage
from .cells import Cell, Mark, Table, VoyageLink, text_of
from .scheme_tables import leg_cell, scheme_tables, year_title

PHASE_NAMES = {"sea": "At sea", "manoeuvring": "Manoeuvring", "anchor": "At anchor", "berth": "At berth"}
_VERDICTS = {
    "agrees": Mark("agrees", "good"),
    "below": Mark("measured is lower", "bad"),
    "above": Mark("measured is higher", "bad"),
    "not_compared": Mark("not compared"),
}
_SULPHUR = {
    "within": Mark("within", "good"),
    "above": Mark("above", "bad"),
    "unknown": Mark("unknown", "warn"),
}


def _which_uncertainty(report: EmissionsReport) -> str:
    if report.headline_method == "gum":
        return "Uncertainties are expanded (k = 2), by the GUM."
    return (
        f"The CO2 to quote is the ledger's: {text_of(report.headline_co2_t)} t, by the specification's rule. "
        f"The tables give the GUM's uncertainties, by which it is {text_of(report.total.co2_t)} t. "
        "All are expanded (k = 2)."
    )


def basis_of(report: EmissionsReport) -> str:
    return (
        f"Measured from {readable(report.start)} to {readable(report.end)}. "
        f"Masses are in {report.mass_basis}. {_which_uncertainty(report)} "
        "A distance has one only if its voyage states a limit."
    )


def _consumption(
    report: EmissionsReport,
) -> tuple[list[str], Callable[[Consumption], list[Cell]]]:
    fuels = sorted({fuel for leg in report.legs for fuel in leg.fuel_t})

    def cells(one: Consumption) -> list[Cell]:
        by_fuel = (one.fuel_t.get(fuel, None if one.total_t.complete else one.total_t) for fuel in fuels)
        return [round(one.hours, 2), one.distance_nm, *by_fuel, one.total_t, one.co2_t]

    return ["Hours", "Distance nm", *(f"{fuel} t" for fuel in fuels), "All fuel t", "CO2 t"], cells


def _clock(time_s: int) -> str:
    return readable(time_s).removesuffix(" UTC")


def _leg_name(leg: LegReport) -> Cell:
    if leg.number is None:
        return Mark("outside any voyage", "warn")
    return VoyageLink(f"{leg.number}: {leg.route}" + " (part)" * leg.cut, leg.number)


def _check(leg: LegReport) -> Cell:
    if leg.disagrees:
        return Mark("disagrees", "bad")
    agreed = any(one.verdict == "agrees" for one in leg.estimates)
    return _VERDICTS["agrees" if agreed else "not_compared"] if leg.number else None


def legs_table(report: EmissionsReport) -> Table:
    headings, cells = _consumption(report)
    rows = [[_leg_name(leg), _clock(leg.start), *cells(leg), _check(leg)] for leg in report.legs]
    rows.append(["The period", _clock(report.start), *cells(report.total), None])
    notes = [basis_of(report), *(port.message for port in report.unknown_ports)]
    if any(leg.cut for leg in report.legs):
        notes.append("Where the period cuts a stretch, its distance is shared by time")
    return Table(
        "Voyages", "Fuel by voyage", ["Voyage", "From UTC", *headings, "Against models"], rows, notes
    )


def phases_table(report: EmissionsReport, *, detail: bool = True) -> Table:
    headings, cells = _consumption(report)
    rows: list[list[Cell]] = []
    for leg in report.legs:
        rows += [[_leg_name(leg), PHASE_NAMES[phase], *cells(one)] for phase, one in leg.phases.items()]
        rows.append([_leg_name(leg), "All", *cells(leg)])
    return Table(
        "Phases", "Fuel by phase", ["Voyage", "Phase", *headings], rows, [basis_of(report)], detail=detail
    )


def estimates_table(report: EmissionsReport, *, detail: bool = True) -> Table:
    rows: list[list[Cell]] = []
    for leg in report.legs:
        for one in leg.estimates:
            fuel_t: list[Cell] = [Figure(None), None, None]
            if one.fuel_t:
                fuel_t = [round(value, 2) for value in (one.fuel_t.value, one.fuel_t.low, one.fuel_t.high)]
            seen = None if one.shortfall_seen_pct is None else round(one.shortfall_seen_pct)
            lacks = (
                ("partial, without " if one.fuel_t else "") + "; ".join(one.left_out) if one.left_out else ""
            )
            rows.append(
                [_leg_name(leg), one.title, leg.total_t, *fuel_t, _VERDICTS[one.verdict], seen, lacks]
            )
    headings = ["Voyage", "Model", "Measured t", "Modelled t", "Low t", "High t", "Verdict"]
    headings += ["Shows a shortfall from %", "Remark"]
    return Table("Cross-check", "Measured beside modelled fuel", headings, rows, [BASIS], detail=detail)


def calls_table(voyages: Sequence[Voyage]) -> Table:
    """A call runs from the end of one voyage's last movement to the start of the next one's first."""
    calls: list[list[Cell]] = []
    notes, last = [], None
    for voyage in voyages:
        moving = voyage.berth_to_berth
        if not moving:
            continue
        if last is None or last.to_port != voyage.from_port:
            calls.append([named(voyage.from_port), None, None])
            if last:
                notes.append(
                    f"she arrives at {last.to_port} but next leaves {voyage.from_port}; is a voyage missing?"
                )
        calls[-1][2], last = readable(moving[0].start), voyage
        calls.append([named(voyage.to_port), readable(moving[-1].end), None])
    return Table("Port calls", "Port calls", ["Port", "Arrived", "Left"], calls, notes)


def voyage_tables(report: EmissionsReport) -> list[Table]:
    return [legs_table(report), phases_table(report), estimates_table(report)]


def _tiers(one: Pollutant) -> str | None:
    return None if one.kg.value is None else " and ".join(map(str, one.tiers))


def _gases(year: YearReport) -> Table:
    found = year.greenhouse
    rows: list[list[Cell]] = [
        ["CO2", found.co2_t, "t", "IMO factors, or measured carbon"],
        ["CO2 (EU)", found.mrv.co2_t, "t", "EU MRV"],
        ["CH4", found.mrv.ch4_t, "t", "EU MRV"],
        ["N2O", found.mrv.n2o_t, "t", "EU MRV"],
        ["CO2e", found.mrv.co2e_t, "t", "EU MRV"],
        ["Energy", found.fueleu.energy_mj.times(1e-3), "GJ", "FuelEU"],
        ["Well-to-tank", found.fueleu.wtt_t, "t CO2e", "FuelEU"],
        ["Tank-to-wake", found.fueleu.ttw_t, "t CO2e", "FuelEU"],
        ["Well-to-wake", found.fueleu.wtw_t, "t CO2e", "FuelEU"],
    ]
    notes = ["Of all the fuel, wherever it was burnt. Uncertainties are the GUM's; default factors add none"]
    headings = ["Quantity", "Amount", "Unit", "Factors"]
    return Table(f"Gases {year.id}", year_title("Greenhouse gases", year), headings, rows, notes)


def _air(year: YearReport) -> Iterator[Table]:
    rows: list[list[Cell]] = [[name, one.kg, _tiers(one)] for name, one in year.pollutants.items()]
    notes = ["By the EMEP/EEA guidebook 2013, at the highest tier that each line of fuel allows"]
    title = year_title("Air pollutants", year)
    yield Table(f"Pollutants {year.id}", title, ["Pollutant", "Mass kg", "Tier"], rows, notes)
    by_nfr = year.pollutants_by_nfr
    rows = [
        [name, *(cell for own in by_nfr.values() for cell in (own[name].kg, _tiers(own[name])))]
        for name in year.pollutants
    ]
    headings = ["Pollutant", *(text for code in by_nfr for text in (f"{code} {NFR_NAMES[code]}, kg", "Tier"))]
    yield Table(f"NFR {year.id}", year_title("Air pollutants by NFR code", year), headings, rows, detail=True)
    for name, species in (("Hydrocarbon", year.hydrocarbon_species), ("PAH", year.pah_species)):
        rows = [[one.name, one.kg, one.share_pct, one.low_pct, one.high_pct] for one in species]
        headings = ["Species", "Mass kg", "Share %", "Low %", "High %"]
        yield Table(f"{name}s {year.id}", year_title(f"{name} species", year), headings, rows, detail=True)


def _sulphur(year: YearReport) -> Table:
    rows: list[list[Cell]] = [
        [
            leg_cell(one.leg_id or ""),
            one.fuel,
            Figure(one.tonnes, one.u_t),
            one.sulphur_pct and round(one.sulphur_pct, 4),
            one.limit_pct,
            one.area and one.area.replace("eu_", "EU ").replace("_", " "),
            _SULPHUR[one.verdict],
            one.note,
        ]
        for one in year.sulphur
    ]
    headings = ["Voyage", "Fuel", "Burnt t", "Sulphur %", "Limit %", "Area", "Verdict", "Remark"]
    title = year_title("Sulphur against the limit", year)
    return Table(f"Sulphur {year.id}", title, headings, rows, left_out=SULPHUR_LEFT_OUT)


def _nox(report: EmissionsReport) -> Table:
    rows: list[list[Cell]] = [
        [
            one.engine,
            one.tier and "I" * one.tier,
            *(limit and round(limit, 2) for limit in (one.limit_g_kwh, one.tier3_limit_g_kwh)),
            ", ".join(one.tier3_areas).replace("_", " "),
            one.note,
        ]
        for one in report.nox_limits
    ]
    headings = ["Engine", "Tier", "Limit g/kWh", "Tier III g/kWh", "Tier III holds in", "Remark"]
    notes = ["The ship file's particulars list no engines"] * (not rows)
    return Table("NOx limits", "NOx limit for each engine", headings, rows, notes, NOX_LEFT_OUT)


def factors_table(used: FactorUse, title: str = "Factors", *, detail: bool = False) -> Table:
    def row(one: Factor, mark: Mark, why: str = "") -> list[Cell]:
        return [one.key, one.value, one.unit, mark, one.published_value, why]

    rows = [row(one, Mark("overridden", "warn"), one.override_reason) for one in used.overrides]
    rows += [row(one, Mark("suspected misprint", "warn"), one.misprint) for one in used.misprints]
    rows += [row(one, Mark("unconfirmed")) for one in used.unconfirmed]
    title += f": {len(used.overrides)} overridden, {len(used.unconfirmed)} unconfirmed"
    notes = [f"Factor sets: {', '.join(used.sets) or 'none'}"]
    headings = ["Factor", "Value", "Unit", "Mark", "Published", "Why"]
    return Table("Factors used", title, headings, rows, notes, detail=detail)


def emission_tables(report: EmissionsReport) -> list[Table]:
    return [table for year in report.years for table in (_gases(year), *_air(year))]


def compliance_tables(report: EmissionsReport) -> list[Table]:
    return [
        *(table for year in report.years for table in (*scheme_tables(year), _sulphur(year))),
        _nox(report),
    ]


def limit_tables(report: EmissionsReport) -> list[Table]:
    return [_sulphur(year) for year in report.years]


def all_tables(report: EmissionsReport) -> list[Table]:
    return [
        *voyage_tables(report),
        *emission_tables(report),
        *compliance_tables(report),
        factors_table(report.factors),
    ]


def change_tables(change: Change) -> list[Table]:
    effects: Mapping[str, Figure] = {EFFECT_NAMES[term]: one for term, one in change.effects_t.items()}
    steps = {"First period": change.before_t, **effects, "Second period": change.after_t}
    notes = [change.basis, *change.notes]
    by_ship: list[list[Cell]] = [
        [ship, *(round(effect, 3) for effect in own.values())] for ship, own in change.by_ship_t.items()
    ]
    return [
        Table("Change", "Effects", ["Step", "CO2 t"], list(steps.items()), notes, change.left_out),
        Table("By ship", "Effects by ship, t CO2", ["Ship", *effects], by_ship, detail=len(by_ship) < 2),
        *(factors_table(used, f"Factors of {ship}") for ship, used in change.factors.items()),
    ]
