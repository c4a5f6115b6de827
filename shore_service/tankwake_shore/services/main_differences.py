"""Which of the hundreds of differences between two reports a reader is shown first, and in what words."""

from collections.abc import Sequence

from ..audit.differences import Difference

_MOST = 20
_LEAST_CHANGE = 0.0005  # figures are shown to three decimals
# Each result's path, its name and what its unit is multiplied by. A * stands for a year or a grade.
_YEAR = "sections/voyages/years/*/"
_RESULTS = (
    ("co2_t", "CO2, t", 1),
    (_YEAR + "cii/rating", "CII rating, {}", 1),
    (_YEAR + "cii/attained/value", "CII attained, {}", 1),
    (_YEAR + "mrv/ets_allowances_t/value", "EU ETS allowances, {}", 1),
    (_YEAR + "uk_ets/allowances_t/value", "UK ETS allowances, {}", 1),
    (_YEAR + "fueleu/balance_g/value", "FuelEU balance, {}, t CO2e", 1e-6),
    (_YEAR + "fueleu/penalty_eur/value", "FuelEU penalty, {}, EUR", 1),
    ("fuels/*/burnt_t", "{} burnt, t", 1),
    ("co2_expanded_uncertainty_t", "Uncertainty of the CO2, t", 1),
)


def _is_visible(difference: Difference) -> bool:
    return difference.change is None or abs(difference.change) >= _LEAST_CHANGE


def _tells(difference: Difference) -> bool:
    return (
        not difference.is_working and difference.path[-1] not in ("u", "expanded") and _is_visible(difference)
    )


def _result(difference: Difference) -> tuple[int, Difference] | None:
    """Its rank among the results, and itself under the result's name and in its unit."""
    for rank, (pattern, name, scale) in enumerate(_RESULTS):
        steps = pattern.split("/")
        if len(steps) == len(difference.path) and all(
            step in ("*", part) for step, part in zip(steps, difference.path, strict=True)
        ):
            before, after = (
                side * scale if isinstance(side, int | float) else side
                for side in (difference.before, difference.after)
            )
            which = difference.path[steps.index("*")] if "*" in steps else ""
            return rank, Difference(path=[name.format(which)], before=before, after=after)
    return None


def changed_results(differences: Sequence[Difference]) -> list[Difference]:
    """Return the visible changes in CO2, CII, ETS, FuelEU and fuel burnt, each with its name as its path."""
    ranked = sorted(filter(None, map(_result, differences)), key=lambda result: result[0])
    return [result for _, result in ranked if _is_visible(result)]


def other_changes(differences: Sequence[Difference]) -> list[Difference]:
    """Return the differences that are large enough to show, and are not among `changed_results`."""
    return [difference for difference in differences if _is_visible(difference) and not _result(difference)]


def main_and_other(found: Sequence[Difference]) -> tuple[list[Difference], list[Difference]]:
    """Return the results that visibly changed, or else the first other figures; and all the rest."""
    telling = [difference for difference in found if _tells(difference)]
    main = ([difference for difference in telling if _result(difference)] or telling or list(found))[:_MOST]
    return main, [difference for difference in found if all(difference is not shown for shown in main)]
