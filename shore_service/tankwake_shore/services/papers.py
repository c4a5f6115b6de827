"""The files that leave the house, from today's figures or from those that a closing signed."""

from functools import cached_property

import numpy as np
from pydantic import BaseModel

from ..audit import contents
from ..audit.inputs import Inputs
from ..audit.sections import voyages as voyages_section
from ..audit.statement import Basis, Statement
from ..documents import parse_json
from ..errors import ConflictError, InputError, NotFoundError
from ..ledger.entries import Delivery, Moment, Sounding
from ..ledger.findings import NoteCheck
from ..ledger.report import METHOD_VERSION, Report, build_report
from ..ledger.trail import EventLine, Stocktake, TankLine, event_line
from ..papers.charter import CharterStatement, statement_from_row, statement_of
from ..papers.letterhead import Closing, Letterhead
from ..papers.monitoring_plan import MonitoringPlan, monitoring_plan_of
from ..papers.ovd.files import OvdFiles, ovd_files
from ..papers.survey import Observed, Survey, Verdict, survey_of, verdict_on
from ..storage.keys import is_row_number
from ..times import iso, readable
from ..voyages.report import EmissionsReport
from ..voyages.voyage import Voyage
from .frozen import frozen_revisions
from .packs import publications_of
from .report_views import LIVE, ReportView
from .shore import Work
from .voyages import VOYAGE_REGISTER, voyages_of

_SECTION = voyages_section.SECTION.name


class DeliveryLine(BaseModel):
    """A delivery of the period. Without a `check` the tanks did not measure it, and it has no survey."""

    entry: int
    fuel: str
    end: Moment
    check: NoteCheck | None
    verdict: Verdict | None


def _whole(report: Report) -> Report:
    if report.blockers:
        raise ConflictError(f"the period has no total: {report.blockers[0].message}")
    if report.end <= report.start:
        raise ConflictError("the period has no total: the ship's stock is not known at two times in it")
    return report


class Papers:
    """One report's documents. A start and an end choose a live period, or a part of a closed one."""

    def __init__(
        self, work: Work, ship_id: str, name: str = LIVE, start_s: int | None = None, end_s: int | None = None
    ) -> None:
        self._work, self._span_s = work, (start_s, end_s)
        self.view = ReportView(work, ship_id, name, *(self._span_s if name == LIVE else ()))
        self.ship, self._frozen = self.view.ship, self.view.frozen

    @cached_property
    def head(self) -> Letterhead:
        """The ship as the report knows her, and the report's standing."""
        closing, ship = None, self.ship
        if self._frozen:
            row = self._frozen.row
            last = len(frozen_revisions(self._work, ship.id, row.period))
            closing = Closing(
                **self._frozen.manifest.model_dump(include=set(Closing.model_fields)),
                manifest_sha256=contents.sha256(row.manifest),
                superseded_by=last if last > row.revision else None,
            )
        return Letterhead(
            ship_id=ship.id,
            ship=ship.name,
            imo=ship.imo,
            mass_basis=ship.mass_basis,
            made_at=self._work.now_s,
            closing=closing,
        )

    @property
    def is_archived(self) -> bool:
        """Whether an earlier method closed it, so that today's code may not work on its inputs."""
        return self._frozen is not None and self._frozen.manifest.method_version != METHOD_VERSION

    def _basis(self, wanted: str) -> Basis:
        if self._frozen and self.is_archived:
            row = self._frozen.row
            raise ConflictError(
                f"period {row.period}, revision {row.revision}, was closed under method "
                f"{self._frozen.manifest.method_version}, which cannot give {wanted}; revise the period, "
                f"or take today's figures for the same dates"
            )
        return self.view.basis

    def _part_s(self) -> tuple[int, int] | None:
        """The part of a closed period that was asked for; None for all of it, and for a live report."""
        if not self._frozen:
            return None
        row, (start_s, end_s) = self._frozen.row, self._span_s
        part_s = row.start_s if start_s is None else start_s, row.end_s if end_s is None else end_s
        if not row.start_s <= part_s[0] < part_s[1] <= row.end_s:
            raise InputError(
                f"the dates must lie in period {row.period}, in order: it runs from {readable(row.start_s)} "
                f"to {readable(row.end_s)}"
            )
        return None if part_s == (row.start_s, row.end_s) else part_s

    @cached_property
    def voyages(self) -> dict[int, Voyage]:
        """Those that touch the report, by number, in order of time."""
        if not self._frozen:
            return voyages_of(self._work, self.ship.id, *self._span_s)
        name, row = contents.section_member(_SECTION), self._frozen.row
        frozen = parse_json(voyages_section.Inputs, self._frozen.members[name], name).voyages
        in_order = sorted(frozen.items(), key=lambda numbered: numbered[1].start)
        return {n: voyage for n, voyage in in_order if voyage.start < row.end_s and voyage.end > row.start_s}

    def file_stem(self, start_s: int, end_s: int) -> str:
        """Made of the ship's id, numbers and dates: never of what someone typed."""
        dates = f"{iso(start_s)[:10]}-to-{iso(end_s)[:10]}"
        if not self._frozen:
            return f"{self.ship.id}-{dates}"
        return f"{self._frozen.file_stem}-{dates}" if self._part_s() else self._frozen.file_stem

    def ovd(self) -> OvdFiles:
        """The log abstract and the bunker report."""
        basis = self._basis("the ROB at each noon and event that OVD needs")
        report = self.view.ledger
        if part_s := self._part_s():
            report = build_report(basis.evidence, *part_s, factors=basis.factors.fresh())
        return ovd_files(self.head, _whole(report), basis.evidence, self.voyages, basis.factors.fresh())

    def deliveries(self) -> list[DeliveryLine]:
        """Those of the report, in order of time."""
        tolerance_pct = self.ship.delivery_tolerance_pct
        lines = [
            DeliveryLine(
                entry=event.entry,
                fuel=line.fuel,
                end=event.end,
                check=event.check,
                verdict=verdict_on(event.check, tolerance_pct) if event.check else None,
            )
            for line in self.view.ledger.fuels
            for event in line.events
            if event.kind == "delivery" and event.entry
        ]
        return sorted(lines, key=lambda line: line.end)

    def survey(self, entry: int) -> Survey:
        """Of the delivery with that number in the ledger."""
        if not isinstance(note := self.view.entry(entry), Delivery):
            raise NotFoundError(f"this report has no delivery with the entry number {entry}")
        if self._frozen:
            view, events = self.view, [event for line in self.view.ledger.fuels for event in line.events]
        else:
            view = ReportView(self._work, self.ship.id, LIVE, note.start, note.end)
            evidence = view.basis.evidence
            book = evidence.books.fuels.get(note.fuel)
            events = [
                event_line(evidence, own, 1) for own in (book.events if book else ()) if own.entry == entry
            ]
        event: EventLine | None = next((e for e in events if (e.kind, e.entry) == ("delivery", entry)), None)
        if event is None and self._frozen:
            raise NotFoundError(f"delivery {entry} does not lie in period {self._frozen.row.period}")
        return survey_of(self.head, self.ship, entry, note, event, lambda *read: self._observed(view, *read))

    def _observed(self, view: ReportView, stocktake: Stocktake, tank: TankLine) -> Observed:
        if isinstance(sounding := view.entry(tank.sounding_entry or 0), Sounding):
            levels_mm = {"sounding": sounding.sounding_mm, "ullage": sounding.ullage_mm}
            measures = next((name for name, mm in levels_mm.items() if mm is not None), "")
            volume_m3 = sounding.volume_m3
            if measures and not self.is_archived:
                evidence = view.basis.evidence
                series = next(series for series in evidence.tanks if series.tank.id == tank.tank)
                volume_m3 = series.volume_m3[np.searchsorted(evidence.timeline.time_s, stocktake.at)]
            return Observed(
                source=f"By hand, {readable(sounding.at)}, entry {tank.sounding_entry}",
                measures=measures,
                value=levels_mm.get(measures),
                volume_m3=volume_m3,
                **sounding.model_dump(include={"temperature_c", "trim_m", "list_deg"}),
            )
        if stocktake.gateway_id is None or stocktake.seq is None:
            return Observed(source="Not read")
        reading = view.reading(tank.tank, stocktake.gateway_id, stocktake.seq)
        working = view.working(reading)
        return Observed(
            source=f"Gauge, record {stocktake.seq}",
            volume_m3=working.volume_m3 if working else 0,
            **reading.raw.model_dump(include=set(Observed.model_fields)),
        )

    def _voyage(self, number: int) -> Voyage:
        if self._span_s != (None, None):
            raise InputError("give a voyage, or a start and an end, but not both")
        if self._frozen:
            voyages = self.voyages
        else:
            voyages = VOYAGE_REGISTER.numbered(self._work, self.ship.id, [number] * is_row_number(number))
        if number not in voyages:
            raise NotFoundError(f"this report has no voyage {number}")
        return voyages[number]

    def charter(self, voyage: int | None = None) -> CharterStatement:
        """Of one voyage, as far as it lies in a closed period, or else of the report's dates."""
        papers = self
        if voyage is not None:
            sailed = self._voyage(voyage)
            span_s = sailed.start, sailed.end
            if self._frozen:
                span_s = max(span_s[0], self._frozen.row.start_s), min(span_s[1], self._frozen.row.end_s)
            papers = Papers(self._work, self.ship.id, self.view.name, *span_s)
            if self.is_archived and papers._part_s():
                return statement_from_row(self.head, _emissions(self.view.statement), self.voyages, voyage)
        statement = papers._statement()
        return statement_of(
            self.head, _whole(statement.ledger), _emissions(statement), papers.voyages, voyage
        )

    def _statement(self) -> Statement:
        if not (part_s := self._part_s()):
            return self.view.statement
        basis = self._basis("figures for a part of it but a voyage")
        return basis.statement(*part_s, cross_checks=False)

    def monitoring_plan(self) -> MonitoringPlan:
        """With the uncertainty of the report's total."""
        if self._part_s():
            raise InputError("a closed period has its own start and end")
        if self._frozen:
            publications, at_s = Inputs.read(self._frozen.members).publications, self._frozen.row.end_s - 1
        else:
            publications, at_s = (
                publications_of(self._work, self.ship.id),
                self._span_s[1] or self._work.now_s,
            )
        return monitoring_plan_of(self.head, self.ship, publications, self.view.ledger, at_s)


def _emissions(statement: Statement) -> EmissionsReport:
    return EmissionsReport.model_validate(statement.sections[_SECTION])
