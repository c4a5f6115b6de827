"""What needs attention in a ship's flow meters: a recent disagreement with her tanks."""

from collections.abc import Iterator

from ..ledger.evidence import Evidence
from ..meters.reconciliation import CAUSES, Comparison, compare_bunkerings, compare_burnt
from ..times import day_of
from .concerns import Concern

# A month shows a slow drift, and a week shows a new fault that a month would dilute.
MONTH_S = 28 * 86_400
_WEEK_S = 7 * 86_400


def _concern(comparison: Comparison, what: str, advice: str, subject: str) -> Concern:
    difference = comparison.difference
    message = (
        f"{what} {comparison.meters.mass_t:.1f} t and the tanks {comparison.tanks.mass_t:.1f} t. "
        f"The difference of {abs(difference.mass_t):.1f} t is beyond its uncertainty of "
        f"{difference.expanded_uncertainty_t:.1f} t. {advice}."
    )
    # One sound comparison in twenty is beyond its uncertainty, but hardly any beyond twice that.
    urgent = abs(difference.mass_t) > 2 * difference.expanded_uncertainty_t
    return Concern(
        kind="meters_disagree", urgent=urgent, message=message, since=comparison.start, subject=subject
    )


def meter_concerns(evidence: Evidence, start_s: int, end_s: int) -> Iterator[Concern]:
    """Yield one for the fuel burnt in the period or in its last week, and one for each delivery in it."""
    periods = dict.fromkeys((start_s, max(start_s, end_s - _WEEK_S)))
    comparisons = (compare_burnt(evidence, from_s, end_s) for from_s in periods)
    if apart := [burnt for burnt in comparisons if burnt and burnt.verdict in CAUSES]:
        burnt = max(apart, key=lambda own: abs(own.difference.mass_t) / own.difference.expanded_uncertainty_t)
        what = f"From {day_of(burnt.start)} to {day_of(burnt.end)} the flow meters show"
        yield _concern(burnt, what, f"Look for {CAUSES[burnt.verdict]}", "burnt")
    for delivery in compare_bunkerings(evidence, start_s, end_s):
        if delivery.verdict != "agree":
            what, day = f"On {day_of(delivery.start)} the bunker meter shows", str(day_of(delivery.start))
            yield _concern(
                delivery, what, "Check the meter, and the gauges of the tanks that were filled", day
            )
