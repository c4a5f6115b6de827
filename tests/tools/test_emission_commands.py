from pathlib import Path

import pytest

CALC = ["calc", "emissions", "--fuel", "HFO=100"]


def test_calc_emissions(tankwake):
    found = tankwake(*CALC, "--fuel", "mgo=4", "--fuel", "MGO=6", "--sulphur-pct", "HFO=0.5", "--json").json
    assert found["co2_t"] == pytest.approx(343.46)
    expected = {"NOx": 8715, "SOx": 1000, "PM2.5": 574, "BC": 71.54, "NH3": None}
    assert {name: found["pollutants_kg"][name] for name in expected} == pytest.approx(expected)
    assert found["missing"]["SOx"] == ["MGO: its sulphur content is not known"]
    assert "imo-2022" in found["factors"]["sets"]


def test_the_text_marks_gaps_and_overrides(tankwake):
    Path("own.toml").write_text('[[override]]\nkey = "imo.fuel.HFO.cf"\nvalue = 3.0\nreason = "letter"\n')
    text = tankwake(*CALC, "--fuel", "LNG=1", "--fuel", "PROPANE=0", "--overrides", "own.toml").out
    for words in ("302.750", "(partial)", "not estimated", "misprint", "= 3 (letter)", "Unconfirmed"):
        assert words in text


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--fuel", "VLSFO=1", "ISO 8217"),
        ("--fuel", "MGO", "like HFO=12.5"),
        ("--fuel", "MGO=1,5", "like HFO=12.5"),
        ("--fuel", "MGO=-1", "zero or more"),
        ("--fuel", "MGO=nan", "zero or more"),
        ("--sulphur-pct", "MGO=0.1", "not one of HFO"),
        ("--sulphur-pct", "HFO=50", "between 0 and 10"),
    ],
)
def test_bad_input(tankwake, option, value, cause):
    outcome = tankwake(*CALC, option, value, "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_factors_are_listed_and_shown(tankwake):
    for each in tankwake("factors", "list", "--json").json["sets"]:
        assert tankwake("factors", "show", each["id"], "--json").json["factors"][0]["set_id"] == each["id"]
    assert "imo-2022" in tankwake("factors").out
    assert "unconfirmed" in tankwake("factors", "show", "imo.fuel.LFO.lcv").out
    assert tankwake("factors", "show", "imo.fuel.XYZ").code == 2
