"""Laying out horizontal bars on one scale, in percent of the width: waterfalls and intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from ..emissions.burnt import Figure
from ..estimates.lmdi import EFFECT_NAMES
from ..presentation.cells import text_of
from ..voyages.change import Change
from ..voyages.report import LegReport

_Given = tuple[str, float, float, float | None, str, str]  # label, from, to, point, tone, text

_MEANINGS = {
    "factor": "CO2 for each unit of energy",
    "energy_intensity": "energy for each tonne-mile",
    "structure": "each ship's share of the work",
    "activity": "tonne-miles carried",
    "transport_intensity": "tonne-miles for each unit of GDP",
}


@dataclass(frozen=True)
class Bar:
    label: str
    left: float
    width: float
    point: float | None
    tone: str
    text: str
    meaning: str = ""


def _scaled(bars: Sequence[_Given]) -> list[Bar]:
    ends = [0.0, *(end for bar in bars for end in bar[1:3])]
    low, reach = min(ends), (max(ends) - min(ends)) or 1

    def at(value: float) -> float:
        return round(100 * (value - low) / reach, 2)

    return [
        Bar(label, at(min(a, b)), abs(at(b) - at(a)), None if point is None else at(point), tone, text)
        for label, a, b, point, tone, text in bars
    ]


def waterfall(change: Change) -> list[Bar]:
    def total(label: str, figure: Figure) -> _Given:
        return label, 0, figure.value or 0, None, "total", f"{text_of(figure)} t"

    levels = accumulate(
        (one.value or 0 for one in change.effects_t.values()), initial=change.before_t.value or 0
    )
    steps: list[_Given] = []
    for (term, effect), level in zip(change.effects_t.items(), levels, strict=False):
        step = effect.value or 0
        tone, sign = ("up", "+") if step > 0 else ("down" if step else "", "")
        steps.append((EFFECT_NAMES[term], level, level + step, None, tone, f"{sign}{text_of(effect)} t"))
    bars = _scaled([total("First period", change.before_t), *steps, total("Second period", change.after_t)])
    meanings = ["", *(_MEANINGS.get(term, "") for term in change.effects_t), ""]
    return [replace(bar, meaning=meaning) for bar, meaning in zip(bars, meanings, strict=True)]


def intervals(leg: LegReport) -> list[Bar]:
    bars: list[_Given] = []
    if (value := leg.total_t.value) is not None:
        reach = leg.total_t.expanded or 0
        bars.append(("Measured", value - reach, value + reach, value, "total", f"{text_of(leg.total_t)} t"))
    for one in leg.estimates:
        if found := one.fuel_t:
            tone = "up" if one.verdict in ("below", "above") else "model"
            label = f"{one.title} (modelled{', partial' * bool(one.left_out)})"
            bars.append(
                (label, found.low, found.high, found.value, tone, f"{found.low:.1f} to {found.high:.1f} t")
            )
    return _scaled(bars)
