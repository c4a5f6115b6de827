"""What a year comes to under each scheme, in a line of plain words."""

from dataclasses import dataclass

from ..emissions.burnt import Figure
from ..voyages.report import YearReport
from .cells import text_of


@dataclass(frozen=True)
class Verdict:
    """One scheme's result, with a sentence that qualifies it or says why there is none."""

    scheme: str
    result: str
    detail: str
    tone: str = ""


def _whole(amount: float) -> str:
    return text_of(float(round(amount, 1 if abs(amount) < 10 else 0)))


def _why_not(*figures: Figure) -> str:
    return next((figure.missing[0] for figure in figures if figure.missing), "see the table below")


def _rating(year: YearReport) -> Verdict:
    cii = year.cii
    if cii.rating is None:
        return Verdict("CII", "Not rated", _why_not(cii.attained, cii.required))
    detail = f"attained {text_of(cii.attained)}, required {text_of(cii.required)}"
    if others := cii.possible_ratings.replace(cii.rating, ""):
        detail += f"; within the uncertainty it could be {' or '.join(others)}"
    if cii.provisional:
        detail += f"; {cii.outside_voyages_h:.1f} h are in no voyage"
    result = f"{'Provisional rating' if cii.provisional else 'Rating'} {cii.rating}"
    return Verdict("CII", result, detail, {"D": "warn", "E": "bad"}.get(cii.rating, "good"))


def _allowances(scheme: str, due_t: Figure) -> Verdict:
    if due_t.value is None:
        return Verdict(scheme, "Not known", _why_not(due_t))
    if due_t.missing:
        return Verdict(scheme, f"At least {_whole(due_t.value)} allowances", _why_not(due_t), "warn")
    if not due_t.value:
        return Verdict(scheme, "No allowances due", "nothing burnt in this period is charged")
    return Verdict(scheme, f"{_whole(due_t.value)} allowances due", f"for {text_of(due_t)} t CO2e")


def _balance(year: YearReport) -> Verdict:
    balance_t, penalty = year.fueleu.balance_g.times(1e-6), year.fueleu.penalty_eur
    if settled := year.fueleu.settlement:
        if settled.faults:
            return Verdict("FuelEU", f"Penalty of {text_of(penalty)} EUR", settled.faults[0], "warn")
        if penalty.value == 0 and (settled.balance_t <= 0 or settled.final_t == 0):
            own = f"her own balance of {_whole(settled.balance_t)} t CO2e"
            return Verdict("FuelEU", "No penalty", f"{own} is settled as the table below shows", "good")
        balance_t = Figure(settled.final_t)
        if settled.final_t >= 0 and penalty.value:
            return Verdict(
                "FuelEU", f"Penalty of {text_of(penalty)} EUR", "for berths without shore power", "bad"
            )
    if balance_t.value is None or balance_t.missing:
        return Verdict("FuelEU", "Not known", _why_not(balance_t))
    amount = f"{_whole(abs(balance_t.value))} t CO2e"
    if balance_t.value > 0:
        return Verdict("FuelEU", f"Surplus of {amount}", "no penalty", "good")
    if balance_t.value == 0:
        return Verdict("FuelEU", "No surplus or deficit", "no penalty")
    return Verdict("FuelEU", f"Deficit of {amount}", f"a penalty of {text_of(penalty)} EUR", "bad")


def year_verdicts(year: YearReport) -> list[Verdict]:
    """Return the CII rating, the allowances due and the FuelEU balance."""
    uk = [_allowances("UK ETS", year.uk_ets.allowances_t)] if year.uk_ets else []
    return [_rating(year), _allowances("EU ETS", year.mrv.ets_allowances_t), *uk, _balance(year)]
