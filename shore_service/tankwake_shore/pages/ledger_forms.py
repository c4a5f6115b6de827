"""The inputs of each kind of ledger entry, taken from its model so that a form cannot lack a field."""

from dataclasses import dataclass
from typing import Literal

from pydantic.fields import FieldInfo

from ..ledger.entries import KINDS, Entry, FuelCertificate
from ..ledger.fields import to_fields
from ..metrology.fuel import GAUGEABLE_CODES
from ..ships.description import ShipDescription
from ..web.wording import words

TITLES = {kind: kind.capitalize() for kind in KINDS} | {
    "delivery": "Delivery note",
    "sounding": "Hand sounding",
    "rob": "Reported ROB",
    "contents": "Change of grade",
    "gauge_fault": "Gauge fault",
}
ABOUT = {
    "delivery": "A bunker delivery note (BDN). It is checked against what the tanks received.",
    "sounding": "A sounding, ullage or volume read by hand, for a tank with no gauge or a dead one.",
    "rob": "One grade's fuel remaining on board (ROB), from a noon report. Used while tanks are not read.",
    "sludge": "Fuel that the purifiers threw out, spread evenly from start to end.",
    "drain": "Fuel drained from the tanks, spread evenly from start to end.",
    "discharge": "Fuel pumped ashore or to another ship. The tanks measure it.",
    "loss": "Fuel that leaked or was taken. Without a mass, the tanks measure it.",
    "gain": "A rise that was no delivery, such as water. Without a mass, the tanks measure it.",
    "contents": "A tank's grade from a time on. With a density, it also says what the tank holds.",
    "gauge_fault": "Readings of one tank that are wrong and must not be used.",
    "remark": "What was made of a finding. It settles a warning, but not a blocker.",
}
# The usual fields, in the order asked.
_USUAL = {
    "note": "BDN number",
    "supplier": "Supplier",
    "port": "Port",
    "finding": "Finding",
    "tank": "Tank",
    "fuel": "Grade",
    "at": "At (UTC)",
    "start": "Start (UTC)",
    "end": "End (UTC)",
    "sounding_mm": "Sounding, mm",
    "ullage_mm": "or ullage, mm",
    "volume_m3": "or volume, m³",
    "temperature_c": "Temperature, °C",
    "trim_m": "Trim by the stern, m",
    "list_deg": "List to starboard, °",
    "mass_t": "Mass, t",
    "mass_basis": "Mass in",
    "density_kg_m3": "Density, kg/m³",
    "density_base_c": "Density at, °C",
    "lab_density_kg_m3": "Laboratory density, kg/m³",
    "sulphur_pct": "Sulphur, %",
    "tanks": "Tanks",
    "taken_by": "Taken by",
    "source": "Report",
    "reason": "Reason",
}
_RARE = {
    "until": "Tank shut until (UTC)",
    "fame_pct": "FAME, % by volume",
    "carbon_pct": "Carbon, % by mass",
    "burnt_t": "Burnt from these tanks meanwhile, t",
    "mass_limit_pct": "Mass good to, %",
    "density_limit_kg_m3": "Density good to, kg/m³",
    "carbon_limit_pct": "Carbon good to, points",
    "limit_mm": "Level good to, mm",
    "limit_k": "Temperature good to, K",
    "certificate.reference": "Certificate",
    "certificate.e_g_mj": "Life-cycle intensity, g/MJ",
    "certificate.lcv_mj_kg": "Calorific value, MJ/kg",
    "certificate.wtt_g_mj": "Well to tank, g/MJ",
    "certificate.co2_t_t": "CO₂, t/t",
    "certificate.ch4_t_t": "CH₄, t/t",
    "certificate.n2o_t_t": "N₂O, t/t",
    "certificate.slip_pct": "Slip, %",
    "certificate.ets_zero_rated": "Zero-rated in the EU ETS",
    "certificate.fueleu_ineligible": "Not eligible for FuelEU, as from food crops",
    "certificate.rfnbo": "Renewable, of non-biological origin",
}
_YES_OR_NO = ("certificate.ets_zero_rated", "certificate.fueleu_ineligible", "certificate.rfnbo")
_TEXTS = (
    "note",
    "supplier",
    "port",
    "finding",
    "tanks",
    "taken_by",
    "source",
    "reason",
    "certificate.reference",
)


@dataclass(frozen=True)
class Input:
    name: str
    label: str
    type: Literal["text", "number", "datetime-local", "choice"]
    required: bool
    default: str
    choices: dict[str, str]  # value and label
    usual: bool


def facts_of(entry: Entry, ship: ShipDescription, *, defaults: bool = False) -> list[tuple[str, str]]:
    """What was entered, under the form's labels."""
    given, fields = entry.model_dump(exclude_defaults=not defaults), to_fields(entry)
    names = {tank.id: tank.name or tank.id for tank in ship.tanks}
    for key in ("tank", "tanks"):
        fields[key] = "; ".join(names.get(one, one) for one in fields.get(key, "").split(", "))
    for name in _YES_OR_NO:
        fields[name] = {"True": "yes", "False": "no"}.get(fields.get(name, ""), "")
    fields["finding"] = words(fields.get("finding", "").partition(":")[0])
    return [
        (
            label.removesuffix(" (UTC)").replace("or ullage", "Ullage").replace("or volume", "Volume"),
            fields[name],
        )
        for name, label in (_USUAL | _RARE).items()
        if name.partition(".")[0] in given and fields.get(name)
    ]


def inputs_of(kind: str, ship: ShipDescription) -> list[Input]:
    fields: dict[str, FieldInfo] = dict(KINDS[kind].model_fields)
    del fields["kind"]
    if fields.pop("certificate", None):
        fields |= {f"certificate.{name}": one for name, one in FuelCertificate.model_fields.items()}
    grades = dict.fromkeys([*(tank.fuel for tank in ship.tanks), *GAUGEABLE_CODES])
    choices = {
        "tank": {tank.id: tank.name or tank.id for tank in ship.tanks},
        "fuel": {code: code for code in grades},
        "mass_basis": {"air": "air", "vacuum": "vacuum"},
        "density_base_c": {"15": "15", "20": "20"},
        **{name: {"": "no", "True": "yes"} for name in _YES_OR_NO},
    }
    labels, found = _USUAL | _RARE, []
    for name in sorted(fields, key=list(labels).index):
        default = fields[name].default
        found.append(
            Input(
                name,
                labels[name],
                "choice"
                if name in choices
                else "datetime-local"
                if name in ("at", "start", "end", "until")
                else "text"
                if name in _TEXTS
                else "number",
                fields[name].is_required(),
                f"{default:g}" if isinstance(default, int | float) else "",
                choices.get(name, {}),
                name in _USUAL,
            )
        )
    return found
