"""What a balance leaves over, laid on its likeliest causes in turn.

A cause is a step of some shape, in one series or from one into another, within a range of sizes. Its odds are
how often a ship meets it, times how much likelier it makes the readings.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints
from .balance import leftover
from .close_up import off_line, suddenness
from .draining import LEAST_RETURNED_KG, MOST_RETURNED_KG
from .flows import Flows
from .odds import either, odds_of

_MOVED_MM, _SLIGHT_MM = (31, 50, 120), 22  # most gauges are moved by a flange's thickness
_MOST_TRANSFERRED_KG, _MOST_DRAINED_KG = 30_000, 5000
# How often each comes, for one tank in an hour:
_MOVED, _UNEXPLAINED, _TRANSFERRED, _DRAINED, _BURNT = 1.6e-4, 1e-5, 2e-5, 1e-3, 1e-4
_MOVED_SENSOR = 2e-5  # a pressure sensor, which sits in the tank's side
# Into a tank that is idle; in use in these days; in use just then:
_RETURNED = np.array([4.5e-4, 1.4e-3, 3e-3])
_FED, _FED_UNWATCHED = np.array([6e-5, 3e-4]), 1e-2  # from a tank that is idle; in use in these days
_SUDDEN = (-10, 2.5)  # the most that single scans add to the odds
_MOST_CAUSES, _SAME_H = 6, 3
_PLACED = 5  # a step may lie at any hour whose odds are this near the best
_LENGTH = 8  # of a shape, in steps

_Cause = Literal["moved", "returned", "unexplained", "burnt", "fed", "transferred"]


def _shapes() -> tuple[Floats, Floats, Floats]:
    """How a change of 1 shows from hour to hour; the hours that it takes; its share of those that do."""
    kinds = ((0, 4), (0.75, 2), (1.5, 2), (3, 1), (6, 1))
    starts_h, lengths_h, shares = np.array(
        [(1 + place / count, length_h, 1 / count) for length_h, count in kinds for place in range(count)]
    ).T
    time_h = (np.arange(48 * (_LENGTH + 1)) + 0.5) / 48
    levels = np.clip((time_h - starts_h[:, None]) / (lengths_h[:, None] + 1e-9), 0, 1)
    return np.diff(levels.reshape(len(shares), -1, 48).mean(axis=2)), lengths_h, shares


_SHAPES, _HOURS, _SHARES = _shapes()
_PRODUCTS = (_SHAPES[:, :, None] * _SHAPES[:, None, :]).reshape(len(_SHAPES), -1).T
_AT_ONCE, _BRIEFLY, _SLOWLY, _ANYHOW = (
    _SHARES * kind / (_SHARES @ kind) for kind in (_HOURS == 0, _HOURS < 2, _HOURS > 2, _HOURS >= 0)
)


class Step(NamedTuple):
    """It fits best within an hour of `hour`. A `row` of -1 is the day tanks."""

    row: int
    hour: int
    hours: tuple[int, int]  # it lies between these, for slosh and gaps blur it
    kg: float
    odds: float  # of its cause, against the ship's ordinary work


class Unmatched(NamedTuple):
    """Fuel that no other tank shows: as a moved gauge, and as a return from a drain tank without one."""

    hour: int
    moved: Step
    returned: Step


class _Fit(NamedTuple):
    """One cause in one series, or from one into another, where it fits best."""

    odds: float  # against nothing having happened, over all hours and shapes
    cause: _Cause
    series: int
    source: int  # the same series, if the step is its alone
    hour: int
    shape: int
    kg: float


def _fits(cause: _Cause, series: Ints, sources: Ints, odds: Floats, kg: Floats) -> Iterator[_Fit]:
    odds, kg = odds.reshape(len(series), -1), kg.reshape(len(series), -1)
    for place, (total, best) in enumerate(
        zip(either(odds).tolist(), odds.argmax(axis=1).tolist(), strict=True)
    ):
        hour, shape = divmod(best, len(_SHAPES))
        yield _Fit(total, cause, int(series[place]), int(sources[place]), hour, shape, float(kg[place, best]))


def _often(rate: Floats) -> Floats:
    return np.asarray(np.log(rate + 1e-300))


class Causes:
    """Arrays are by series, hour and shape. The last series is the day tanks' sum."""

    def __init__(self, flows: Flows, heated: bool) -> None:
        """Only `heated` fuel has a drain tank."""
        hours, self._flows, self._day = flows.feeding.hours, flows, len(flows.rows)
        self._seen, self._weights = leftover(flows)
        at = slice(1, self._seen.shape[1] - _LENGTH + 2)
        self._kg_mm, self._burnt_kg_h = flows.kg_mm[:, at, None], flows.burnt_kg_h[at, None]
        drains, used = (
            hours.drains[flows.rows][:, None, None],
            np.asarray(flows.in_use.any(axis=1))[:, None, None] * 1,
        )
        gaps = np.array([off_line(hours.tanks[row], flows.time_s) for row in flows.rows.tolist()])
        moved = (
            np.where(hours.pressure[flows.rows, flows.span].any(axis=1), _MOVED_SENSOR, _MOVED)
            * ~drains.ravel()
        )
        self._moved = _often(moved[:, None, None] * _AT_ONCE * (1 + gaps[:, at, None] / 2))
        returned = np.pad(used + flows.in_use[:, at, None], ((0, 1), (0, 0), (0, 0)), constant_values=2)
        self._returned = _often(_RETURNED[returned] * _BRIEFLY * (heated and not drains.any()))
        fed_kg = sliding_window_view(flows.fed_kg, _LENGTH) @ (_SHAPES > 0).T
        unwatched = np.asarray(sliding_window_view(flows.unwatched, _LENGTH).any(axis=1))[:, None]
        fed = _FED[used] * np.clip(fed_kg / (self._burnt_kg_h * (_HOURS + 2) + 1), 0.1, 10)
        self._fed = _often(np.where(unwatched, _FED_UNWATCHED, np.where(drains, _DRAINED, fed)) * _ANYHOW)
        fed_kg = np.where(drains, _MOST_DRAINED_KG, fed_kg)
        self._most_fed_kg = np.where(unwatched, 2 * _MOVED_MM[-1] * self._kg_mm, fed_kg)
        self._by_hour: dict[_Cause, Floats] = {}  # the odds of the two causes that are reported
        self._pairs = np.triu_indices(self._day, 1)
        self._drained = drains[self._pairs[0]] | drains[self._pairs[1]]

    def _in_one(self, seen: Floats, weight: Floats) -> Iterator[_Fit]:
        """Steps that no other series shows."""
        every, day, kg = np.arange(self._day + 1), self._day, seen / weight
        stores, size, own = every[:day], np.abs(seen[:day]), weight[:day]
        least, usual, most, slight = (mm * self._kg_mm for mm in (*_MOVED_MM, _SLIGHT_MM))
        moved = np.logaddexp(odds_of(size, own, least, usual) - 0.5, odds_of(size, own, usual, most) - 0.9)
        self._by_hour["moved"] = moved + self._moved
        yield from _fits("moved", stores, stores, self._by_hour["moved"], kg[:day])
        for sizes, shapes in (((0, slight), _ANYHOW), ((0, most), _SLOWLY), ((most, 8 * most), _ANYHOW)):
            odds = odds_of(size, own, *sizes) + _often(_UNEXPLAINED * shapes)
            yield from _fits("unexplained", stores, stores, odds, kg[:day])
        self._by_hour["returned"] = (
            odds_of(seen, weight, LEAST_RETURNED_KG, MOST_RETURNED_KG) + self._returned
        )
        yield from _fits("returned", every, every, self._by_hour["returned"], kg)
        odds = odds_of(np.abs(seen[day]), weight[day], 0, 3 * self._burnt_kg_h + LEAST_RETURNED_KG)
        yield from _fits("burnt", every[day:], every[day:], odds + _often(_BURNT * _ANYHOW), kg[day])

    def _between_two(self, seen: Floats, weights: Floats) -> Iterator[_Fit]:
        """Fuel that went from one series into another."""

        def passed(into: Ints, source: Ints) -> tuple[Floats, Floats]:
            weight = weights[into, into] + weights[source, source] - 2 * weights[into, source]
            return seen[into] - seen[source], np.maximum(weight, 1e-16)

        feed = np.full(self._day, self._day), np.arange(self._day)
        moved, weight = passed(*feed)
        yield from _fits(
            "fed", *feed, odds_of(moved, weight, 0, self._most_fed_kg) + self._fed, moved / weight
        )
        if self._day > 1:
            moved, weight = passed(*self._pairs)
            odds = odds_of(
                np.abs(moved), weight, 0, np.where(self._drained, _MOST_DRAINED_KG, _MOST_TRANSFERRED_KG)
            )
            odds += _often(np.where(self._drained, _DRAINED, _TRANSFERRED) * _ANYHOW)
            yield from _fits("transferred", *self._pairs, odds, moved / weight)

    def _ranked(self) -> list[_Fit]:
        """The likeliest first. Single scans tell a moved gauge from a pump, which takes time."""
        flows, every = self._flows, np.arange(self._day + 1)
        seen = sliding_window_view(self._seen, _LENGTH, axis=1) @ _SHAPES.T
        near = sliding_window_view(self._weights, (_LENGTH, _LENGTH), axis=(2, 3)).diagonal(axis1=2, axis2=3)
        weights = np.moveaxis(near, -1, 2).reshape(len(every), len(every), -1, _LENGTH**2) @ _PRODUCTS
        fits = [
            *self._in_one(seen, np.maximum(weights[every, every], 1e-16)),
            *self._between_two(seen, weights),
        ]
        moved = max(fit for fit in fits if fit.cause == "moved")
        if moved.odds >= max(max(fits).odds - 2 * _SUDDEN[1], -_SUDDEN[1]):
            row, hour = flows.rows[moved.series], moved.hour + 1
            drawn = bool(flows.in_use[moved.series, hour])
            sudden = suddenness(
                flows.feeding.hours.tanks[row], int(flows.time_s[hour]), moved.kg, drawn, flows.slosh[row]
            )
            most = _SUDDEN[1] * (moved.odds >= 0)  # that it was no pump does not show that it was anything
            fits[fits.index(moved)] = moved._replace(
                odds=moved.odds + float(np.clip(sudden, _SUDDEN[0], most))
            )
        return sorted(fits, reverse=True)

    def _explain(self, fit: _Fit) -> None:
        """From now on, anything may have happened there."""
        steps, apart = fit.hour + np.flatnonzero(_SHAPES[fit.shape]), fit.series != fit.source
        with_all = (
            self._weights[:, fit.series][:, :, steps] - apart * self._weights[:, fit.source][:, :, steps]
        )
        weight = with_all[fit.series, steps] - apart * with_all[fit.source, steps]
        shares = with_all @ np.linalg.inv(weight + 1e-12 * np.eye(len(steps)))
        self._seen = self._seen - shares @ (
            self._seen[fit.series, steps] - apart * self._seen[fit.source, steps]
        )
        self._weights = self._weights - shares[:, None] @ with_all.swapaxes(1, 2)

    def _unmatched(self, fits: list[_Fit]) -> Unmatched:
        moved, returned = (next(fit for fit in fits if fit.cause == cause) for cause in ("moved", "returned"))
        against = either(
            np.array([0, *(fit.odds for fit in fits if fit is not moved and fit.cause != "returned")])
        )

        def step(fit: _Fit) -> Step:
            # At another time it is of another event, which has its own turn.
            odds = round(float(fit.odds - against), 2) if abs(fit.hour - fits[0].hour) <= _SAME_H else -np.inf
            row = int(self._flows.rows[fit.series]) if fit.series < self._day else -1
            by_hour, start = self._by_hour[fit.cause][fit.series].max(axis=1), self._flows.span.start + 1
            first, last = start + np.flatnonzero(by_hour >= by_hour.max() - _PLACED)[[0, -1]]
            return Step(
                row, start + fit.hour, (max(int(first) - 2, 0), int(last) + 2), float(round(fit.kg)), odds
            )

        return Unmatched(self._flows.span.start + fits[0].hour + 1, step(moved), step(returned))

    def unmatched(self) -> Iterator[Unmatched]:
        """The clearest first, for as long as some cause is likelier than none.

        Beside a change that is too large for any of them, such as a bunkering without its note, none counts.
        """
        upsets: list[int] = []
        for _ in range(_MOST_CAUSES):
            fits = self._ranked()
            best = fits[0]
            if best.odds < 0:
                return
            if best.cause in ("moved", "returned") and all(
                abs(best.hour - hour) > _LENGTH for hour in upsets
            ):
                yield self._unmatched(fits)
            if (
                best.cause == "unexplained"
                and abs(best.kg) > 2 * _MOVED_MM[-1] * self._kg_mm[best.series].max()
            ):
                upsets.append(best.hour)
            self._explain(best)
