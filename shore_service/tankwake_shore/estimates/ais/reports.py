"""Position reports, and where they wait between being read and being modelled."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...errors import TooLargeError

# A value that is not available is NaN. `anchored` is the navigational status.
REPORT = np.dtype(
    [("mmsi", "i4"), ("time_s", "f8"), ("lat", "f8"), ("lon", "f8"), ("speed_kn", "f4"), ("anchored", "?")]
)
Reports = NDArray[np.void]

MAX_MMSI = 999_999_999
MAX_SHIPS = 100_000

_BUCKETS = 61
_BUCKET_MEMORY_BYTES = 1_000_000
_SAMPLE_SIZE = 20_000


@dataclass(slots=True)
class Static:
    """What a ship says of herself. Zero is not available."""

    name: str = ""
    type_code: int = 0
    length_m: float = 0
    beam_m: float = 0


class Spool:
    """Sorts reports into temporary files by ship, so that memory need hold only a few ships' at a time."""

    def __init__(self, only_mmsi: int | None = None) -> None:
        self.only_mmsi = only_mmsi
        self.statics: dict[int, Static] = {}
        self.dropped: Counter[str] = Counter()
        self.first_fault = ""
        self.count = 0
        self.in_knots = True  # for certain, as in NMEA
        self._files = [SpooledTemporaryFile(_BUCKET_MEMORY_BYTES) for _ in range(_BUCKETS)]  # noqa: SIM115
        self._sample: Reports = np.empty(0, REPORT)
        self._stride = 1

    def fault(self, line: int, cause: str, kind: str = "unreadable") -> None:
        self.dropped[kind] += 1
        self.first_fault = self.first_fault or f"line {line}: {cause}"

    def describe(self, mmsi: int, name: str, type_code: int, length_m: float, beam_m: float) -> None:
        """The latest value that is available and possible stands."""
        static = self.statics.setdefault(mmsi, Static())
        static.name = "".join(filter(str.isprintable, name[:60])).strip("@ ") or static.name
        static.type_code = type_code or static.type_code
        static.length_m = length_m if 2 <= length_m <= 460 else static.length_m
        static.beam_m = beam_m if 1 <= beam_m <= 125 else static.beam_m
        if len(self.statics) > MAX_SHIPS:
            raise TooLargeError(f"more than the limit of {MAX_SHIPS} ships")

    def add(self, reports: Reports) -> None:
        if self.only_mmsi is not None:
            wanted = reports["mmsi"] == self.only_mmsi
            self.dropped["other_ships"] += int((~wanted).sum())
            reports = reports[wanted]
        self.count += len(reports)
        bucket = reports["mmsi"] % _BUCKETS
        ends = np.cumsum(np.bincount(bucket, minlength=_BUCKETS))[:-1]
        parts = np.split(reports[np.argsort(bucket, kind="stable")], ends)
        for file, part in zip(self._files, parts, strict=True):
            file.write(part.tobytes())
        self._sample = np.concatenate([self._sample, reports[:: self._stride]])
        while len(self._sample) > _SAMPLE_SIZE:
            self._sample, self._stride = self._sample[::2], self._stride * 2

    def sample(self) -> tuple[Floats, Floats]:
        """Latitudes and longitudes from all through the file."""
        return self._sample["lat"], self._sample["lon"]

    def batches(self) -> Iterator[Reports]:
        """Each holds all the reports of some ships, in the order in which they were read."""
        for file in self._files:
            file.seek(0)
            if data := file.read():
                yield np.frombuffer(data, REPORT)

    def close(self) -> None:
        for file in self._files:
            file.close()
