import csv

import numpy as np
import pytest

from tankwake_shore.errors import InputError
from tankwake_shore.metrology import petroleum
from tankwake_shore.metrology.fuel import Fuel, weigh
from tests.kit import shared_file


@pytest.mark.parametrize(
    ("density", "base_c", "temperature_c", "ctl"),
    [  # API MPMS 11.1, examples 11.1.7.1-3 to -6
        (865.6, 15, 87.32, 0.940416747194),
        (793.5, 15, 27.37, 0.988274000560),
        (772.3, 20, -36, 1.060143267269),
        (657.3, 15, 27.35, 0.981752516460),
    ],
)
def test_one_published_example_of_each_band(density, base_c, temperature_c, ctl):
    assert petroleum.correction(density, base_c, temperature_c)[0] == pytest.approx(ctl, abs=1e-8)


@pytest.mark.parametrize("base_c", [15, 20, petroleum.SIXTY_F_C])
@pytest.mark.parametrize("span_kg_m3", [(620, 1150), (850, 1010), (770, 771), (991, 991)])
def test_one_reading_is_corrected_as_it_is_among_many(base_c, span_kg_m3):
    densities, celsius = np.linspace(*span_kg_m3, 200).repeat(2), np.linspace(-55, 155, 400)
    singly = [
        petroleum.correction(density, base_c, temperature_c)
        for density, temperature_c in zip(densities.tolist(), celsius.tolist(), strict=True)
    ]
    np.testing.assert_array_equal(np.transpose(singly), petroleum.correction(densities, base_c, celsius))
    assert petroleum.correction(densities, base_c, 40.0)[0].shape == densities.shape


def test_every_published_refined_product_with_a_base_density():
    with shared_file("data/vcf_vectors.csv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if (row["status"], row["mode"], row["commodity"])
            == ("published", "base_density_given", "refined")
        ]
    assert len(rows) == 9
    for row in rows:
        base_c = {"60F": petroleum.SIXTY_F_C, "15C": 15, "20C": 20}[row["base"]]
        celsius = float(row["temp"]) if row["temp_unit"] == "C" else (float(row["temp"]) - 32) / 1.8
        found = petroleum.correction(float(row["density_in_kg_m3"]), base_c, celsius)[0]
        assert found == pytest.approx(float(row["ctl"]), abs=1e-8), row["id"]


def test_a_bunker_survey():
    found = weigh(161.68, 34, Fuel("HFO", 990.3))
    assert (round(found.vcf, 4), round(found.mass_air_kg / 1000, 2)) == (0.9870, 157.85)


@pytest.mark.parametrize("edge", [770.3520, 787.5195, 838.3127])
@pytest.mark.parametrize("base_c", [15, 20])
def test_the_inverse_step_converges_across_each_seam(edge, base_c):
    at_base = edge * float(petroleum.correction(edge, petroleum.SIXTY_F_C, base_c)[0])
    for density in at_base + np.linspace(-2e-4, 2e-4, 201):
        assert petroleum.density_at_60f(float(density), base_c) == pytest.approx(edge, abs=1e-3)


def test_the_slope_is_the_factors_derivative():
    (low, _, high), slope = petroleum.correction(929, 20, np.array([44.9, 45, 45.1]))
    assert slope[1] == pytest.approx((high - low) / 0.2, rel=5e-4)


@pytest.mark.parametrize(
    ("volume", "temperature", "code", "density", "cause"),
    [
        (1, 151, "HFO", 990, "temperature of 151"),
        (1, float("nan"), "HFO", 990, "temperature of nan"),
        (-1, 20, "HFO", 990, "volume of -1"),
        (1, 20, "HFO", 0.99, "density of 0.99"),
        (1, 20, "HFO", float("nan"), "density of nan"),
        (1, 20, "LNG", 990, "LNG cannot be gauged"),
    ],
)
def test_nothing_is_extrapolated(volume, temperature, code, density, cause):
    with pytest.raises(InputError, match=cause):
        weigh(volume, temperature, Fuel(code, density))
