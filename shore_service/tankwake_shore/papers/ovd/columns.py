"""Rows under OVD's column names. An unknown value is left empty, and is never zero."""

import codecs
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...ledger.batches import Batch
from ...ledger.entries import FuelCertificate
from ...logs.unburnt import unburnt_remark
from ...metrology.fuel import FAME, FAME_AT_15C_KG_M3, METHANOL
from ...sheets.writing import write_csv
from ...times import iso
from ...voyages.positions import Track
from .balance import Balance, Bunkering, apportion
from .consumers import Shared
from .events import Watch

Cells = dict[str, str | float | None]

OWN_COLUMNS = ("HFO", "LFO", "MGO", "MDO", "LNG", METHANOL)
_CONSUMERS = {"main": "ME", "auxiliary": "AE", "boiler": "Boiler"}
_NOTES_IN_A_ROW = 4
_FIX_WITHIN_S = 900


def as_csv(rows: Sequence[Cells], always: Sequence[str] = ()) -> bytes:
    """Without a byte-order mark, which a program would take for part of the first heading."""
    headings = list(dict.fromkeys([*always, *(name for row in rows for name in row)]))
    headings.sort(key=lambda name: name == "Remarks")
    table = ([row.get(name) for name in headings] for row in rows)
    return write_csv([headings, *table]).removeprefix(codecs.BOM_UTF8)


def _position(track: Track, at_s: int) -> Cells:
    after = int(np.searchsorted(track.time_s, at_s))
    near = [index for index in (after - 1, after) if 0 <= index < len(track.time_s)]
    fix = min(near, key=lambda index: abs(int(track.time_s[index]) - at_s), default=None)
    cells: Cells = {}
    for name, sides, letters, degrees in (
        ("Latitude", "North_South", "NS", track.lat_deg),
        ("Longitude", "East_West", "EW", track.lon_deg),
    ):
        values: tuple[str | float | None, ...] = (None, None, None)
        if fix is not None and abs(int(track.time_s[fix]) - at_s) <= _FIX_WITHIN_S:
            whole, tenths = divmod(round(600 * abs(float(degrees[fix]))), 600)
            values = whole, tenths / 10, letters[bool(degrees[fix] < 0)]
        cells |= zip((f"{name}_Degree", f"{name}_Minutes", f"{name}_{sides}"), values, strict=True)
    return cells


def _since_the_row_before(watch: Watch) -> Cells:
    hours = round((watch.end.at_s // 60 - watch.start_s // 60) / 60, 3)
    cells: Cells = {"Time_Since_Previous_Report": hours}
    if watch.stage is None:
        return cells
    voyage, stretch = watch.stage.voyage, watch.stage.stretch

    def share_of(whole: float, decimals: int) -> float:
        done = np.interp(
            [watch.start_s, watch.end.at_s], [stretch.start // 60 * 60, stretch.end // 60 * 60], [0, whole]
        )
        return round(float(np.diff(done.round(decimals))[0]), decimals)

    for name, phase in (("Sailing", "sea"), ("Maneuvering", "manoeuvring"), ("Anchoring", "anchor")):
        cells[f"Time_Elapsed_{name}"] = hours if stretch.phase == phase else 0
    if stretch.is_stop or not watch.seconds or stretch.distance_nm is not None:
        cells["Distance"] = share_of(stretch.distance_nm or 0, 2)
    if voyage.shore_power_kwh is not None:
        berths = [stop for stop in voyage.stretches if stop.phase == "berth"] or voyage.stretches
        share = (stretch in berths) * stretch.hours / sum(berth.hours for berth in berths)
        cells["Shore_Side_Electricity_Reception"] = share_of(share * voyage.shore_power_kwh, 1)
    return cells


def _consumption(row: int, balances: Sequence[Balance], shared: Mapping[str, Shared]) -> Cells:
    by_grade, by_note = Cells(), Cells()
    shares = {
        note: share * each.burnt_kg[row]
        for each in balances
        for note, share in each.biofuel_shares[row].items()
    }
    listed = sorted(shares, key=shares.__getitem__, reverse=True)[:_NOTES_IN_A_ROW]
    for consumer, prefix in _CONSUMERS.items():
        noted_kg = dict.fromkeys(listed, 0)
        for balance in balances:
            own = {note: share for note, share in balance.biofuel_shares[row].items() if note in listed}
            parts_kg = apportion(
                shared[balance.fuel].kg.get(consumer, 0), own | {"": max(1 - sum(own.values()), 0)}
            )
            for note in own:
                noted_kg[note] += parts_kg[note]
            if consumer != "boiler" or consumer in shared[balance.fuel].kg:
                code = (
                    "M" if balance.fuel == METHANOL else balance.fuel if balance.fuel in OWN_COLUMNS else "O"
                )
                by_grade[f"{prefix}_Consumption_{code}"] = parts_kg[""] / 1000
                by_grade |= {f"{prefix}_Consumption_O_type": balance.fuel} if code == "O" else {}
        for place, note in enumerate((note for note in listed if noted_kg[note]), 1):
            suffix = f"_{place}" if place > 1 else ""
            by_note[f"{prefix}_Fuel_BDN{suffix}"] = note
            by_note[f"{prefix}_Consumption{suffix and '_BDN'}{suffix}"] = noted_kg[note] / 1000
    return by_grade | by_note


def _remarks(
    row: int, watch: Watch, balances: Sequence[Balance], shared: Mapping[str, Shared]
) -> Iterator[str]:
    for balance in balances:
        for kind, mass_kg in balance.unburnt_kg[row].items():
            yield unburnt_remark(kind, balance.fuel, mass_kg / 1000)
    burning: dict[str, list[str]] = {}
    for balance in balances:
        if balance.burnt_kg[row]:
            burning.setdefault(shared[balance.fuel].source, []).append(balance.fuel)
    for source, fuels in burning.items():
        yield f"{' '.join(fuels)} split by {source}"
    if watch.seconds and watch.stage is None:
        yield "no voyage is entered"


def log_rows(
    imo: int | None,
    watches: Sequence[Watch],
    balances: Sequence[Balance],
    shared: Sequence[Mapping[str, Shared]],
    track: Track,
) -> Iterator[Cells]:
    """The first row gives the opening ROB, and no amounts."""
    in_minute = Counter[int]()
    for row, watch in enumerate(watches):
        minute = watch.end.at_s // 60
        in_minute[minute] += 1
        event, stage, moment = watch.end, watch.end.stage, iso(watch.end.at_s)
        cells: Cells = {
            "IMO": imo,
            "Date_UTC": moment[:10],
            "Time_UTC": moment[11:16],
            "Voyage_Number": stage.voyage.name[:30] if stage else None,
            "Voyage_From": stage.from_port if stage else None,
            "Voyage_To": stage.to_port if stage else None,
            "Event": event.name,
            "Event_Id": 10 * minute + in_minute[minute],
            "Sort_Number": row + 1,
            "Purposes_Of_Call": event.purposes,
            "Cargo_Mt": stage.voyage.cargo_t if stage and stage.stretch.phase != "berth" else None,
            **_position(track, event.at_s),
        }
        for balance in balances:
            name = (
                "Methanol"
                if balance.fuel == METHANOL
                else balance.fuel
                if balance.fuel in OWN_COLUMNS
                else "O"
            )
            cells[f"{name}_ROB"] = balance.rob_kg[row] / 1000
            cells |= {"O_ROB_type": balance.fuel} if name == "O" else {}
        if row:
            cells |= _since_the_row_before(watch) | _consumption(row, balances, shared[row])
        yield cells | {"Remarks": "; ".join(_remarks(row, watch, balances, shared[row]))}


def _certified(certificate: FuelCertificate | None) -> Cells:
    if certificate is None:
        return {}
    return {
        "Sustainability": certificate.reference,
        **dict.fromkeys(("EU_Lower_Calorific_Value", "Lower_Heating_Value"), certificate.lcv_mj_kg),
        **dict.fromkeys(("EU_GHG_Intensity", "IMO_GHG_Intensity"), certificate.e_g_mj),
    }


def bunker_rows(imo: int | None, bunkering: Bunkering, port: str) -> Iterator[Cells]:
    """The note's row, and for a blend a row for each of its two parts."""
    batch, moment = Batch.delivered(bunkering.entry, bunkering.note), iso(bunkering.at_s)
    density_kg_m3, ester_share = batch.density_at(15), batch.burn(1).blend_share
    cells: Cells = {
        "IMO": imo,
        "BDN_Number": bunkering.number,
        "Bunker_Delivery_Date": moment[:10],
        "Bunker_Delivery_Time": moment[11:16],
        "Fuel_Type": "Methanol" if batch.fuel == METHANOL else batch.fuel,
        "Mass": bunkering.mass_kg / 1000,
        "Bunker_Port": port,
        "Density_At_15dg": round(density_kg_m3 / 1000, 4),
        "Sulphur_Content": batch.sulphur_pct,
    }
    if not 0 < ester_share < 1 or batch.fame_pct == 100:
        yield cells | _certified(batch.certificate)
        return
    yield cells | {"Fuel_Type": "Blend"}
    ester_kg = round(ester_share * bunkering.mass_kg)
    oil_kg_m3 = density_kg_m3 * (1 - ester_share) / (1 - batch.fame_pct / 100)
    for fuel, mass_kg, kg_m3 in (
        (batch.fuel, bunkering.mass_kg - ester_kg, oil_kg_m3),
        (FAME, ester_kg, FAME_AT_15C_KG_M3),
    ):
        yield (
            cells
            | _certified(batch.certificate if fuel == FAME else None)
            | {
                "BDN_Number": f"{bunkering.number}-{fuel}",
                "Used_By_BDN": bunkering.number,
                "Fuel_Type": fuel,
                "Mass": mass_kg / 1000,
                "Density_At_15dg": round(kg_m3 / 1000, 4),
                "Sulphur_Content": None,
            }
        )
