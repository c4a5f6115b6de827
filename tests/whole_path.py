"""A real ship's book and round, and an invented month of her logs with its CO2 worked out by hand."""

import math
from datetime import date, timedelta

import openpyxl

from tests.kit import shared_file

HER_ROB_T = {"HFO": 1155.027, "MDO": 215.410}  # by her own fuel report
ROUND_AT = "2025-10-31T08:00"
DENSITIES = {"HFO": 960, "MDO": 880, "MGO": 860}
# By her log's name: the sheet's row for a sounding of 0, and the tonnes in her own report.
USED = {
    "NO.1 HFO TANK (S)": (776, 601.633),
    "NO.2 HFO TANK (P)": (1554, 0.614),
    "MDO TANK (1)": (6340, 121.958),
}
NOTE_T = 330
NOTE = f"""BDN No.,Supplier,Grade,Date,Quantity (MT),Density (t/m3),Sulphur %
B-2291,Harbour Bunkers,RMG 380,15 Nov 2025,{NOTE_T},0.9567,0.47
"""


def her_files():
    return shared_file("data/veniamis/book.xlsx"), shared_file("data/veniamis/round.csv")


def tonnes_in_air(volume_m3, temperature_c, density_t_m3):
    """By ASTM tables 54B, for fuel oils, and 56."""
    density = 1000 * density_t_m3
    expansion = (186.9696 / density**2 + 0.4862 / density) * (temperature_c - 15)
    return volume_m3 * math.exp(-expansion * (1 + 0.8 * expansion)) * (density - 1.1) / 1000


def month():
    """Her log for November on an even keel, in ship's time of UTC+8, and the month's CO2 in tonnes.

    She burns from two tanks and bunkers a third. Her day tanks stay as they were, and the other
    storage tanks are not sounded again.
    """
    book, her_round = her_files()
    rows = [line.split(",") for line in her_round.read_text().splitlines()[1:]]
    log = "Date,Time (LT),Tanks,Sounding (cm),Observed Volume in (m3),Temp oC,Density @ 15 oC,Trim (m)\n"
    for day in range(1, 31):
        levels_cm = dict(zip(USED, (682 - 20 * day, 600 if day > 15 else 1, 1081 - 10 * day), strict=True))
        for order, (tank, _, volume, temperature, density, _) in enumerate(rows):
            if volume or tank in USED:
                when = f"{date(2025, 10, 31) + timedelta(day):%d %b %Y},16:{5 * order:02}"
                log += f"{when},{tank},{levels_cm.get(tank, '')},{volume},{temperature},{density},0\n"
    workbook = openpyxl.load_workbook(book, read_only=True)
    cells = list(workbook.worksheets[0].iter_rows(max_row=7200, min_col=12, max_col=13, values_only=True))
    workbook.close()
    co2_t = NOTE_T * 3.114
    for tank, _, _, temperature, density, _ in (row for row in rows if row[0] in USED):
        first_row, opening_t = USED[tank]
        volume_m3 = next(volume for level, volume in cells[first_row - 1 :] if level == levels_cm[tank])
        closing_t = tonnes_in_air(volume_m3, float(temperature), float(density))
        co2_t += (opening_t - closing_t) * (3.206 if "MDO" in tank else 3.114)
    return log, co2_t
