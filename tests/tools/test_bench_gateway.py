import pytest

from tankwake_hil.targets.emulator import IMAGE_VARIABLE
from tankwake_hil.targets.interpreter import find_micropython


def test_the_benchmark_gives_every_figure_on_unix(tankwake):
    if not find_micropython():
        pytest.skip("no MicroPython was found")
    found = tankwake("bench", "gateway", "--target", "unix", "--json").json
    assert all(found[key] > 0 for key in ("compute_ms_per_tank", "sign_ms", "verify_ms"))
    assert found["compute_ms_per_warming_tank"] > 0
    assert found["peak_heap_kb"] > found["resting_heap_kb"] > 0
    # docs/formats.md: a head of 46 bytes, these tanks' 4, 11, 19, 10, 15 and 22 bits, and a CRC of 4.
    assert found["flash_bytes_per_reading"] >= (46 + 12 * 81 / 8 + 4) / 12
    assert found["pico_w_days_slowed"] > found["pico_w_days"] >= 30
    assert 0.9 < found["estimated_pico_w_days"] / found["pico_w_days"] <= 1
    assert found["batch_bytes_per_reading"] > (39 + 24 * 15) / 24


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give --image"),
        (["--image", "absent.uf2"], "no such file"),
        (["--image", __file__], "not a whole"),
    ],
)
def test_the_emulator_needs_a_local_image(tankwake, monkeypatch, arguments, cause):
    pytest.importorskip("rp2040py")
    monkeypatch.delenv(IMAGE_VARIABLE, raising=False)
    outcome = tankwake("bench", "gateway", "--target", "rp2040", *arguments)
    assert outcome.code == 2
    assert cause in outcome.err
