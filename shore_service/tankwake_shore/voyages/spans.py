"""A period cut into spans that lie in one stretch and one year, each with its fuel from the ledger."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, TypeVar

from ..emissions.burnt import Burn, Burnt, Leg
from ..emissions.factor_sets import Factor
from ..emissions.factors import Factors
from ..emissions.inputs import Route
from ..emissions.line_errors import LineErrors
from ..ledger.account import Account, account
from ..ledger.evidence import Evidence
from ..metrology.budget import RECTANGULAR
from ..metrology.propagation import Sum
from ..times import day_of, parse_time, readable
from .calls import Calls
from .pooling import pooled
from .voyage import Stretch, Voyage

Key = TypeVar("Key", bound=Hashable)


def new_year_s(year: int) -> int:
    return int(datetime(year, 1, 1, tzinfo=UTC).timestamp())


@dataclass(frozen=True)
class Span:
    """Time outside any voyage has no number, voyage or stretch, and a leg of which nothing is known."""

    start_s: int
    end_s: int
    leg: Leg  # its id and ports
    number: int | None
    voyage: Voyage | None
    stretch: Stretch | None
    lines: Sequence[tuple[Burn, Sum]]
    blockers: Sequence[str]
    route: Route | None = None

    @property
    def hours(self) -> float:
        return (self.end_s - self.start_s) / 3600

    @property
    def distance_nm(self) -> float | None:
        """Of a stretch that is cut, the share by time."""
        if self.stretch is None or self.stretch.is_stop:
            return None if self.stretch is None else 0
        whole_nm = self.stretch.distance_nm
        return None if whole_nm is None else whole_nm * self.hours / self.stretch.hours


def _sulphur_limits(factors: Factors) -> list[Factor]:
    return [factors.describe(f"marpol.sulphur.{rest}") for rest in factors.under("marpol.sulphur")]


def planned_spans(
    voyages: Mapping[int, Voyage], start_s: int, end_s: int, factors: Factors, calls: Calls
) -> list[Span]:
    """The period's spans as yet without their fuel. They cover it without gap or overlap."""
    stretches = sorted(
        ((number, voyage, one) for number, voyage in voyages.items() for one in voyage.stretches),
        key=lambda found: found[2].start,
    )
    starts_s = [one.start for _, _, one in stretches]
    cuts_s = {start_s, end_s, *starts_s, *(one.end for _, _, one in stretches)}
    cuts_s |= set(map(new_year_s, range(day_of(start_s).year, day_of(end_s).year + 1)))
    cuts_s |= {parse_time(one.key.rpartition(".")[2], one.key) for one in _sulphur_limits(factors)}
    countries = {port[:2] for voyage in voyages.values() for port in voyage.ports}
    for table in ("fueleu.member", "uk.member"):
        rows = (row.split(".") for row in factors.under(table))
        cuts_s |= {parse_time(day, table) for country, day in rows if country in countries}
    spans: list[Span] = []
    for first_s, last_s in pairwise(sorted(cut for cut in cuts_s if start_s <= cut <= end_s)):
        before = bisect_right(starts_s, first_s)
        number, voyage, stretch = None, None, None
        if before and first_s < stretches[before - 1][2].end:
            number, voyage, stretch = stretches[before - 1]
            leg = Leg(str(number), voyage.from_port, voyage.to_port)
        elif spans and spans[-1].voyage is None:
            leg = spans[-1].leg
        else:
            leg = Leg(f"not entered, from {readable(first_s)}")
        route = calls.routes[stretch.start] if stretch else None
        spans.append(Span(first_s, last_s, leg, number, voyage, stretch, [], [], route))
    return spans


def with_fuel(span: Span, burnt: Account, factors: Factors) -> Span:
    """The span with the lines of fuel from its account."""
    limits_pct = factors.derived(
        with_fuel,
        lambda: sorted({limit.value for limit in _sulphur_limits(factors) if limit.value is not None}),
    )
    where: dict[str, Any] = {"leg": span.leg, "day": day_of(span.start_s)}
    if (voyage := span.voyage) and (stretch := span.stretch) and (route := span.route):
        where |= {"phase": stretch.engine_phase, "port": voyage.port_of(stretch), "eca": stretch.eca}
        where |= {"route": route, "cii_adjustment": stretch.cii_adjustment}
        if stretch.phase == "anchor" and not route.in_port:  # it may lie outside the port's limits
            where["port"] = None
    pools = (line for fuel in burnt.fuels.values() for line in pooled(fuel.burns(), limits_pct))
    lines = [(replace(burn, **where), kg) for burn, kg in pools]
    return replace(span, lines=lines, blockers=[blocker.message for blocker in burnt.blockers])


def spans_of(
    evidence: Evidence,
    voyages: Mapping[int, Voyage],
    start_s: int,
    end_s: int,
    factors: Factors,
    calls: Calls | None = None,
) -> list[Span]:
    """They cover the period without gap or overlap, so their fuel adds up to the period's."""
    calls = calls or Calls(voyages.values(), evidence.ship.particulars, factors)
    spans = planned_spans(voyages, start_s, end_s, factors, calls)
    return [with_fuel(span, account(evidence, span.start_s, span.end_s), factors) for span in spans]


def grouped(spans: Iterable[Span], key_of: Callable[[Span], Key]) -> dict[Key, list[Span]]:
    groups: dict[Key, list[Span]] = {}
    for span in spans:
        groups.setdefault(key_of(span), []).append(span)
    return groups


def by_leg(spans: Iterable[Span]) -> list[list[Span]]:
    return list(grouped(spans, lambda span: span.leg.id).values())


def burnt_in(spans: Sequence[Span]) -> Burnt:
    """With every correlation that the ledger knows, by the GUM. One blocked span leaves no figure."""
    if blockers := [message for span in spans for message in span.blockers]:
        return Burnt([], missing=dict.fromkeys(blockers))
    lines = [line for span in spans for line in span.lines]
    errors = LineErrors.of(kg.errors for _, kg in lines)
    return Burnt((burn for burn, _ in lines), errors if len(errors.source) else None)


def leg_of(spans: Sequence[Span]) -> Leg:
    """What was sailed in these spans of one leg."""
    leg, voyage = spans[0].leg, spans[0].voyage
    if voyage is None:
        return leg
    known_nm = [span.distance_nm for span in spans if span.distance_nm is not None]
    moving, (first_s, last_s) = voyage.berth_to_berth, voyage.passage_s
    return replace(
        leg,
        distance_nm=sum(known_nm) if len(known_nm) == len(spans) else None,
        u_distance_nm=sum(known_nm) * voyage.distance_limit_pct / 100 * RECTANGULAR,
        hours_under_way=sum(span.hours for span in spans if span.stretch and not span.stretch.is_stop),
        cargo_t=voyage.cargo_t,
        departed_s=moving[0].start if moving else None,
        arrived_s=moving[-1].end if moving else None,
        hours_on_passage=sum(span.hours for span in spans if span.stretch and span.stretch.phase == "sea"),
        teu=voyage.teu,
        passengers=voyage.passengers,
        calls=next((span.route for span in spans if first_s <= span.start_s < last_s), None),
    )
