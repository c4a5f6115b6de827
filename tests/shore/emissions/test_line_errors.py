import numpy as np
import pytest

from tankwake_shore.emissions.burnt import BY_FUEL, Burn, Burnt, Rate
from tankwake_shore.emissions.factors import NotEstimatedError
from tankwake_shore.emissions.line_errors import LineErrors


@pytest.mark.parametrize("kept", [range(60), [], [7], [3, 4, 5], [0, 2, 59], range(1, 60, 2)], ids=str)
def test_any_choice_of_lines_keeps_the_gums_uncertainty(kept):
    random = np.random.default_rng(1)
    matrix_kg = random.normal(size=(60, 25)) * (random.random((60, 25)) < 0.3)
    errors = LineErrors.of({source: kg for source, kg in enumerate(row) if kg} for row in matrix_kg)
    chosen = Burnt([Burn("HFO", tonnes) for tonnes in range(60)], errors).where(lambda x: x.tonnes in kept)
    weights = np.array([line + 1.0 if line in kept else 0 for line in range(60)])
    figure = chosen.total(lambda burn: burn.tonnes + 1)
    assert figure.value == weights @ np.arange(60)
    assert figure.u == pytest.approx(np.sqrt(weights @ matrix_kg @ matrix_kg.T @ weights) / 1000)


def test_lines_that_share_a_rate_give_what_they_give_one_by_one():
    def rate(burn):
        if burn.fuel in ("LNG", "LPG"):
            raise NotEstimatedError("no factor")
        return Rate(len(burn.fuel), 0.5, notes=(burn.fuel,))

    tonnes = [("MGO", 0), ("HFO", 4), ("LPG", 0), ("LNG", 1), ("MGO", 2), ("LNG", -1), ("HFO", 2)]
    figure = Burnt(Burn(*line) for line in tonnes).total(rate, BY_FUEL)
    assert (figure.value, figure.u) == (24, 4)
    assert (figure.missing, figure.notes) == (("LNG: no factor",), ("HFO", "MGO"))
