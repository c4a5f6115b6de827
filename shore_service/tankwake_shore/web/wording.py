"""The pages' words for what the data calls by a name."""

import re
from collections.abc import Mapping

from markupsafe import Markup

_PLAIN = {
    "level_fault": "no level reading",
    "temperature_fault": "no temperature",
    "stuck": "gauge stuck",
    "implausible": "implausible reading",
    "few_samples": "few answers from the gauge",
    "temperature_dry": "thermometer above the fuel",
    "outside_table": "outside the table",
    "table_edge": "at the table's edge",
    "no_attitude": "no trim or list",
    "low_level": "level under 500 mm",
    "steep": "heavy trim or list",
    "table_expired": "certificate expired",
    "carried_tank": "tanks carried forward",
    "reported_rob": "reported ROB",
    "in_gap": "in a gap",
    "in_operation": "during pumping",
    "generator_sea": "generators' fuel at sea",
    "generator_port": "generators' fuel in port",
    "u": "standard uncertainty",
    "expanded": "expanded uncertainty",
    "nearest": "nearest stocktake",
    "batches": "parcels",
    "batch": "parcel",
    "boundary": "start and end of the period",
}
_CAPITALS = {
    **{word.lower(): word for word in ("IMO", "EU", "ETS", "MRV", "DCS", "CII", "EEOI", "EEDI", "GUM")},
    **{
        word.lower(): word
        for word in (
            "FAME",
            "LNG",
            "SFC",
            "LCV",
            "ECA",
            "NMEA",
            "URL",
            "FuelEU",
            "NFR",
            "PAH",
            "AIS",
            "LMDI",
            "ROB",
            "BDN",
            "UK",
        )
    },
    "co2": "CO₂",
    "ch4": "CH₄",
    "n2o": "N₂O",
    "sha256": "SHA-256",
    "roro": "ro-ro",
}
# Longer endings first.
_UNITS = {
    "g_t_nm": "g/(t nm)",
    "kg_per_h": "kg/h",
    "kg_m3": "kg/m³",
    "g_kwh": "g/kWh",
    "mj_kg": "MJ/kg",
    "g_mj": "g/MJ",
    "t_h": "t/h",
    "t_t": "t/t",
    "pct": "%",
    "deg": "°",
    "m3": "m³",
    "kwh": "kWh",
    "kw": "kW",
    "pa": "Pa",
    "c": "°C",
    "k": "K",
    **{unit: unit for unit in ("t", "kg", "m", "mm", "nm", "kn", "s", "ms")},
}
_TYPESET = {"CO2": "CO₂", "CH4": "CH₄", "N2O": "N₂O", "SO2": "SO₂", "NH3": "NH₃", "m3": "m³", "m2": "m²"}
_TO_TYPESET = re.compile(rf"(?<![\w.-])({'|'.join(_TYPESET)})(?=e?(?![\w-]|\.\w))")
_KEY = re.compile(r"\b([a-z]\w*_\w+(?:\.\w+)*|[a-z]{2,}(?:\.\w+(?:/\w+)?)+)")


def words(name: str) -> str:
    return _PLAIN.get(name) or " ".join(_CAPITALS.get(word, word) for word in name.split("_"))


def capital(text: object) -> str:
    """Unlike `capitalize`, it leaves the other letters alone."""
    return str(text)[:1].upper() + str(text)[1:]


def label(name: str) -> str:
    """A field's name with its unit: `density_kg_m3` is "Density, kg/m³"."""
    for ending, unit in _UNITS.items():
        if name.endswith("_" + ending):
            return f"{capital(words(name.removesuffix('_' + ending)))}, {unit}"
    return capital(words(name))


def typeset(text: object) -> str:
    """Formulas and units that a terminal or a spreadsheet gets in plain ASCII."""
    return _TO_TYPESET.sub(lambda found: _TYPESET[found[1]], str(text))


def prose(text: object) -> Markup:
    """Typeset, with the keys that it names, which a user may have to type, set as code."""
    parts = _KEY.split(typeset(text))
    return Markup().join(Markup("<code>%s</code>") % one if at % 2 else one for at, one in enumerate(parts))


def is_key_column(heading: str) -> bool:
    """Say whether a column holds what a reader came for, and so leads its row on a phone."""
    return heading.startswith(("Burnt", "All fuel", "CO2 t", "Allowances", "Verdict", "Rating"))


def sentence(message: object) -> str:
    text = str(message)
    return text if text.endswith((".", "?", ":")) or "\n" in text else text + "."


def relabel(message: object, labels: Mapping[str, str]) -> str:
    """A message that names fields by their keys (`mass_t:`) or flags (`--level-unit`), by a form's labels."""

    def labelled(found: re.Match[str]) -> str:
        name = (found[1] or found[2]).replace("-", "_")
        return f"“{labels[name]}”" if name in labels else found[0]

    return re.sub(
        r"--([a-z][a-z-]*)|((?<=[:;] )[a-z][\w.]*(?=: )|\b[a-z]+(?:_[a-z0-9]+)+\b)", labelled, str(message)
    )
