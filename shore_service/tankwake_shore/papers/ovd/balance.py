"""A grade's ROB and consumption row by row, in whole kilograms, so that each row balances exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.optimize import isotonic_regression

from ...errors import ConflictError
from ...ledger.account import Account
from ...ledger.batches import Batch
from ...ledger.entries import Delivery, Entry
from ...ledger.report import FuelLine
from ...ledger.trail import EventLine
from ...metrology.fuel import FAME
from .events import Watch

Key = TypeVar("Key")


@dataclass(frozen=True)
class Bunkering:
    """A delivery with the mass that the ledger books, all of which comes aboard at `at_s`."""

    entry: int
    note: Delivery
    at_s: int
    mass_kg: int
    measured: bool

    @property
    def number(self) -> str:
        """OVD needs one, so a note without a number takes its entry's."""
        return self.note.note or f"entry-{self.entry}"


@dataclass(frozen=True)
class Balance:
    """Each list has an item for every row: ROB = the ROB before + bunkered + unburnt - burnt."""

    fuel: str
    rob_kg: list[int]
    burnt_kg: list[int]
    unburnt_kg: list[dict[str, int]]  # by kind of event, positive into the stock
    biofuel_shares: list[dict[str, float]]  # of what was burnt, by the note's number
    bunkerings: list[Bunkering]
    smoothed_kg: int  # the furthest that a ROB lies from the ledger's, so that no consumption is negative
    pumping_at_an_end: bool


def apportion(whole_kg: int, weights: Mapping[Key, float]) -> dict[Key, int]:
    """Whole kilograms in proportion to the weights, which add up exactly."""
    running = np.cumsum(list(weights.values()))
    edges_kg = np.rint(whole_kg * running / running[-1]) if whole_kg else np.zeros(len(weights))
    return dict(zip(weights, np.diff(edges_kg, prepend=0).astype(int).tolist(), strict=True))


def _goes_by_note(batch: Batch) -> bool:
    return bool(batch.note and (batch.fame_pct or batch.fuel == FAME or batch.certificate))


def _pumped_by(event: EventLine, time_s: int) -> float:
    return min(max((time_s - event.start) / (event.end - event.start), 0), 1)


def balance_of(
    line: FuelLine, entries: Mapping[int, Entry], watches: Sequence[Watch], accounts: Sequence[Account]
) -> Balance:
    """`accounts` are the watches'. Raises `ConflictError` unless they add up to the report's `line`."""
    times_s = np.array([watch.end.at_s for watch in watches])
    start_s, end_s = times_s[[0, -1]].tolist()
    own = [account.fuels.get(line.fuel) for account in accounts]
    burnt_kg = np.cumsum([fuel.burnt_kg.value if fuel else 0.0 for fuel in own])
    if abs(burnt_kg[-1] - 1000 * line.burnt_t) > 1:
        raise ConflictError(
            f"the period's inputs give {burnt_kg[-1] / 1000:.3f} t of {line.fuel} burnt, not the "
            f"{line.burnt_t:.3f} t that its report states; verify its bundle"
        )
    # A gauge's scatter can make an idle grade rise, and OVD takes no negative consumption.
    rising_kg = np.clip(isotonic_regression(burnt_kg).x, 0, max(burnt_kg[-1], 0))
    rising_kg[times_s == start_s], rising_kg[times_s == end_s] = 0, max(burnt_kg[-1], 0)
    smoothed_kg = round(float(np.abs(rising_kg - burnt_kg).max()))
    rising_kg = np.rint(rising_kg)

    # Air that left a delivery as it settled was never fuel, so it comes off the delivery's mass.
    delivered = {event.entry for event in line.events if event.kind == "delivery" and event.end <= end_s}
    air = [event for event in line.events if str(event.kind) == "air" and event.entry in delivered]
    opening_kg, bunkerings, pumping = 1000 * line.opening_t, [], False
    for event in line.events:
        if event.kind == "delivery" and isinstance(note := entries.get(event.entry or 0), Delivery):
            mass_kg, pumping = 1000 * event.mass_t / event.share, pumping or event.share < 1
            opening_kg -= mass_kg * _pumped_by(event, start_s)
            if event.end <= end_s:
                mass_kg += 1000 * sum(settled.mass_t for settled in air if settled.entry == event.entry)
                at_s = note.end if note.end <= end_s else event.end
                bunkerings.append(Bunkering(event.entry or 0, note, at_s, round(mass_kg), event.measured))
    rob_kg = round(opening_kg) - rising_kg
    for bunkering in bunkerings:
        rob_kg += bunkering.mass_kg * ((times_s // 60 >= bunkering.at_s // 60) & (times_s > start_s))

    moved_kg: dict[str, np.ndarray] = {}
    for row, fuel in enumerate(own):
        for moved, share in fuel.events if fuel else ():
            if moved.kind != "delivery" and all(moved.id != settled.id for settled in air):
                moved_kg.setdefault(moved.kind, np.zeros(len(own)))[row] += moved.amount_kg.value * share
    moved_kg["scatter"] = np.zeros(len(own))
    moved_kg["scatter"][np.argmax(times_s == end_s)] = max(-burnt_kg[-1], 0)
    unburnt_kg = [dict[str, int]() for _ in own]
    for kind, steps_kg in moved_kg.items():
        so_far_kg = np.rint(np.cumsum(steps_kg))
        rob_kg += so_far_kg
        for row, step_kg in enumerate(np.diff(so_far_kg, prepend=0).tolist()):
            unburnt_kg[row] |= {kind: int(step_kg)} if step_kg else {}

    biofuel_shares = [dict[str, float]() for _ in own]
    for shares, fuel in zip(biofuel_shares, own, strict=True):
        for batch, share in fuel.shares if fuel else ():
            if _goes_by_note(batch):
                shares[batch.note] = shares.get(batch.note, 0) + share
    return Balance(
        fuel=line.fuel,
        rob_kg=np.maximum(rob_kg, 0).astype(int).tolist(),
        burnt_kg=np.diff(rising_kg, prepend=0).astype(int).tolist(),
        unburnt_kg=unburnt_kg,
        biofuel_shares=biofuel_shares,
        bunkerings=bunkerings,
        smoothed_kg=smoothed_kg,
        pumping_at_an_end=pumping,
    )
