"""Which figure that someone typed is the likely cause of an impossible change of stock."""

from dataclasses import dataclass

from ..times import readable
from .finding import Finding
from .fuel_book import FuelBook

_MOST = 0.5  # of the change, that one figure must explain to be named


@dataclass(frozen=True)
class Slip:
    entry: int
    words: str
    certain: bool  # the figure stands out from those both before and after it

    def named_in(self, finding: Finding) -> Finding:
        """Add the figure to the finding, which keeps its key."""
        finding.entry, finding.message = self.entry, f"{finding.message}; check {self.words}"
        return finding


def slip_in(book: FuelBook, first: int, last: int, sign: int) -> Slip | None:
    """For a rise (1) or a fall (-1) between two of the book's marks."""
    stock, (from_s, to_s) = book.stock, book.time_s[[first, last]].tolist()
    least_kg = _MOST * abs(book.burnt_kg[last] - book.burnt_kg[first])
    for event, share in book.events_between(from_s, to_s):
        if event.entry and not event.measured and -sign * share * event.amount_kg.value > least_kg:
            words = f"the mass of {event.kind} {event.entry}, {abs(event.amount_kg.value) / 1000:.1f} t"
            return Slip(event.entry, words, False)
    before, after = book.marks[[first, last]].tolist()
    tank_id, kg = max(stock.tanks_kg.items(), key=lambda tank: sign * (tank[1][after] - tank[1][before]))
    if sign * (kg[after] - kg[before]) <= least_kg:
        return None
    series = next(tank.series for tank in book.tanks if tank.series.tank.id == tank_id)
    rose_to_it = before > 0 and sign * (kg[before - 1] - kg[before]) > least_kg
    fell_back = after + 1 < len(kg) and sign * (kg[after] - kg[after + 1]) > least_kg
    odd, other = (before, after) if rose_to_it and not fell_back else (after, before)
    if not (number := int(series.entry[stock.moment[odd]])) or series.carried[stock.moment[odd]]:
        return None
    what = f"report {number}" if series.is_report else f"sounding {number} of tank {tank_id}"
    words = (
        f"{what}, which gives {kg[odd] / 1000:.1f} t at {readable(stock.time_s[odd])} against "
        f"{kg[other] / 1000:.1f} t at {readable(stock.time_s[other])}"
    )
    return Slip(number, words, bool(rose_to_it or fell_back))
