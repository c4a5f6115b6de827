"""DCS's fuel by consumer from flow meters, in place of what the voyages state."""

from collections.abc import Collection, Sequence
from itertools import groupby

from ..compliance.dcs import EnteredFuel
from ..emissions.inputs import Phase
from ..ledger.evidence import Evidence
from ..meters.consumption import by_consumer_t
from ..meters.grades import by_consumer_and_fuel_t
from .spans import Span


def with_meters(
    entered: Sequence[EnteredFuel], evidence: Evidence, spans: Sequence[Span], idle: Collection[Phase]
) -> list[EnteredFuel]:
    """A consumer whose meters cover all the spans takes their figures. `idle` are not under way.

    Grades are dealt out for each passage and each stay, since a ship changes over between them.
    """
    covered = evidence.ship.meters and by_consumer_t(evidence, spans[0].start_s, spans[-1].end_s)
    if not covered:
        return list(entered)
    uses = [use for use in entered if use.consumer not in covered]
    for is_idle, run in groupby(spans, lambda span: bool(span.stretch and span.stretch.engine_phase in idle)):
        alike = list(run)
        dealt_t = by_consumer_and_fuel_t(evidence, alike[0].start_s, alike[-1].end_s)
        if dealt_t is None or covered.keys() - {consumer for consumer, _ in dealt_t}:
            return list(entered)
        uses += [
            EnteredFuel(consumer, fuel, tonnes, phase="berth" if is_idle else None, metered=True)
            for (consumer, fuel), tonnes in dealt_t.items()
            if consumer in covered
        ]
    return uses
