"""What the box ship's tanks did, and reading OVD's files as a verifier would."""

import csv
import io

import numpy as np

from tests.kit import HFO_KG_PER_MM, MGO_KG_PER_MM
from tests.shore.voyages.sailing import HFO_KG_H, HOURS, MGO_KG_H, so_far

IMO = 9074729
RECEIVED_T, MASS_ON_NOTE_T = 95, 95.9  # 2000 mm of a 50 m2 box, and 0.94 % more
BLEND = {
    "note": "B-18",
    "fuel": "MGO",
    "density_kg_m3": 851.1,
    "fame_pct": 20,
    "certificate": {"reference": "PoS-1", "e_g_mj": 14.9, "lcv_mj_kg": 37},
}
DOCUMENTS = "/api/ships/box/reports/{}/documents"


def sail(gateway):
    for hour in range(HOURS + 1):
        levels_mm = [
            4000 - so_far(HFO_KG_H, hour) / HFO_KG_PER_MM,
            np.interp(hour, [72, 75], [1000, 3000]),
            np.interp(hour, [76, 78], [2000, 3000]) - MGO_KG_H * hour / MGO_KG_PER_MM,
        ]
        gateway.scan(hour, levels_mm, latitude_udeg=38_500_000, longitude_udeg=-9_250_000)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("ascii"))))


def column(rows, name):
    return [float(row.get(name) or 0) for row in rows]
