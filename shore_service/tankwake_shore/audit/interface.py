"""All that the rest of the shore asks of a method. Only bytes go in and out; see `methods`.

The archive of each released method has a module of this name, with these functions.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import TypeAdapter

from ..errors import ConflictError
from ..ledger.evidence import Evidence
from ..presentation.cells import Table
from ..readings.unpack import StoredBatch
from . import contents, examination, readings
from . import export as exporting
from .contents import Members
from .differences import compare
from .figures import figures_of, read_figures
from .inputs import Inputs
from .statement import Statement, sections

TABLES = TypeAdapter(dict[str, list[Table]])


def verify(path: Path, shore_keys: Sequence[bytes], pins: Sequence[str], earlier: Path | None) -> bytes:
    """The verdict on a bundle, as JSON."""
    return examination.examine(path, shore_keys, pins, earlier).model_dump_json().encode()


def read(members: Members, worded: bytes | None) -> bytes:
    """The closed report in words, as JSON. `worded` was kept at the closing, and must say what was signed."""
    signed = read_figures(members[contents.REPORT])
    if worded is None or compare(signed, figures_of(json.loads(worded))):
        raise ConflictError(
            "the closed report is no longer stored as it was signed; restore it from a backup"
        )
    return worded


def tables(statement: bytes) -> bytes:
    """The tables that show each section of a report, as JSON."""
    results = Statement.model_validate_json(statement).sections
    return TABLES.dump_json({name: sections()[name].tables(result) for name, result in results.items()})


def export(statement: bytes, about: bytes, kind: exporting.Format) -> bytes:
    """A report as a file, headed by the JSON object `about`."""
    return exporting.export(Statement.model_validate_json(statement), json.loads(about), kind)


class Trail:
    """The readings behind a report. Each answer is JSON."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence

    def readings(self, tank_id: str, offset: int, limit: int, from_s: int | None) -> bytes:
        listed = readings.list_readings(self._evidence, tank_id, offset, limit, from_s)
        return listed.model_dump_json().encode()

    def reading(self, tank_id: str, seq: int, message: bytes, received_s: int, public_key: bytes) -> bytes:
        detail = readings.reading_detail(self._evidence, tank_id, seq, message, received_s, public_key)
        return detail.model_dump_json().encode()

    def working(self, tank_id: str, gateway_id: str, seq: int) -> bytes:
        working = readings.working_of(self._evidence, tank_id, gateway_id, seq)
        return json.dumps(working and vars(working)).encode()

    def sounding_working(self, tank_id: str, entry: int) -> bytes:
        working = readings.sounding_working(self._evidence, tank_id, entry)
        return json.dumps(working and vars(working)).encode()


def trail(members: Members, batches: Mapping[str, Sequence[StoredBatch]]) -> Trail:
    """The trail of a closed report, from its members and each gateway's batches."""
    inputs = Inputs.read(members)
    return Trail(inputs.basis(inputs.runs(batches)).evidence)
