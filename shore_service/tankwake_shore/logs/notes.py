"""Bunker delivery notes, one to a row, as an office lists them or as OVD's bunker report does."""

import re
from datetime import date, timedelta

from ..documents import validate
from ..errors import InputError, TooLargeError
from ..ledger.entries import Delivery
from ..sheets.dates import When
from ..sheets.layout import ZONE
from ..sheets.records import Column, Record, Records, read_records
from .cells import (
    DENSITIES,
    DENSITY_UNITS,
    IMO,
    TONNES,
    UNIT,
    amount,
    check_ship,
    density_fields,
    density_kg_m3,
)
from .grades import RESIDUAL, blended_pct, possible_codes
from .reading import Reading

MAX_NOTES = 2000
_LEAST_RESIDUAL_SULPHUR_PCT = 0.04  # a cell shown as 3.5 % holds 0.035
_SLOW_PUMPING_T_H, _LEAST_PUMPING_H, _MOST_PUMPING_H = 150, 3, 24
_UNSTATED_DENSITY_LIMIT_KG_M3 = 30
_LIGHT_FUEL_CST = 80  # at 50 C: RMD's limit
_DAY = timedelta(days=1)

_PERCENT = {"%": 1.0, "% m/m": 1.0, "% wt": 1.0, "wt %": 1.0, "% mass": 1.0, "m/m": 1.0}
_PUMPING = "(pumping|bunkering|bunker|delivery|loading)?"
_DELIVERED = "(bdn|delivered|received|supplied|bunkered)?"
_MASS = f"{_DELIVERED}(mass|quantity|qty|weight|amount){_DELIVERED}"
_TEXTS = [
    Column(
        "note",
        required=False,
        like="(bdn|bdr|(bunker)?deliverynote|receipt)(no|nr|number|ref|id)?|note(no|nr|number)|number",
        label="the note's number",
    ),
    Column("supplier", required=False, like="(bunker|physical|fuel)?supplier(name)?|vendor|seller"),
    Column(
        "port",
        required=False,
        like="(bunker|bunkering|delivery)?(port|place|location)(of(delivery|bunkering))?",
    ),
    Column("mass_basis", required=False),
]
_TIMES = [
    Column(
        "start", (), False, like=f"{_PUMPING}(start(ed)?|commenced?|began|begin|from){_PUMPING}", moment=True
    ),
    Column(
        "end",
        (),
        False,
        like=f"{_PUMPING}(end(ed)?|completed?|completion|finish(ed)?|stop(ped)?|to){_PUMPING}",
        moment=True,
    ),
    Column(
        "at",
        (),
        False,
        like="(bunker|bdn)?(delivery|delivered|bunkering|bunkered|supply|received)?",
        moment=True,
        label="date",
    ),
]
_NUMBERS = [
    Column("mass_limit_pct", required=False),
    Column("density_base_c", ("base",), required=False),
    Column("density_limit_kg_m3", required=False),
    Column("fame_pct", ("fame", "fame content"), False, {"%": 1, "% v/v": 1}),
    Column("carbon_pct", ("carbon", "carbon content"), False, _PERCENT),
    Column("carbon_limit_pct", required=False),
    Column("burnt_t", required=False),
]
_YES_OR_NO = ("ets_zero_rated", "fueleu_ineligible", "rfnbo")
_CERTIFIED = [
    Column("e_g_mj", ("EU GHG intensity",), required=False),
    Column("lcv_mj_kg", ("EU lower calorific value",), required=False),
    *(Column(name, required=False) for name in ("wtt_g_mj", "co2_t_t", "ch4_t_t", "n2o_t_t", "slip_pct")),
]
COLUMNS = [
    Column(
        "fuel",
        like="(fuel|oil|product|bunker|iso|iso8217)?(grade|type)(offuel)?|product(name)?|fuel(oil)?",
        label="grade",
    ),
    Column("mass_t", (), False, TONNES, like=f"{_MASS}(mt|t)?(inair)?|mt|metrictons|tonnes", label="mass"),
    Column("vacuum_mass_t", (), False, TONNES, like=f"{_MASS}(mt|t)?(in)?vac(uum|uo)?", label="mass"),
    Column("lab_density_kg_m3", (), False, DENSITY_UNITS, like="(lab|laboratory|tested)density((at)?15c?)?"),
    Column(
        "sulphur_pct",
        (),
        False,
        _PERCENT | {"ppm": 1e-4, "mg/kg": 1e-4},
        like="(sulphur|sulfur)(content)?|s(?=pct)",
        label="sulphur",
    ),
    Column("viscosity", required=False, like="(kinematic)?visc(osity)?(cst|mm2s)?((at)?50o?c?)?(cst|mm2s)?"),
    Column("tanks", required=False, like="(receiving|received|into|to)?(in)?tanks?(no|nos|names?)?"),
    Column("certificate", ("sustainability",), required=False),
    Column("fueleu_ineligible", required=False),
    Column("rfnbo", required=False),
    Column("ets_zero_rated", required=False),
    Column("blend", ("used by bdn",), required=False),
]
COLUMNS += [*_TEXTS, *_TIMES, *_NUMBERS, *DENSITIES, *_CERTIFIED, ZONE, IMO, UNIT]


def _span(record: Record, mass_t: float, reading: Reading) -> tuple[int, int]:
    """The times of pumping. A time without a date takes that of the row, or of the other end."""
    start, end, only = record.when("start"), record.when("end"), record.when("at")
    if not (day := start.day or only.day or end.day):
        raise record.error("the date of delivery is missing", "start")
    if start == end == When():
        end = only
    if start.clock is None and end.clock is None:
        reading.note("there is no time of day, so pumping is taken to last the whole day", record.place)
        zone = start.zone or end.zone
        return When(day, None, zone).seconds(), When(end.day or day, _DAY, zone).seconds()
    if When() in (start, end):
        hours = min(max(round(mass_t / _SLOW_PUMPING_T_H), _LEAST_PUMPING_H), _MOST_PUMPING_H)
        given = end if start == When() else start
        given_s = given._replace(day=given.day or day).seconds()
        reading.note(
            f"only the {'end' if given is end else 'start'} of pumping is given; it is taken to last an hour "
            f"for each {_SLOW_PUMPING_T_H} t, and at least {_LEAST_PUMPING_H} hours",
            record.place,
        )
        if given is not end:
            return given_s, given_s + 3600 * hours
        # Pumping that is only presumed must not reach back over the ship's first ROB, and so void it.
        first_s = reading.first_rob_s or 0
        return max(given_s - 3600 * hours, first_s if first_s < given_s else 0), given_s
    start_s = start._replace(day=day).seconds()
    if end.clock is None and not (
        isinstance(record.value("end"), date) and not record.is_split("end") and end.day != day
    ):
        end = end._replace(clock=_DAY)  # but a workbook keeps midnight as a bare date
    end_s = end._replace(day=end.day or day).seconds()
    if end_s <= start_s and not end.day:
        end_s += 86_400
    elif end_s <= start_s and not (start.day or only.day):
        start_s -= 86_400
    return start_s, end_s


def _sulphur_pct(record: Record, reading: Reading) -> float:
    if bound := re.match(
        r"(?i)(?:<=?|≤|max\.?|less than|below) ?(.+)|(.+?) ?max\.?$", record.text("sulphur_pct")
    ):
        reading.note("sulphur is given as an upper bound, which is entered as its value", record.place)
        return record.number("sulphur_pct", bound[1] or bound[2])
    return record.number("sulphur_pct")


def _grade(record: Record, reading: Reading) -> str | None:
    name = record.text("fuel")
    if possible_codes(name) == RESIDUAL and record.has("viscosity") and reading.is_open(name):
        return "HFO" if record.number("viscosity") > _LIGHT_FUEL_CST else "LFO"
    return reading.grade(name, record.place)


def _tanks(record: Record, reading: Reading) -> list[str]:
    text = record.text("tanks", "")
    names = [text] if reading.is_tank(text) else re.split(r"\s*(?:[,;+&\n]|\band\b)\s*", text)
    if not reading.ship or all(map(reading.is_tank, text.split())):
        names = re.findall(r"[^\s,;+]+", text)
    return [tank for name in names if name and (tank := reading.tank(name, record.place))]


def _number(record: Record, name: str = "note") -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", record.text(name, ""))


def _certificate(record: Record) -> dict[str, object]:
    fields: dict[str, object] = {
        column.name: record.number(column.name) for column in _CERTIFIED if record.has(column.name)
    }
    if 0 < (lcv := record.optional_number("lcv_mj_kg") or 0) < 0.2:  # FuelEU states it in MJ/g
        fields["lcv_mj_kg"] = round(1000 * lcv, 6)
    for field, name in {"reference": "certificate", **{name: name for name in _YES_OR_NO}}.items():
        if record.has(name):
            fields[field] = record.text(name)
    return {"certificate": fields} if fields else {}


def _blend(record: Record, parts: list[Record], reading: Reading) -> dict[str, object]:
    """A blend is entered as its one petroleum grade, with the share and the certificate of its FAME."""
    grades = [_grade(part, reading) for part in parts]
    if None in grades:
        return {"fuel": None}
    if len(parts) != 2 or grades.count("FAME") != 1:
        raise record.error("only a blend of FAME with one other fuel can be entered; list its parts as notes")
    ester, oil = parts if grades[0] == "FAME" else parts[::-1]
    volumes = []
    for part in (ester, oil):
        if not (density := density_fields(part)):
            raise part.error("the density is missing, which gives the blend's share by volume")
        volumes.append(part.number("mass_t") / float(str(density["density_kg_m3"])))
    if min(volumes) <= 0:
        raise record.error("each part of a blend must have a mass")
    mass_t = ester.number("mass_t") + oil.number("mass_t")
    return {
        "fuel": _grade(oil, reading),
        "fame_pct": round(100 * volumes[0] / sum(volumes), 2),
        "density_kg_m3": round(mass_t / sum(volumes), 1),
    } | _certificate(ester)


def _usual_density(record: Record, fuel: object, reading: Reading) -> dict[str, object]:
    """OVD's bunker report may leave the density out."""
    tanks = [tank for tank in reading.ship.tanks if tank.fuel == fuel] if reading.ship else []
    if not (tanks and record.has("imo")):
        raise record.error("the density is missing", DENSITIES[1].name)
    reading.note(
        f"there is no density, so the ship file's is entered, good to {_UNSTATED_DENSITY_LIMIT_KG_M3} kg/m3",
        record.place,
    )
    usual = tanks[0].model_dump(include={"density_kg_m3", "density_base_c"})
    return usual | {"density_limit_kg_m3": _UNSTATED_DENSITY_LIMIT_KG_M3}


def _note(record: Record, parts: list[Record], reading: Reading) -> Delivery | None:
    content: dict[str, object] = (
        _blend(record, parts, reading) if parts else {"fuel": _grade(record, reading)}
    )
    if content["fuel"] is None:
        return None
    if share_pct := blended_pct(record.text("fuel")):
        content.setdefault("fame_pct", share_pct)
    content |= {column.name: record.text(column.name) for column in _TEXTS if record.has(column.name)}
    content |= {column.name: record.number(column.name) for column in _NUMBERS if record.has(column.name)}
    in_vacuum = record.has("vacuum_mass_t") and not record.has("mass_t")
    mass_t = amount(record, "vacuum_mass_t" if in_vacuum else "mass_t")
    content["start"], content["end"] = _span(record, mass_t, reading)
    density = density_fields(record)
    if (
        "density_base_c" in density
        and content.get("density_base_c", density["density_base_c"]) != density["density_base_c"]
    ):
        raise record.error("give one density, at one temperature", "density_base_c")
    content |= (
        {"mass_t": mass_t} | ({"mass_basis": "vacuum"} if in_vacuum else {}) | density | _certificate(record)
    )
    if "density_kg_m3" not in content:
        content |= _usual_density(record, content["fuel"], reading)
    if record.has("note"):
        content["note"] = _number(record)
    if record.has("tanks"):
        content["tanks"] = _tanks(record, reading)
    if record.has("lab_density_kg_m3"):
        content["lab_density_kg_m3"] = density_kg_m3(record, "lab_density_kg_m3")
    if record.has("sulphur_pct"):
        content["sulphur_pct"] = sulphur_pct = _sulphur_pct(record, reading)
        if (
            content["fuel"] in RESIDUAL
            and not content.get("fame_pct")
            and 0 < sulphur_pct < _LEAST_RESIDUAL_SULPHUR_PCT
        ):
            raise record.error(
                "too little for a residual fuel; write 0.48 for 0.48 %, in a plain cell", "sulphur_pct"
            )
    return validate(Delivery, content, record.place)


def read_deliveries(records: Records, reading: Reading) -> None:
    """Adds a delivery for each row, or for each blend with the rows of its parts."""
    place = records.records[0].sheet.place
    if len(records) > MAX_NOTES:
        raise TooLargeError(f"{place}: {len(records)} notes are more than the limit of {MAX_NOTES}")
    if not records.columns & {"mass_t", "vacuum_mass_t"}:
        raise InputError(f"{place}: the header lacks the mass, such as 'Mass (t)'")
    if not records.columns & {column.name for column in _TIMES}:
        raise InputError(
            f"{place}: the header lacks the date of delivery, such as 'Date', or 'Start' and 'End'"
        )
    parts: dict[str, list[Record]] = {}
    for record in records:
        parts.setdefault(_number(record, "blend"), []).append(record)
    for record in parts.pop("", []):
        check_ship(record, reading)
        own_parts = parts.pop(_number(record), [])
        reading.unused |= {part.place: f"part of the blend in row {record.row + 1}" for part in own_parts}
        if note := _note(record, own_parts, reading):
            reading.add(record, note)
        else:
            reading.unused[record.place] = f"{record.text('fuel')} is left out"
    for number, (orphan, *_) in parts.items():
        raise orphan.error(f"no row has the number {number}", "blend")


def read_notes(name: str, data: bytes) -> list[tuple[str, Delivery]]:
    """A file's notes, each with its place, read without knowledge of the ship."""
    records, reading = read_records(name, data, COLUMNS, unknown="note"), Reading()
    if not len(records):
        raise InputError(f"{name}: there is no note under the header")
    read_deliveries(records, reading)
    reading.refuse_if_unanswered()
    return [(item.place, item.content) for item in reading.entries if isinstance(item.content, Delivery)]
