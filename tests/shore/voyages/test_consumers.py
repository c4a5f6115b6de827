import csv
import io

import pytest
from pydantic import ValidationError
from pytest import approx

from tankwake_shore.presentation.cells import text_of
from tankwake_shore.presentation.scheme_tables import scheme_tables
from tankwake_shore.voyages.fields import from_fields, to_fields
from tankwake_shore.voyages.sheet import read_voyages, voyages_sheet
from tests.shore.voyages.sailing import HFO_KG_H, HOURS, report_of, sailed, so_far, two_voyages

ENTERED = "main HFO 30 + boiler HFO 1.5 + auxiliary MGO 6"


@pytest.fixture(scope="module")
def evidence():
    return sailed()


def test_entered_fuel_stands_beside_the_rest_of_the_measured(evidence):
    (year,) = report_of(evidence, two_voyages(fuel_by_consumer=ENTERED)).years
    found = year.dcs.fuel_by_consumer_t
    assert (found["main"]["HFO"].value, found["boiler"]["HFO"].value) == (60, 3)
    assert found["unassigned"]["HFO"].value == approx(so_far(HFO_KG_H, HOURS) / 1000 - 63, abs=0.01)
    assert year.dcs.notes == ("0.91 t more MGO is entered for the consumers than the tanks show",)
    assert year.greenhouse == report_of(evidence).years[0].greenhouse
    rows = {row[0]: text_of(row[1]) for row in scheme_tables(year)[1].rows}
    assert rows["HFO entered for main"] == "60"


def test_a_cut_voyage_gives_its_share_and_says_so(evidence):
    (year,) = report_of(evidence, two_voyages(fuel_by_consumer="main HFO 20"), 0, 100).years
    assert year.dcs.fuel_by_consumer_t["main"]["HFO"].value == approx(20 + 20 / 2)
    assert "shared by time" in year.dcs.notes[-1]


def test_it_survives_the_sheet_and_the_form():
    voyages = two_voyages(fuel_by_consumer="Main hfo 30 t+boiler HFO 1.5; auxiliary MGO 6;")
    text = io.StringIO()
    csv.writer(text).writerows(voyages_sheet(voyages).rows)
    assert [one for _, one in read_voyages("v.csv", text.getvalue().encode())] == list(voyages.values())
    assert to_fields(voyages[1])["fuel_by_consumer"] == ENTERED
    assert "fuel_by_consumer" not in from_fields({"name": "x"}, [])  # so that a correction keeps it


@pytest.mark.parametrize("text", ["main HFO 1,200", "main 3", "galley HFO 3", "main HFO 1; main HFO 2"])
def test_what_is_not_clear_is_refused(text):
    with pytest.raises(ValidationError, match="fuel_by_consumer"):
        two_voyages(fuel_by_consumer=text)
