import json

import pytest

from tankwake_shore.errors import InputError
from tankwake_shore.voyages.ports import check_locode, named, search_ports


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("NKRTM", r"no country has the code NK; did you mean Rotterdam \(NLRTM\)"),
        ("CADIZ", r"a port's name.*Cadiz \(ESCAD\)"),
        ("GENOA", r"a port's name.*Genova \(ITGOA\)"),
    ],
)
def test_a_slip_is_named(code, cause):
    with pytest.raises(InputError, match=cause):
        check_locode(code)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("göteborg", "SEGOT"),
        ("Tanger", "MAPTM"),
        ("nl rtm", "NLRTM"),
        ("68.42N 17.42E", "NONVK"),
        ("-33.92, 18.42", "ZACPT"),
    ],
)
def test_a_port_is_found_by_name_code_or_position(text, code):
    assert code in [port.code for port in search_ports(text, 2)]


def test_names_are_shown_and_searched_everywhere(client, tankwake):
    assert (named("NONVK"), named("NOZZZ")) == ("Narvik (NONVK)", "NOZZZ")
    assert json.loads(tankwake("voyage", "ports", "Narvik", "--json").out)["ports"][0]["code"] == "NONVK"
    assert client.get("/api/ports?find=Narvik").json()[0]["code"] == "NONVK"
    assert "NONVK" in client.get("/fleet/ports?find=Narvik").text
    assert client.get("/api/ports?find=91 0").is_client_error
