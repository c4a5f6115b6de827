"""The fuel of spans in a form that can be kept, and joined again with every correlation."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise

import numpy as np
from pydantic import BaseModel, ConfigDict

from ..emissions.burnt import Burn, Burnt
from ..emissions.line_errors import LineErrors
from .spans import Span

_ERROR = np.dtype([("source", "<i4"), ("line", "<i4"), ("size_t", "<f8")])


class MeasuredFuel(BaseModel):
    """The lines and the blockers of adjacent spans, by each span's start."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    burns: dict[int, list[Burn]]
    blockers: dict[int, list[str]]  # of the spans that have any
    sources: list[str]
    errors: bytes  # the lines' `LineErrors`, whose sources are numbered as above

    @classmethod
    def of(cls, spans: Sequence[Span]) -> "MeasuredFuel":
        """From spans that have their fuel."""
        errors_kg = [kg.errors for span in spans for _, kg in span.lines]
        errors = LineErrors.of(errors_kg)
        packed = np.empty(len(errors.source), _ERROR)
        packed["source"], packed["line"], packed["size_t"] = errors.source, errors.line, errors.size_t
        return cls.model_construct(
            burns={span.start_s: [burn for burn, _ in span.lines] for span in spans},
            blockers={span.start_s: list(span.blockers) for span in spans if span.blockers},
            sources=["\t".join(source) for source in dict.fromkeys(chain.from_iterable(errors_kg))],
            errors=packed.tobytes(),
        )


def _joined_errors(parts: Sequence[MeasuredFuel]) -> LineErrors | None:
    numbers, columns, lines = dict[str, int](), [], 0
    for part in parts:
        packed = np.frombuffer(part.errors, _ERROR)
        numbered = np.array([numbers.setdefault(name, len(numbers)) for name in part.sources], np.int64)
        columns.append(
            (numbered[packed["source"]], packed["line"].astype(np.int64) + lines, packed["size_t"])
        )
        lines += sum(map(len, part.burns.values()))
    return LineErrors(*map(np.concatenate, zip(*columns, strict=True))) if numbers else None


class PeriodFuel:
    """Gives `spans.burnt_in` for many choices of one period's spans, gathering their errors only once."""

    def __init__(self, parts: Sequence[MeasuredFuel]) -> None:
        burns = {start_s: own for part in parts for start_s, own in part.burns.items()}
        self._blockers = {start_s: own for part in parts for start_s, own in part.blockers.items()}
        self._whole = Burnt(chain.from_iterable(burns.values()), _joined_errors(parts))
        edges = pairwise(accumulate(map(len, burns.values()), initial=0))
        self._lines = {start_s: range(*ends) for start_s, ends in zip(burns, edges, strict=True)}

    def burnt_in(self, spans: Sequence[Span]) -> Burnt:
        """The fuel of these spans, given in order of time. One blocked span leaves no figure."""
        if blockers := [message for span in spans for message in self._blockers.get(span.start_s, ())]:
            return Burnt([], missing=dict.fromkeys(blockers))
        return self._whole.only([index for span in spans for index in self._lines[span.start_s]])
