"""The interval and the findings on troubled ships that were not used for tuning.

The soak holds the bounds themselves. The quick subset is too small for that, and allows each rate the
misses that a fleet on its bound would exceed in under 2 % of samples.
"""

from functools import cache
from statistics import median

import pytest

from tankwake_hil.troubled import FAULTS, ORDINARY
from tankwake_hil.troubled.scoring import Score, clean_intervals_pct

SOAK = range(10_000, 10_200)
QUICK = SOAK[:10]


@cache
def fleet(seeds, *faults):
    return Score.of(seeds, ORDINARY + faults)


@pytest.mark.soak
def test_the_interval_holds_on_ordinary_ships_and_is_not_wide():
    score = fleet(SOAK)
    assert 93 <= score.inside_pct <= 99
    assert score.median_interval_pct <= 3 * score.rms_error_pct


@pytest.mark.soak
def test_ordinary_troubles_block_no_total_and_accuse_few_instruments():
    assert fleet(SOAK).withheld == 0
    assert fleet(SOAK).falsely_accused_pct <= 5


@pytest.mark.soak
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_on_95_ships_in_100(fault):
    assert fleet(SOAK, fault).named_pct >= 95


@pytest.mark.parametrize(
    "seeds",
    [QUICK, pytest.param(SOAK, marks=pytest.mark.soak)],
    ids=["quick", "soak"],
)
def test_the_median_clean_ships_15_days_are_quoted_within_0_8_pct(seeds):
    assert median(clean_intervals_pct(seeds)) <= 0.8


def test_a_few_ordinary_ships_have_totals_whose_intervals_hold():
    score = fleet(QUICK)
    assert score.withheld == 0
    assert score.inside_pct >= 80
    assert score.median_interval_pct <= 4 * score.rms_error_pct
    assert score.falsely_accused_pct <= 20


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_on_one_of_two_ships(fault):
    assert any(Score.of([seed], (*ORDINARY, fault)).named_pct == 100 for seed in QUICK[:2])
