"""One way to read a report down to its readings, be it today's or a frozen revision."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from sqlmodel import col, select

from ..audit import contents, interface
from ..audit.contents import Chain, parsed
from ..audit.export import Format
from ..audit.methods import method
from ..audit.readings import ReadingDetail, ReadingList
from ..audit.readings import Working as Working
from ..audit.sections.voyages import Inputs as VoyageInputs
from ..audit.statement import Basis, Statement
from ..errors import InputError, NotFoundError
from ..ledger.entries import Entry, Sounding
from ..ledger.report import METHOD_VERSION, Report
from ..presentation.cells import Table
from ..ships.description import ShipDescription
from ..storage.keys import is_row_number
from ..storage.models.gateways import Batch, Gateway
from ..times import iso
from ..voyages.voyage import Voyage
from .entry_register import ENTRY_REGISTER
from .freezing import basis_of, stored_batches
from .frozen import get_frozen
from .history import SHOWN_WHOLE_S, History
from .kept_emissions import todays_statement
from .ledger import entries_of
from .live_readings import live_readings
from .ships import get_ship
from .shore import Work
from .voyages import VOYAGE_REGISTER

LIVE = "live"


class ReportView:
    def __init__(
        self, work: Work, ship_id: str, name: str = LIVE, start_s: int | None = None, end_s: int | None = None
    ) -> None:
        """`name` is `live`, or a period and its revision, as in `3-1`; `3` is that period's last revision."""
        self._work, self._span_s = work, (start_s, end_s)
        self.ship, self.frozen = get_ship(work, ship_id), None
        if numbers := re.fullmatch("([0-9]{1,9})(?:-([0-9]{1,9}))?", name):
            if self._span_s != (None, None):
                raise InputError("a closed period has its own start and end")
            self.frozen = get_frozen(work, ship_id, *(int(one) for one in numbers.groups() if one))
            self.ship = parsed(self.frozen.members, contents.SHIP, ShipDescription)
            name = f"{self.frozen.row.period}-{self.frozen.row.revision}"
        elif name != LIVE:
            raise NotFoundError(f"there is no report {name}; give {LIVE}, or period and revision as in 3-1")
        self.name = name

    @cached_property
    def basis(self) -> Basis:
        if self.frozen:
            return basis_of(self._work, self.frozen.members)
        return self._history.basis(*self._span_s)

    @cached_property
    def _history(self) -> History:
        return History(self._work, self.ship.id)

    @cached_property
    def ledger(self) -> Report:
        """The statement's first part, which for a long period costs far less than the whole."""
        return self.statement.ledger if self.frozen else self._history.report(*self._span_s)

    @property
    def is_long(self) -> bool:
        """Whether it is a live report of more than about a year, whose sections a page leaves out."""
        return not self.frozen and self.ledger.end - self.ledger.start > SHOWN_WHOLE_S

    @cached_property
    def statement(self) -> Statement:
        return self.frozen.statement if self.frozen else todays_statement(self._history, *self._span_s)

    @contextmanager
    def _method(self) -> Iterator[Any]:
        with method(self.frozen.manifest.method_version if self.frozen else METHOD_VERSION) as made_by:
            yield made_by

    @property
    def _worded(self) -> bytes:
        return self.frozen.worded if self.frozen else self.statement.model_dump_json().encode()

    @cached_property
    def _frozen_trail(self) -> Any:
        assert self.frozen
        with self._method() as made_by:
            return made_by.trail(self.frozen.members, stored_batches(self._work, self.frozen.members))

    def _trail(self, held: Batch) -> Any:
        """One that reaches the scans of that batch."""
        if self.frozen:
            return self._frozen_trail
        return interface.Trail(self._history.evidence(held.first_time_s, held.last_time_s))

    @property
    def entries(self) -> dict[int, Entry]:
        """As this report used them, by number."""
        if self.frozen:
            return parsed(self.frozen.members, contents.ENTRIES, dict[int, Entry])
        return entries_of(self._work, self.ship.id)

    def entry(self, number: int) -> Entry | None:
        """One of `entries`."""
        if self.frozen or not is_row_number(number):
            return self.entries.get(number) if self.frozen else None
        return ENTRY_REGISTER.numbered(self._work, self.ship.id, [number]).get(number)

    def voyage(self, number: int) -> Voyage | None:
        """Return a voyage as this report used it."""
        if not self.frozen:
            return (
                VOYAGE_REGISTER.numbered(self._work, self.ship.id, [number]).get(number)
                if is_row_number(number)
                else None
            )
        member = contents.section_member("voyages")
        return parsed(self.frozen.members, member, VoyageInputs).voyages.get(number)

    def tables(self) -> dict[str, list[Table]]:
        """What shows each section, by the section's name."""
        with self._method() as made_by:
            return interface.TABLES.validate_json(made_by.tables(self._worded))

    def file_name(self, kind: Format) -> str:
        """Made of the ship's id, numbers and dates: never of what someone typed."""
        if self.frozen:
            return f"{self.frozen.file_stem}.{kind}"
        report = self.statement.ledger
        return f"{self.ship.id}-{iso(report.start)[:10]}-to-{iso(report.end)[:10]}.{kind}"

    def export(self, kind: Format) -> bytes:
        about = {"ship": self.ship.name, "imo": self.ship.imo, "status": "closed" if self.frozen else LIVE}
        if self.frozen:
            shown = {"period", "revision", "closed_at", "closed_by", "reason", "manifest_sha256", "shore_key"}
            about |= self.frozen.state.model_dump(mode="json", include=shown)
            if self.frozen.overlaps:
                about["overlaps_periods"] = ", ".join(map(str, self.frozen.overlaps))
        else:
            about["made_at"] = iso(self._work.now_s)
        with self._method() as made_by:
            return bytes(made_by.export(self._worded, json.dumps(about).encode(), kind))

    def batch_holding(self, gateway_id: str, seq: int) -> tuple[Batch, Gateway]:
        session = self._work.session
        gateway = session.get(Gateway, gateway_id) if re.fullmatch("[0-9a-f]{16}", gateway_id) else None
        after_seq, last_seq = 0, gateway.last_seq if gateway and gateway.ship_id == self.ship.id else 0
        if self.frozen:
            chains = parsed(self.frozen.members, contents.GATEWAYS, list[Chain])
            after_seq, last_seq = next(
                ((one.after_seq, one.last_seq) for one in chains if one.id == gateway_id), (0, 0)
            )
        if gateway and after_seq < seq <= last_seq:
            query = select(Batch).where(Batch.gateway_id == gateway_id, Batch.last_seq >= seq)
            found = session.exec(query.order_by(col(Batch.last_seq)).limit(1)).first()
            if found and found.first_new_seq <= seq:
                return found, gateway
        raise NotFoundError(f"this report has no record {seq} of gateway {gateway_id}")

    def readings(self, tank_id: str, offset: int, limit: int, from_s: int | None = None) -> ReadingList:
        """Oldest first. `offset` counts from the first at or after `from_s`."""
        if not self.frozen:
            return live_readings(self._history, tank_id, offset, limit, from_s)
        with self._method():
            return ReadingList.model_validate_json(
                self._frozen_trail.readings(tank_id, offset, limit, from_s)
            )

    def reading(self, tank_id: str, gateway_id: str, seq: int) -> ReadingDetail:
        held, gateway = self.batch_holding(gateway_id, seq)
        with self._method():
            detail = self._trail(held).reading(
                tank_id, seq, held.message, held.received_s, gateway.public_key
            )
        return ReadingDetail.model_validate_json(detail)

    def working(self, reading: ReadingDetail) -> Working | None:
        """None if the mass does not come from this reading, or the tank is empty."""
        if not reading.used or reading.used.sounding_entry:
            return None
        held, _ = self.batch_holding(reading.gateway_id, reading.seq)
        with self._method():
            steps = json.loads(self._trail(held).working(reading.tank, reading.gateway_id, reading.seq))
        return Working(**steps) if steps else None

    def sounding_working(self, number: int, sounding: Sounding) -> Working | None:
        """Return the steps from a hand sounding to its mass, or None if the report took no volume from it."""
        if self.frozen and self.frozen.manifest.method_version == 1:  # its archive has no such step
            return None
        with self._method():
            evidence_s = sounding.at, sounding.at + 1
            trail = (
                self._frozen_trail if self.frozen else interface.Trail(self._history.evidence(*evidence_s))
            )
            steps = json.loads(trail.sounding_working(sounding.tank, number))
        return Working(**steps) if steps else None
