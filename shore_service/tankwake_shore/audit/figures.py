"""What a closing signs of a report: the figures and codes that are listed here, and nothing else.

Sentences, and the models' cross-checks, are left out. So they, and any field that is not listed, may change
from release to release without a new method. To list another field, or to drop one, makes a new method.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

from ..errors import InputError
from .contents import REPORT

Figures = dict[str, Any]
_Pick = Callable[[Any], Any]  # takes what is signed out of one part of a report


def _fields(names: str = "", **nested: _Pick) -> _Pick:
    """Of an object, or of each in a list: the fields in `names` whole, and a part of the `nested` ones."""
    whole = set(names.split())

    def pick(part: Any) -> Any:
        if isinstance(part, list):
            return [pick(item) for item in part]
        if not isinstance(part, dict):
            return part
        return {
            name: value if name in whole else nested[name](value)
            for name, value in part.items()
            if name in whole or name in nested
        }

    return pick


def _each(pick: _Pick) -> _Pick:
    """Of an object whose keys are fuels, phases or the like."""
    return lambda part: {key: pick(value) for key, value in part.items()} if isinstance(part, dict) else part


def _figure(part: Any) -> Any:
    if not isinstance(part, dict):
        return part
    return _VALUE(part) | {"partial": bool(part.get("missing") or part.get("partial"))}


def _figures(names: str, whole: str = "", **nested: _Pick) -> _Pick:
    return _fields(whole, **dict.fromkeys(names.split(), _figure), **nested)


def _voyage_number(leg_id: Any) -> Any:
    """Time outside any voyage has a phrase for its id."""
    return leg_id if str(leg_id).isdecimal() else None


_VALUE = _fields("value u expanded")
_BUDGET = _fields("component expanded_uncertainty_t share_pct")
_UNCERTAINTY = _fields("specification_t gum_t expanded_t method", budgets=_each(_BUDGET))
_FINDING = _fields(
    "key kind blocking fuel start end mass_t expanded_uncertainty_t tanks instrument entry remark"
)
_STOCKTAKE = _fields(
    "at weight gateway_id seq",
    tanks=_fields(
        "tank number mass_t expanded_uncertainty_t table_version density_kg_m3 sounding_entry flags"
    ),
)
_BOUNDARY = _fields(
    "at stock_t how added_expanded_uncertainty_t averaged_h averaged_t", stocktakes=_STOCKTAKE
)
_FUEL = _fields(
    "fuel opening_t received_t removed_t adjusted_t closing_t burnt_t burnt_expanded_uncertainty_t "
    "sulphur_pct carbon_factor co2_t",
    uncertainty=_UNCERTAINTY,
    batches=_fields(
        "id entry note fuel burnt_t share_pct density_15c_kg_m3 sulphur_pct fame_pct carbon_pct "
        "carbon_factor",
        certificate=_fields(
            "reference e_g_mj lcv_mj_kg wtt_g_mj co2_t_t ch4_t_t n2o_t_t slip_pct ets_zero_rated "
            "fueleu_ineligible rfnbo"
        ),
    ),
    opening=_BOUNDARY,
    closing=_BOUNDARY,
    events=_fields(
        "id kind entry start end share mass_t expanded_uncertainty_t measured burnt_meanwhile_t",
        check=_fields("entry note note_t received_t air_t difference_t expanded_uncertainty_t verdict"),
        stocktakes=_STOCKTAKE,
    ),
)
_LEDGER = _fields(
    "ship_id start end mass_basis factor_set method_version coverage_factor co2_t "
    "co2_expanded_uncertainty_t uncertainty_method",
    budget=_BUDGET,
    uncertainty=_UNCERTAINTY,
    fuels=_FUEL,
    blockers=_FINDING,
    findings=_FINDING,
    quality=_fields(
        "coverage_pct coverage_by_fuel_pct gap_count scans readings untimed_scans placed_scans "
        "doubtful_scans flagged_readings disregarded_readings hand_entered_readings gateways "
        "pack_versions_used reported_robs",
        gaps=_fields("fuel start end"),
        gateway=_fields(
            "compared replay_mismatches beyond_tolerance unknown_pack max_deviation_pct max_deviation_kg"
        ),
    ),
)

_BY_FUEL = _each(_figure)
_CONSUMPTION = _figures("distance_nm total_t co2_t", "hours", fuel_t=_BY_FUEL)
_GASES = _figures("co2_t ch4_t n2o_t co2e_t")
_POLLUTANTS = _each(_figures("kg", "tiers"))
_SPECIES = _figures("kg", "name share_pct low_pct high_pct")
_YEAR = _fields(
    "id start end whole_year",
    greenhouse=_figures("co2_t", mrv=_GASES, fueleu=_figures("energy_mj wtt_t ttw_t wtw_t")),
    pollutants=_POLLUTANTS,
    pollutants_by_nfr=_each(_POLLUTANTS),
    pah_species=_SPECIES,
    hydrocarbon_species=_SPECIES,
    sulphur=_fields("fuel sulphur_pct limit_pct verdict tonnes u_t", leg_id=_voyage_number),
    dcs=_figures(
        "distance_nm hours_under_way co2_t transport_work_t_nm laden_distance_nm teu_nm passenger_nm",
        "year imo ship_type gross_tonnage net_tonnage deadweight_t eedi_g_t_nm ice_class main_power_kw "
        "auxiliary_power_kw shore_power_kwh innovative_technology",
        fuel_t=_BY_FUEL,
        fuel_not_under_way_t=_BY_FUEL,
        fuel_by_consumer_t=_each(_BY_FUEL),
        fuel_not_under_way_by_consumer_t=_each(_BY_FUEL),
    ),
    cii=_figures(
        "co2_t distance_nm attained required uncorrected",
        "year capacity boundaries rating possible_ratings provisional excluded_nm capacity_factor",
        corrections=_fields("cause fuel tonnes share co2_t"),
    ),
    cii_trend=_figures("attained", "at rating", id=_voyage_number),
    eeoi=_figures("co2_t transport_work_t_nm g_per_t_nm"),
    mrv=_figures(
        "ets_covered_t ets_allowances_t",
        "year ets_phase_in_pct ets_ice_rebate_pct",
        reported=_GASES,
        voyages=_figures(
            "transport_work_t_nm ets_covered_t ets_allowances_t",
            "scope from_call to_call",
            leg=_fields("from_port to_port distance_nm hours_under_way cargo_t", id=_voyage_number),
            fuel_t=_BY_FUEL,
            under_way=_GASES,
            at_berth=_GASES,
        ),
    ),
    fueleu=_figures(
        "energy_mj intensity_g_mj balance_g penalty_eur",
        "year target_g_mj allocation wind_factor",
        proportional=_figures("intensity_g_mj balance_g penalty_eur"),
        settlement=_fields(
            "banked_before_t repaid_t borrowed_t pooled_t banked_t final_t penalty_multiplier "
            "shore_power_penalty_eur pool"
        ),
    ),
    uk_ets=_figures("allowances_t", "year"),
)
# Method 1 signed none of these, so that today's report has them is no change to its figures.
UNSIGNED_BY_METHOD_1 = frozenset(
    [
        "laden_distance_nm",
        "fuel_not_under_way_by_consumer_t",
        "provisional",
        "excluded_nm",
        "capacity_factor",
        "corrections",
        "ets_ice_rebate_pct",
        "from_call",
        "to_call",
        "allocation",
        "wind_factor",
        "proportional",
    ]
)
_VOYAGES = _figures(
    "headline_co2_t",
    "ship_id start end mass_basis headline_method",
    total=_CONSUMPTION,
    legs=_figures(
        "distance_nm total_t co2_t eeoi_g_t_nm",
        "number start end name cargo_t cut hours",
        id=_voyage_number,
        fuel_t=_BY_FUEL,
        phases=_each(_CONSUMPTION),
    ),
    years=_YEAR,
    nox_limits=_fields("tier limit_g_kwh tier3_limit_g_kwh"),
)

_MASS = _fields("mass_t expanded_uncertainty_t")
_COMPARISON = _fields("start end hours verdict", meters=_MASS, tanks=_MASS, difference=_MASS)
_METERS = _fields(
    "hours unmetered",
    consumers=_fields("consumer meter_ids hours", net=_MASS),
    burnt=_COMPARISON,
    weeks=_COMPARISON,
    bunkerings=_COMPARISON,
    breaks=_fields("meter_id kind start end estimated"),
)
_SECTIONS = {"voyages": _VOYAGES, "meters": _METERS}


def _sections(part: Any) -> Any:
    """A section that has no list of its own here is signed whole."""
    if not isinstance(part, dict):
        return part
    return {
        name: _SECTIONS[name](section) if name in _SECTIONS else section for name, section in part.items()
    }


_STATEMENT = _fields(ledger=_LEDGER, sections=_sections)


def figures_of(statement: Mapping[str, Any]) -> Figures:
    """What is signed of a statement in its JSON form."""
    return dict(_STATEMENT(statement))


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"{REPORT}: gives {key[:100]} twice")
        content[key] = value
    return content


def read_figures(text: bytes) -> Figures:
    """A bundle's report as it is written. Raises `InputError` unless it can be read in one way only."""
    try:
        content = json.loads(text, object_pairs_hook=_once_each)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{REPORT}: not valid JSON: {error}") from error
    if not isinstance(content, dict) or not isinstance(content.get("ledger"), dict):
        raise InputError(f"{REPORT}: it holds no ledger")
    return content
