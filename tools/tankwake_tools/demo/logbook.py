"""The simulated ship's papers: invented particulars, and her ten days as two voyages."""

from tankwake_hil.ship.track import sailed_nm
from tankwake_hil.ship.voyage import START_S
from tankwake_shore.emissions.inputs import Phase
from tankwake_shore.ships.particulars import Particulars
from tankwake_shore.voyages.voyage import Stretch, Voyage

_BUILT = "2014-06-01"
_MAIN = {"name": "Main", "type": "slow_speed", "power_kw": 6400, "rated_rpm": 127, "sfc_g_kwh": 175}
_GENERATOR = {
    "role": "auxiliary",
    "type": "medium_speed",
    "power_kw": 600,
    "rated_rpm": 900,
    "sfc_g_kwh": 215,
}

PARTICULARS = Particulars.model_validate(
    {
        "ship_type": "general_cargo",
        "gross_tonnage": 13_500,
        "net_tonnage": 6_800,
        "deadweight_t": 19_000,
        "max_speed_kn": 15,
        "generator_sea_kg_per_h": 90,
        "generator_port_kg_per_h": 120,
        "boiler_kg_per_h": 40,
        "engine": [
            _MAIN | {"built": _BUILT},
            *(_GENERATOR | {"name": f"Generator {number}", "built": _BUILT} for number in (1, 2)),
        ],
    }
)


def _voyage(from_port: str, to_port: str, cargo_t: float, *plan: tuple[Phase, int, int]) -> Voyage:
    return Voyage(
        from_port=from_port,
        to_port=to_port,
        cargo_t=cargo_t,
        distance_limit_pct=0.5,
        main_load_pct=80,
        stretches=[
            Stretch(
                phase=phase,
                start=START_S + 3600 * from_h,
                end=START_S + 3600 * to_h,
                distance_nm=round(sailed_nm(START_S + 3600 * from_h, START_S + 3600 * to_h)),
                eca="none",
            )
            for phase, from_h, to_h in plan
        ],
    )


VOYAGES = (
    _voyage(
        "MRNDB",
        "ESVGO",
        17_000,
        ("berth", 0, 6),
        ("manoeuvring", 6, 10),
        ("sea", 10, 108),
        ("berth", 108, 132),
    ),
    _voyage(
        "ESVGO",
        "ISREY",
        15_500,
        ("manoeuvring", 132, 136),
        ("sea", 136, 234),
        ("berth", 234, 240),
    ),
)
