"""Each scheme's steps from tonnes burnt to the amount due, so that a verifier can follow them by hand."""

from collections.abc import Iterator, Sequence

from ..compliance.allowances import AllowanceLine
from ..compliance.cii import Cii
from ..compliance.fueleu import FuelEu
from ..compliance.pools import Pool
from .cells import Cell, Table

Rows = list[list[Cell]]

_COVERS = {
    "within": "voyages inside the scheme",
    "in_port": "in its ports of call",
    "one_end": "voyages to or from it",
    "irish_sea": "Great Britain to or from Northern Ireland",
    "exempt": "exempt voyages and stays",
    "outside": "outside the scheme",
}
_CAUSES = {
    "ice": "Sailing in ice",
    "danger": "Danger, or saving life",
    "sts": "Transfers between ships",
    "shuttle": "Shuttle tanker",
    "reefers": "Reefer containers",
    "cooling": "Cargo cooling",
    "heating": "Cargo heating",
    "pumps": "Cargo pumps",
}
ALLOWANCE_HEADINGS = (
    *("Fuel", "Where", "Burnt t", "Emitted t CO2e/t", "Zero-rated t CO2/t", "Share %", "Counts t CO2e"),
)
ALLOWANCE_NOTE = "A row counts its tonnes, times what is emitted less what is zero-rated, times its share"


def _rounded(value: float | None, decimals: int = 3) -> float | None:
    return None if value is None else round(value, decimals)


def allowance_rows(lines: Sequence[AllowanceLine], *totals: tuple[str, Cell]) -> Rows:
    """A row for each fuel and cover, their sum, and then `totals`."""
    rows: Rows = [
        [
            line.fuel,
            _COVERS[line.cover],
            round(line.tonnes, 3),
            round(line.emitted_t_t, 5),
            round(line.zero_rated_t_t, 5),
            line.share_pct,
            round(line.covered_t, 3),
        ]
        for line in lines
    ]
    summed = ("Sum", round(sum(line.covered_t for line in lines), 3))
    return rows + [[label, "", "", "", "", "", amount] for label, amount in (summed, *totals)]


def cii_rows(cii: Cii) -> Rows:
    """From the year's CO2 and miles to the corrected ones, under the headings Item, Value and Unit."""
    rows: Rows = [["CO2", cii.co2_t, "t"]]
    rows += [
        [
            f"{_CAUSES[correction.cause]}: {correction.share:.4g} of "
            f"{correction.tonnes:.3f} t {correction.fuel}",
            -round(correction.co2_t, 3),
            "t",
        ]
        for correction in cii.corrections
    ]
    rows.append(["Distance", cii.distance_nm, "nm"])
    if cii.excluded_nm:
        rows.append(["Sailed in ice or danger", -round(cii.excluded_nm, 1), "nm"])
    rows.append(["Capacity", cii.capacity, cii.capacity_unit])
    if cii.capacity_factor != 1:
        rows.append(["Times its correction factors", cii.capacity_factor, ""])
    return rows


def energy_table(result: FuelEu, title: str) -> Table:
    """How the year's energy in scope is filled."""
    rows: Rows = [
        [
            line.fuel,
            _rounded(line.whole_t),
            _rounded(line.half_t),
            line.lcv_mj_kg,
            round(line.in_scope_mj / 1000, 3),
            round(line.available_mj / 1000, 3),
            round(line.allocated_mj / 1000, 3),
            line.intensity_g_mj,
            line.reward,
        ]
        for line in result.lines
    ]
    headings = ["Fuel", "Wholly covered t", "Half covered t", "LCV MJ/kg", "In scope GJ", "Available GJ"]
    headings += ["Allocated GJ", "Well-to-wake g/MJ", "Reward"]
    notes = [
        "The energy in scope is the sum of its column. "
        + (
            "It is filled from what is available, the cleanest first"
            if result.allocation == "cleanest_first"
            else "Each fuel fills its own part of it"
        ),
        "Intensity is the sum of allocated energy times well-to-wake, over the sum of allocated energy "
        "times reward, times any wind factor. The balance is the target less the intensity, times the energy",
    ]
    return Table(f"FuelEU energy {result.year}", title, headings, rows, notes)


def settlement_rows(result: FuelEu) -> Iterator[list[Cell]]:
    """From the year's own balance to the penalty, under the headings Item, Value and Unit."""
    if settled := result.settlement:
        steps = {
            f"Banked in {result.year - 1}": settled.banked_before_t,
            f"Borrowed in {result.year - 1}, repaid with its cost": -settled.repaid_t,
            f"Borrowed from {result.year + 1}": settled.borrowed_t,
            f"{'From' if settled.pooled_t > 0 else 'To'} pool {settled.pool}": settled.pooled_t,
            f"Banked for {result.year + 1}": -settled.banked_t,
        }
        for label, tonnes in steps.items():
            if tonnes:
                yield [label, round(tonnes, 3), "t CO2e"]
        yield ["Final balance", round(settled.final_t, 3), "t CO2e"]
    if result.penalty_eur.value and result.penalty_eur_t:
        yield ["Price of a deficit at this intensity", round(result.penalty_eur_t, 4), "EUR/t"]
        if settled and settled.penalty_multiplier != 1:
            yield ["Times, for penalties in a row", settled.penalty_multiplier, ""]
    if settled and settled.shore_power_penalty_eur:
        yield ["For berths without shore power", round(settled.shore_power_penalty_eur, 2), "EUR"]


def pool_table(pool: Pool, year: int) -> Table:
    """Each member's balance before and after."""
    rows: Rows = [
        [
            member.ship + " (as her company states)" * member.outside_fleet,
            *(
                round(tonnes, 3)
                for tonnes in (member.before_t, member.after_t - member.before_t, member.after_t)
            ),
        ]
        for member in pool.members
    ]
    headings = ["Ship", "Before t CO2e", "Moved t CO2e", "After t CO2e"]
    return Table(f"Pool {year}", f"Pool {pool.name}, {year}", headings, rows)
