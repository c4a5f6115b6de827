"""Every configured point's raw and converted value, for commissioning."""

from tankwake_tables import record

from ..clock import Clock
from ..config import Axis, Config
from ..errors import GaugeError
from ..hardware import Board
from .modbus import SilenceError
from .point import Point
from .start import open_hosts, open_master, open_receiver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Row = dict[str, Any]

_LISTEN_MS = 3000


def _decimal(value: int, places: int) -> str:
    """As text, since a board's floats would round it."""
    if not places:
        return str(value)
    whole, fraction = divmod(abs(value), 10**places)
    return "%s%d.%s" % ("-" if value < 0 else "", whole, str(10**places + fraction)[1:])


def _row(label: str, source: str, unit: str, error: str | None = None, tank: int | None = None) -> "Row":
    return {
        "label": label,
        "tank": tank,
        "source": source,
        "raw": None,
        "value": None,
        "unit": unit,
        "error": error,
    }


class _Survey:
    def __init__(self, config: Config, board: Board) -> None:
        self._config = config
        self.hosts = open_hosts(config, board)
        self._lines: list[Any] = [open_master(config, board)]
        self._lines.extend(self.hosts)
        self._silent: dict[tuple[int, int | None], str] = {}  # by line and unit
        self._answers: dict[int, bytes | str] = {}
        self.rows: list[Row] = []

    def point(
        self,
        label: str,
        point: Point,
        unit: str,
        places: int,
        tank: int | None = None,
        axis: Axis | None = None,
    ) -> None:
        row = _row(label, self._config.place(point), unit, tank=tank)
        self.rows.append(row)
        try:
            value = self._value(point, row)
            if point.guard:
                self._value(point.guard, row)
            row["value"] = _decimal(axis.mounted(value) if axis else value, places)
        except GaugeError as error:
            row["error"] = str(error)

    def heartbeat(self, point: Point, limit_ms: int, board: Board) -> None:
        """Add a row that has a value if the heartbeat changes within its limit."""
        row, clock = _row("heartbeat", self._config.place(point), ""), Clock(board)
        self.rows.append(row)
        try:
            first = self._value(point, row)
            while clock.uptime_ms() < limit_ms:
                board.sleep_ms(300)
                del self._answers[point.request]
                row["raw"] = None
                if (beat := self._value(point, row)) != first:
                    row["value"] = str(beat)
                    return
            row["error"] = "no change in %d s, so the device's values are stale" % (limit_ms // 1000)
        except GaugeError as error:
            row["error"] = str(error)

    def _value(self, point: Point, row: "Row") -> int:
        unit, function, address, count = self._config.requests[point.request]
        line = self._config.lines[point.request]
        answer: bytes | str | None = self._silent.get((line, None)) or self._silent.get((line, unit))
        answer = self._answers.get(point.request, answer)
        if answer is None:
            try:
                answer = bytes(self._lines[line].read(unit, function, address, count))
            except GaugeError as error:
                answer = str(error)
                if isinstance(error, SilenceError):
                    self._silent[line, error.unit] = answer
            self._answers[point.request] = answer
        if isinstance(answer, str):
            raise GaugeError(answer)
        starts = [2 * (register - address) for register in point.layout.addresses(point.address)]
        words = ["%02X%02X" % (answer[at], answer[at + 1]) for at in starts]
        row["raw"] = " ".join(([row["raw"]] if row["raw"] else []) + words)
        return point.layout.value(memoryview(answer), address, point.address)


def _nmea_rows(config: Config, board: Board, axes: list[tuple[str, Axis]], rmc: bool) -> "list[Row]":
    from . import nmea

    clock = Clock(board)
    receiver, problem = open_receiver(config, board, clock)
    angles = [_row(name, "NMEA XDR", "deg", problem or "no valid angle was heard") for name, _ in axes]
    parts = (("time", "s from 1970", 3), ("latitude", "deg", 6), ("longitude", "deg", 6)) if rmc else ()
    places = [_row(name, "NMEA RMC", unit, problem or "no valid fix was heard") for name, unit, _ in parts]
    while receiver and clock.uptime_ms() < _LISTEN_MS:
        board.sleep_ms(50)
        for sentence in receiver.poll():
            found: list[tuple[Row, int | None, int]] = []
            if sentence[3:6] == b"XDR":
                for row, (_, axis) in zip(angles, axes):
                    angle = nmea.angles(sentence)[axis.xdr]
                    found.append((row, None if angle is None else axis.mounted(angle), 6))
            else:
                fix = nmea.fix(sentence)
                found = [(row, fix[at] if fix else None, parts[at][2]) for at, row in enumerate(places)]
            for row, value, decimals in found:
                if value is not None:
                    row["value"], row["error"] = _decimal(value, decimals), None
                if value is not None or row["error"]:
                    row["raw"] = sentence.decode()
    return angles + places


def live_values(config: Config, board: Board) -> "list[Row]":
    """One sample of each point. A row has a `value`, in decimal text, or an `error`.

    `raw` is the point's registers in hexadecimal, status and unit included, by address; or a sentence.
    """
    survey = _Survey(config, board)
    for tank in config.tanks:
        name = "tank %d " % tank.number
        unit, places = (("mm", 1), ("mm", 1), ("Pa", 0), ("m3", 3))[tank.kind]
        survey.point(
            name + ("sounding", "ullage", "pressure", "volume")[tank.kind],
            tank.gauge,
            unit,
            places,
            tank.number,
        )
        for height, point in tank.temperatures:
            survey.point(name + "temperature at %d mm" % (height // 10), point, "C", 2, tank.number)
    for meter in config.meters:
        name = "meter %d " % meter.number
        unit, places = ("kg", 3) if meter.kind == record.MASS_TOTAL else ("m3", 6)
        for label, point in zip(("total", "overflows"), meter.total):
            survey.point(name + label, point, unit, places)
        if meter.temperature:
            survey.point(name + "temperature", meter.temperature, "C", 2)
        if meter.density:
            survey.point(name + "density", meter.density, "kg/m3", 1)
    heard = []
    for name, axis, ends in (
        ("roll", config.roll, ("starboard", "port")),
        ("pitch", config.pitch, ("aft", "forward")),
    ):
        if axis is None:
            continue
        if len(axis.points) == 2:
            for end, point in zip(ends, axis.points):
                survey.point(end + " draught gauge", point, "mm", 1)
        elif axis.distance:
            survey.point("trim", axis.points[0], "mm", 1)
        elif axis.points:
            survey.point(name, axis.points[0], "deg", 6, axis=axis)
        else:
            heard.append((name, axis))
    for point, limit_ms in config.heartbeats:
        survey.heartbeat(point, limit_ms, board)
    for host in survey.hosts:
        host.close()
    return survey.rows + (_nmea_rows(config, board, heard, config.nmea["rmc"]) if config.nmea else [])
