import json

import pytest

from tankwake_shore.emissions.carbon import default_factors
from tankwake_shore.emissions.factors import Factors, Override
from tankwake_shore.errors import InputError


def overriding(key, value):
    return Factors([Override(key=key, value=value, reason="flag's letter")])


def test_a_report_can_name_sets_overrides_and_unconfirmed_factors():
    factors = overriding("imo.fuel.HFO.cf", 3.1)
    assert [factors.get(key) for key in ("imo.fuel.HFO.cf", "mrv.ets_derogation.stays", "no.such")] == [
        3.1,
        1,
        None,
    ]
    use = factors.used()
    assert use.sets == ("imo-2022", "mrv-2026")
    assert [(each.published_value, each.override_reason) for each in use.overrides] == [
        (3.114, "flag's letter")
    ]
    assert [each.key for each in use.unconfirmed] == ["mrv.ets_derogation.stays"]
    assert factors.fresh().used().keys == ()
    assert Factors().get("imo.fuel.HFO.cf") == default_factors().of("HFO") == 3.114


def test_validity_and_overrides_that_fill_a_gap():
    assert Factors().get("fueleu.fuel.HFO.wtt", 2024) is None
    assert Factors().get("cii.reduction.2031", 2031) is None
    assert overriding("cii.reduction.2031", 24).get("cii.reduction.2031", 2031) == 24


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("imo.fuel.HF0.cf", 3, "did you mean imo.fuel"),
        ("imo.fuel.HFO.cf", -3, "negative"),
        ("fueleu.fuel.HFO.lcv", 0, "above zero"),
        ("imo.fuel.HFO.cf", 3114, "cannot be 3114"),  # in kg/t; pure carbon gives 44/12
        ("mrv.fuel.HFO.co2", 31.14, "cannot be 31.14"),
        ("emep.black_carbon.residual", 12, "cannot be 12"),
    ],
)
def test_bad_overrides_are_refused(key, value, cause):
    with pytest.raises(InputError, match=cause):
        overriding(key, value)


def test_frozen_factors_do_not_depend_on_the_shipped_ones():
    factors = overriding("imo.fuel.HFO.cf", 3.1)
    assert Factors.from_json(factors.to_json()).sets == factors.sets
    frozen = json.loads(factors.to_json())
    next(each for each in frozen["sets"] if each["prefix"] == "imo")["table"]["fuel"]["rows"]["MGO"][0] = 3.0
    thawed = Factors.from_json(json.dumps(frozen))
    assert (thawed.get("imo.fuel.MGO.cf"), thawed.get("imo.fuel.HFO.cf")) == (3.0, 3.1)
