"""How an opening or a closing stock follows from the stocktakes on either side of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..ledger.trail import Boundary, EventLine
from ..times import readable

_UNSEEN_T = 0.0005


@dataclass(frozen=True)
class Addend:
    """A mass, and the multiple of it that goes into a stock."""

    name: str
    mass_t: float
    weight: float
    why: str = ""


def _done(event: EventLine, time_s: int) -> float:
    return min(max((time_s - event.start) / max(event.end - event.start, 1), 0), 1)


def stock_working(stock: Boundary, events: Sequence[EventLine]) -> list[Addend]:
    """Return the addends of a stock, given its period's events. It has none if it is simply a stocktake."""
    addends = [
        Addend(f"Stocktake at {readable(taken.at)}", sum(tank.mass_t for tank in taken.tanks), taken.weight)
        for taken in stock.stocktakes
    ]
    for event in events if len(addends) > 1 else ():
        done = _done(event, stock.at)
        counted = sum(taken.weight * _done(event, taken.at) for taken in stock.stocktakes)
        if event.share and abs(done - counted) > 1e-9:
            why = (
                f"{100 * done:.2f} % had moved by then, and the stocktakes above count {100 * counted:.2f} %"
            )
            name = f"{event.kind.capitalize()} {event.entry or ''}".strip()
            addends.append(Addend(name, event.mass_t / event.share, done - counted, why))
    if stock.averaged_h:
        why = f"the average of the scans within {stock.averaged_h} h on each side, less the above"
        addends.append(Addend("Slosh averaged out", stock.averaged_t, 1, why))
    rest_t = stock.stock_t - sum(addend.mass_t * addend.weight for addend in addends)
    if abs(rest_t) >= _UNSEEN_T:
        why = "between these stocktakes, but outside this period; the neighbouring period lists them"
        addends.append(Addend("Other events", rest_t, 1, why))
    return addends if len(addends) > 1 else []
