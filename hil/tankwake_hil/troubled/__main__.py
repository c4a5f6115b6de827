"""Print the table of scores: python -m tankwake_hil.troubled --first-seed 10000 --ships 200."""

import argparse

import numpy as np

from .scoring import CLEAN_VOYAGE_DAYS, Score, clean_intervals_pct
from .troubles import FAULTS, ORDINARY

_FLEETS = {"clean": (), "ordinary": ORDINARY} | {fault: (*ORDINARY, fault) for fault in FAULTS}
_ALONE = {trouble: (trouble,) for trouble in ORDINARY}
_HEAD = """\
| Ships | Voyages | Withheld | Truth inside | R.m.s. error | Median U | Named | Falsely | Supplier blamed |
|---|---|---|---|---|---|---|---|---|"""


def _row(fleet: str, score: Score) -> str:
    cells = [
        fleet,
        len(score.quotes) + score.withheld,
        score.withheld,
        f"{score.inside_pct:.1f} %",
        f"{score.rms_error_pct:.2f} %",
        f"{score.median_interval_pct:.2f} %",
        f"{score.named_pct:.1f} %" if fleet in FAULTS else "",
        f"{score.falsely_accused_pct:.1f} %",
        f"{score.supplier_blamed_pct:.1f} %",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def _misses(score: Score) -> list[str]:
    lines = []
    for verdict in score.verdicts:
        misses = [f"false {kind}" for kind in sorted(set(verdict.false_findings))]
        misses += ["not named"] * (not verdict.named) + ["supplier blamed"] * verdict.blames_supplier
        for number, quote in enumerate(verdict.quotes, 1):
            if quote is None:
                misses.append(f"voyage {number} withheld")
            elif abs(quote.error_pct) > quote.interval_pct:
                misses.append(f"voyage {number} {quote.error_pct:+.2f} % against {quote.interval_pct:.2f} %")
        if misses:
            lines.append(f"    seed {verdict.seed}: {', '.join(misses)}")
    return lines


def main(arguments: list[str] | None = None) -> None:
    """Sail the fleets that are asked for, and print a row for each."""
    parser = argparse.ArgumentParser(
        prog="python -m tankwake_hil.troubled", description="Score troubled ships."
    )
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--ships", type=int, default=20, help="in each row")
    parser.add_argument(
        "--only",
        nargs="+",
        choices=[*_FLEETS, *_ALONE],
        default=list(_FLEETS),
        metavar="ROW",
        help=f"of {', '.join(_FLEETS)}; or an ordinary trouble alone: {', '.join(_ALONE)}",
    )
    parser.add_argument("--misses", action="store_true", help="list what went wrong on each ship")
    options = parser.parse_args(arguments)
    if options.first_seed < 0 or options.ships < 1:
        parser.error("seeds count from 0, and a row needs at least one ship")
    seeds = range(options.first_seed, options.first_seed + options.ships)
    print(_HEAD)
    for fleet in options.only:
        score = Score.of(seeds, (_FLEETS | _ALONE)[fleet])
        print(_row(fleet, score), *(_misses(score) if options.misses else ()), sep="\n", flush=True)
    if "clean" in options.only:
        intervals_pct = np.array(clean_intervals_pct(seeds))
        print(
            f"\nA clean ship's {CLEAN_VOYAGE_DAYS} days are quoted to {np.median(intervals_pct):.2f} %"
            f" at the median and {intervals_pct.max():.2f} % at worst;"
            f" {100 * np.mean(intervals_pct <= 0.8):.1f} % are within 0.8 %."
        )


if __name__ == "__main__":
    main()
