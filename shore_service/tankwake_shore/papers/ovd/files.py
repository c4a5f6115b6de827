"""A period as OVD's two files, with the covering note that says what they cannot."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from pydantic import BaseModel

from ...emissions.factors import Factors
from ...errors import ConflictError, InputError
from ...ledger.account import account
from ...ledger.entries import Moment
from ...ledger.evidence import Evidence
from ...ledger.report import Report
from ...meters.grades import by_consumer_and_fuel_t
from ...voyages.ports import seaport
from ...voyages.positions import Track
from ...voyages.voyage import Voyage
from ..letterhead import Letterhead, Paper
from ..printing import printed
from .balance import Balance, Bunkering, balance_of
from .columns import OWN_COLUMNS, as_csv, bunker_rows, log_rows
from .consumers import by_consumer
from .events import Watch, watches_of

_LOG_COLUMNS = (
    "IMO Date_UTC Time_UTC Voyage_Number Voyage_From Voyage_To Event Event_Id Sort_Number Purposes_Of_Call "
    "Time_Since_Previous_Report Time_Elapsed_Sailing Time_Elapsed_Maneuvering Time_Elapsed_Anchoring Distance"
)
_BUNKER_COLUMNS = "IMO BDN_Number Bunker_Delivery_Date Bunker_Delivery_Time Fuel_Type Mass"
_SCATTER_KG = 50  # a ROB that is moved by less is not worth a word


class GradeTotal(BaseModel):
    """As the files have it: closing = opening + bunkered + unburnt - burnt."""

    fuel: str
    opening_t: float
    bunkered_t: float
    unburnt_t: float
    burnt_t: float
    closing_t: float


class ListedNote(BaseModel):
    """A delivery's mass in the bunker report, beside that on its note."""

    number: str
    fuel: str
    at: Moment
    note_t: float
    mass_t: float
    measured: bool


class CoveringNote(Paper):
    """`cautions` name what the files lack, or where they depart from the ledger."""

    template = "ovd_note.html"
    start: Moment
    end: Moment
    rows: int
    co2_t: float | None
    co2_expanded_uncertainty_t: float | None
    grades: list[GradeTotal]
    notes: list[ListedNote]
    split_t: dict[str, float]  # fuel burnt, by what its split among consumers rests on
    cautions: list[str]


@dataclass(frozen=True)
class OvdFiles:
    """The two CSV files, and their note."""

    log_abstract: bytes
    bunker_report: bytes
    cover: CoveringNote

    def named(self, stem: str) -> dict[str, tuple[str, bytes]]:
        """Each file's name and content, by what it is."""
        return {
            "log_abstract": (f"{stem}-log-abstract.csv", self.log_abstract),
            "bunker_report": (f"{stem}-bunker-report.csv", self.bunker_report),
            "covering_note": (f"{stem}-covering-note.html", printed(self.cover).encode()),
        }


def _port(bunkering: Bunkering, voyages: Mapping[int, Voyage]) -> str:
    """The note's own, if it is a code, or else where the voyages have the ship at that time."""
    if port := seaport("".join(bunkering.note.port.split())):
        return port.code
    stops = (
        voyage.port_of(stretch)
        for voyage in voyages.values()
        for stretch in voyage.stretches
        if stretch.start < bunkering.at_s <= stretch.end
    )
    return next(stops, None) or ""


def _cautions(
    head: Letterhead, report: Report, watches: Sequence[Watch], balances: Sequence[Balance]
) -> Iterator[str]:
    if head.imo is None:
        yield "the ship file has no IMO number, which OVD needs in every row"
    if outside_s := sum(watch.seconds for watch in watches if watch.stage is None):
        yield f"{outside_s / 3600:.1f} h lie in no voyage, so their rows have no ports and no distance"
    stages = {watch.stage for watch in watches if watch.stage}
    if any(not stage.stretch.is_stop and stage.stretch.distance_nm is None for stage in stages):
        yield "a stretch under way has no distance entered, so Distance is empty there"
    if any(not (stage.from_port and stage.to_port) for stage in stages):
        yield "a berth on the way names no port, so Voyage_From or Voyage_To is empty there"
    if any(stage.voyage.shore_power_kwh for stage in stages):
        yield "shore power is shared by time at berth, and how long it was taken is not known"
    for balance in balances:
        if balance.smoothed_kg >= _SCATTER_KG:
            yield (
                f"the ROB of {balance.fuel} lies up to {balance.smoothed_kg / 1000:.2f} t from the "
                "ledger's, where its readings would give a negative consumption"
            )
        if balance.pumping_at_an_end:
            yield (
                f"{balance.fuel} was being delivered at an end of the period; the ROB there leaves out "
                "what had been pumped so far, and the delivery counts whole when it ends"
            )
        for bunkering in balance.bunkerings:
            if not bunkering.note.note:
                yield f"a delivery note has no number, and is listed as {bunkering.number}"
    for batch in (batch for line in report.fuels for batch in line.batches if batch.burnt_t >= 0.001):
        if batch.carbon_pct is not None:
            yield f"OVD has no column for the measured carbon content of {batch.note or batch.fuel}"
        if batch.fame_pct and not batch.note:
            yield f"a blend of {batch.fuel} with FAME has no note's number, and is reported as {batch.fuel}"
    if head.mass_basis == "vacuum":
        yield "masses are in vacuum, as the bunker report says in Mass_Basis, a column that is not OVD's"


def _total(balance: Balance) -> GradeTotal:
    return GradeTotal(
        fuel=balance.fuel,
        opening_t=balance.rob_kg[0] / 1000,
        bunkered_t=sum(bunkering.mass_kg for bunkering in balance.bunkerings) / 1000,
        unburnt_t=sum(sum(row.values()) for row in balance.unburnt_kg) / 1000,
        burnt_t=sum(balance.burnt_kg) / 1000,
        closing_t=balance.rob_kg[-1] / 1000,
    )


def ovd_files(
    head: Letterhead, report: Report, evidence: Evidence, voyages: Mapping[int, Voyage], factors: Factors
) -> OvdFiles:
    """The report's period, row by row from the evidence that it was made of."""
    if report.start // 60 == report.end // 60:
        raise InputError("the period is shorter than a minute, which is the least that OVD can tell apart")
    if len(others := [line.fuel for line in report.fuels if line.fuel not in OWN_COLUMNS]) > 1:
        raise ConflictError(f"OVD's log abstract has room for only one of the grades {' and '.join(others)}")

    metered = partial(by_consumer_and_fuel_t, evidence)
    watches = watches_of(voyages.values(), report.start, report.end)
    accounts = [account(evidence, watch.start_s, watch.end.at_s) for watch in watches]
    balances = [balance_of(line, evidence.entries, watches, accounts) for line in report.fuels]
    shared = by_consumer(watches, balances, metered, evidence.ship.particulars, factors)
    split_kg = Counter[str]()
    for share in (share for row in shared for share in row.values()):
        split_kg[share.source] += sum(share.kg.values())
    bunkerings = sorted(
        (each for balance in balances for each in balance.bunkerings), key=lambda each: each.at_s
    )
    basis = {"Mass_Basis": "vacuum"} if head.mass_basis == "vacuum" else {}
    notes = [row | basis for each in bunkerings for row in bunker_rows(head.imo, each, _port(each, voyages))]
    track = Track.of(evidence.all_scans, report.start - 3600, report.end + 3600)
    return OvdFiles(
        as_csv(list(log_rows(head.imo, watches, balances, shared, track)), _LOG_COLUMNS.split()),
        as_csv(notes, _BUNKER_COLUMNS.split()),
        CoveringNote(
            head=head,
            **report.model_dump(include={"start", "end", "co2_t", "co2_expanded_uncertainty_t"}),
            rows=len(watches),
            grades=[_total(balance) for balance in balances],
            notes=[
                ListedNote(
                    number=each.number,
                    fuel=each.note.fuel,
                    at=each.at_s,
                    note_t=each.note.mass_t,
                    mass_t=each.mass_kg / 1000,
                    measured=each.measured,
                )
                for each in bunkerings
            ],
            split_t={source: kg / 1000 for source, kg in split_kg.most_common() if kg},
            cautions=list(dict.fromkeys(_cautions(head, report, watches, balances))),
        ),
    )
