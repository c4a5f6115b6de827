"""From a gauge's value to mass in air, in integers, so that every machine gets the same bits."""

from . import flags, grid, manifest, record, table, vcf
from .errors import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

AIR_G_M3 = 1100  # density in air is density in vacuum less this
STEEL_PER_CC = 36  # cubic expansion of steel per 0.01 K, in units of 1 / vcf.ONE
GRAVITY_UM_S2 = 9_806_650

# The series in `secant` holds to these; a pressure gauge gives no mass beyond them.
MAX_LIST_MDEG = 15_000
MAX_TRIM_PER_LENGTH = 4  # a quarter
MAX_PRESSURE_PA = 2_000_000

NANO = 1_000_000_000
_PICORADIANS_PER_MDEG = 17_453_293


def scaled(value: int, times: int, over: int) -> int:
    """value * times / over, halves rounded up."""
    return (value * times + (over >> 1)) // over


def secant(trim_mm: int, list_mdeg: int, length_mm: int) -> int:
    """Distance along the hull's z axis per unit of plumb depth, in units of 1e-9."""
    angle = list_mdeg * _PICORADIANS_PER_MDEG // 1000
    square = angle * angle // NANO
    # tan^2 x = x^2 + 2 x^4 / 3 + 17 x^6 / 45 + 62 x^8 / 315
    series = 377_777_778 + square * 196_825_397 // NANO
    series = 666_666_667 + square * series // NANO
    slope = trim_mm * NANO // length_mm
    tilt = square * (NANO + square * series // NANO) // NANO + slope * slope // NANO
    root = NANO + tilt // 2
    for _ in range(2):
        root = (root + (NANO + tilt) * NANO // root) // 2
    return root


class Pack:
    """A manifest and a way to open its parts. Parts are read by offset and closed again."""

    def __init__(self, contents: manifest.Manifest, open_part: "Callable[[bytes], BinaryIO]") -> None:
        self.manifest = contents
        self.version = contents.version
        self.entries = {entry.tank: entry for entry in contents.tanks}
        self._open_part = open_part
        self._tables: dict[bytes, table.Table] = {}
        self._axes: dict[grid.Axis, grid.Axis] = {}
        self._tilt = (0, 0, NANO)  # trim, list and their secant, which all the tanks of a scan share

    def load_layouts(self, before_each: "Callable[[], object]") -> None:
        """Otherwise each is read when it is first needed. They are kept for as long as the pack."""
        for entry in self.manifest.tanks:
            before_each()
            with self._open_part(entry.table_digest) as part:
                self._layout(entry.table_digest, part)

    def _layout(self, digest: bytes, part: "BinaryIO") -> table.Table:
        if digest not in self._tables:
            self._tables[digest] = table.Table(part, self._axes)
        return self._tables[digest]

    def _factor(self, entry: manifest.TankEntry, temperature_cc: int) -> int | None:
        """In units of 1 / vcf.ONE."""
        with self._open_part(entry.vcf_digest) as part:
            segment = vcf.segment(part, temperature_cc)
        if segment is None:
            return None
        first_cc, step_cc, low, high = segment
        return grid.between(low, high, temperature_cc - first_cc, step_cc)

    def mass_air_kg(
        self,
        tank: int,
        kind: int,
        value: int | None,
        temperature_cc: int | None,
        trim_mm: int | None,
        list_mdeg: int | None,
    ) -> tuple[int | None, int]:
        """The mass, or None, and the calculation's flags."""
        entry = self.entries.get(tank)
        if entry is None or entry.kind != kind:
            return None, flags.NO_TABLE
        if value is None or temperature_cc is None:
            return None, 0
        factor = self._factor(entry, temperature_cc)
        if factor is None:
            return None, flags.OUTSIDE_TABLE

        height_nm = value * 100_000
        if kind == record.PRESSURE:
            if trim_mm is None or list_mdeg is None:
                return None, flags.NO_ATTITUDE
            length_mm = self.manifest.length_between_marks_mm
            too_steep = abs(list_mdeg) > MAX_LIST_MDEG or abs(trim_mm) * MAX_TRIM_PER_LENGTH > length_mm
            if too_steep or abs(value) > MAX_PRESSURE_PA:
                return None, flags.OUTSIDE_TABLE
            density_mg_m3 = scaled(entry.density_g_m3 * 1000, factor, vcf.ONE) - AIR_G_M3 * 1000
            if density_mg_m3 <= 0:
                raise FormatError("tank %d has no density" % tank)
            load_mg_m2 = scaled(value * 1000, NANO, GRAVITY_UM_S2)
            tilt = self._tilt
            if tilt[0] != trim_mm or tilt[1] != list_mdeg:
                tilt = self._tilt = (trim_mm, list_mdeg, secant(trim_mm, list_mdeg, length_mm))
            height_nm = scaled(load_mg_m2, tilt[2], density_mg_m3)

        with self._open_part(entry.table_digest) as part:
            layout = self._layout(entry.table_digest, part)
            level_nm = entry.level_zero_um * 1000 + entry.level_sign * height_nm
            volume_ml, found = layout.volume_ml(part, level_nm, trim_mm, list_mdeg)
        if volume_ml is None:
            return None, found
        steel = vcf.ONE + STEEL_PER_CC * (temperature_cc - layout.temperature_cc)
        base_ml = scaled(volume_ml, scaled(steel, factor, vcf.ONE), vcf.ONE)
        return scaled(base_ml, entry.density_g_m3 - AIR_G_M3, NANO), found

    def self_check(self) -> None:
        """Work each tank's example; raise FormatError unless it gives the shore's answer."""
        for entry in self.manifest.tanks:
            found, _ = self.mass_air_kg(
                entry.tank,
                entry.kind,
                entry.check_value,
                entry.check_temperature_cc,
                entry.check_trim_mm,
                entry.check_list_mdeg,
            )
            if found != entry.check_mass_air_kg:
                raise FormatError(
                    "tank %d: expected %d kg from the self-check, found %s"
                    % (entry.tank, entry.check_mass_air_kg, found)
                )
