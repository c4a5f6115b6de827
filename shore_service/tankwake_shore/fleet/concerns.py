"""A concern: one matter on one ship that needs attention."""

from typing import Literal

from pydantic import BaseModel

from ..ledger.entries import Moment
from ..ships.description import ShipDescription
from ..ships.naming import with_tank_names

Kind = Literal[
    "silent_gateway",
    "dead_gauge",
    "faulty_instrument",
    "overdue_log",
    "sulphur_breach",
    "changed_period",
    "unexplained_stock",
    "short_delivery",
    "meters_disagree",
    "poor_cii",
    "unknown_port",
    "expiring_certificate",
    "pack_not_taken",
    "gateway_trouble",
    "no_gateway",
    "recorded_gap",
    "ledger_finding",
    "not_checked",
]

TITLES: dict[Kind, str] = {
    "silent_gateway": "Silent gateway",
    "dead_gauge": "Dead gauge",
    "faulty_instrument": "Faulty instrument",
    "overdue_log": "Overdue log",
    "sulphur_breach": "Sulphur breach",
    "changed_period": "Closed period differs",
    "unexplained_stock": "Unexplained stock",
    "short_delivery": "Short delivery",
    "meters_disagree": "Meters disagree with tanks",
    "poor_cii": "CII of D or E",
    "unknown_port": "Unknown port",
    "expiring_certificate": "Expiring certificate",
    "pack_not_taken": "Pack not yet taken",
    "gateway_trouble": "Gateway trouble",
    "no_gateway": "No gateway",
    "recorded_gap": "Break in the record",
    "ledger_finding": "Open finding",
    "not_checked": "Not checked",
}


class Concern(BaseModel):
    """What is wrong, and what it is about."""

    kind: Kind
    urgent: bool  # readings are being lost, a limit is broken, or figures are withheld or in doubt
    message: str
    since: Moment | None = None
    tank_id: str | None = None
    entry: int | None = None
    finding: str | None = None  # its key
    year: int | None = None
    period: int | None = None
    subject: str = ""  # tells apart those of one kind that the fields above do not

    @property
    def key(self) -> str:
        """The same for as long as the matter lasts, however its figures and words change."""
        names = (self.finding, self.tank_id, self.year, self.period, self.subject)
        return "/".join([self.kind, *(str(name) for name in names if name)])

    def naming_tank(self, ship: ShipDescription) -> str:
        """The message, with each tank's name in place of its id."""
        return with_tank_names(self.message, ship)


def sentence(text: str) -> str:
    """The text with a capital and a full stop."""
    return text[:1].upper() + text[1:].rstrip(".") + "."
