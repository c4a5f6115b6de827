"""What the verifier says of a bundle."""

import re
from typing import Literal

from pydantic import BaseModel

from ..errors import InputError
from ..ledger.entries import Moment
from .contents import RecordedGap
from .differences import Difference


class GatewaySeen(BaseModel):
    fingerprint: str
    pinned: bool
    batches: int
    last_seq: int
    head: str
    gaps: list[RecordedGap]


class Verdict(BaseModel):
    ok: bool = False
    co2_t: float | None = None  # recomputed; null unless `ok`
    co2_expanded_uncertainty_t: float | None = None
    problems: list[str] = []
    notices: list[str] = []
    ship_id: str | None = None
    period: int | None = None
    revision: int | None = None
    start: Moment | None = None
    end: Moment | None = None
    reason: str = ""
    method_version: int | None = None
    changes: list[Difference] = []  # of figures, since the revision before
    shore_key: str | None = None
    manifest_sha256: str | None = None
    log_head: str | None = None
    gateways: list[GatewaySeen] = []
    readings: int | None = None
    # What shows the state in which the period opens.
    opening_by: Literal["first reading", "earlier bundle", "whole history", "nothing"] = "first reading"


def parse_fingerprint(text: str) -> str:
    digits = re.sub(r"[\s:-]", "", text).lower()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise InputError(f"{text!r} is no fingerprint; give all 64 hexadecimal digits")
    return digits
