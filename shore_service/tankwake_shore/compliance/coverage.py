"""A year's fuel sorted by what a scheme covers, for its totals and for the steps that lead to them."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from datetime import date

from ..emissions.burnt import BY_FUEL, Burn, Burnt, Figure, Part, Rate
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.greenhouse import Component, Regime, regime_rate
from ..emissions.inputs import Route
from .eea import Share, route_of


def name_of(part: Part) -> str:
    """A fuel's code, with what tells a certified batch of it from the rest."""
    certificate = part.certificate
    intensity = "" if certificate.e_g_mj is None else f"E {certificate.e_g_mj:g} g/MJ"
    marks = ", ".join(filter(None, (certificate.reference, intensity)))
    return f"{part.fuel} ({marks})" if marks else part.fuel


class Coverage:
    """One scheme's view of a year's lines of fuel. `rule` gives the share of a route on a day."""

    def __init__(
        self, rule: Callable[[Route, date], Share], regime: Regime, factors: Factors, year: int
    ) -> None:
        self._rule, self._regime, self._factors, self._year = rule, regime, factors, year
        self._shares: dict[tuple[Route, date | None], Share] = {}
        self._rates: dict[Hashable, Rate] = {}

    def share_of(self, burn: Burn) -> Share:
        """Raises `NotEstimatedError` where the ports are not known."""
        return self.share_on(route_of(burn), burn.day)

    def share_on(self, route: Route, day: date | None) -> Share:
        """Without a day, as on the year's last."""
        if (route, day) not in self._shares:
            self._shares[route, day] = self._rule(route, day or date(self._year, 12, 31))
        return self._shares[route, day]

    def _alike(self, burn: Burn) -> Hashable:
        try:
            return BY_FUEL(burn), self.share_of(burn)
        except NotEstimatedError:
            return BY_FUEL(burn), None

    def total(self, burnt: Burnt, per_tonne: Callable[[Component, float], float]) -> Figure:
        """The sum over all fuel that is wholly or partly covered. `per_tonne` is told the fraction."""

        def rate(burn: Burn) -> Rate:
            if not (fraction := self.share_of(burn).fraction):
                return Rate(0)
            if (key := (per_tonne, BY_FUEL(burn), fraction)) not in self._rates:
                self._rates[key] = regime_rate(
                    burn, self._regime, self._factors, self._year, lambda fuel: per_tonne(fuel, fraction)
                )
            return self._rates[key]

        return burnt.total(rate, self._alike)

    def tonnes(self, burnt: Burnt) -> dict[tuple[Part, Share], float]:
        """By unblended fuel and share, without what was burnt where the ports are not known."""
        tonnes: dict[tuple[Part, Share], float] = defaultdict(float)
        for burn, burnt_t in burnt.tonnes_alike(self._alike):
            try:
                share = self.share_of(burn)
            except NotEstimatedError:
                continue
            for part in burn.parts():
                tonnes[whole(part), share] += part.share * burnt_t
        return dict(sorted(tonnes.items(), key=lambda item: (name_of(item[0][0]), item[0][1])))

    def component(self, part: Part) -> Component:
        """The fuel's factors under this scheme."""
        return Component(part, self._regime, self._factors, self._year)


def whole(part: Part) -> Part:
    """The same fuel and certificate, whatever it is blended into."""
    return replace(part, share=1)
