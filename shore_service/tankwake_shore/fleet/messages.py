"""The words of a notification."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..ships.description import ShipDescription
from .concerns import TITLES, Concern


@dataclass(frozen=True)
class Message:
    """Plain text, with a tone that chat services show as a colour."""

    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"]


TEST_MESSAGE = Message("Tankwake: a test", "Notifications from Tankwake reach this address.", "info")


def message_about(ship: ShipDescription, raised: Sequence[Concern], cleared: Sequence[Concern]) -> Message:
    """What has come up on a ship and what has cleared, with urgent matters first."""
    raised = sorted(raised, key=lambda concern: not concern.urgent)
    urgent = any(concern.urgent for concern in raised)
    lines = [
        f"{'Urgent' if concern.urgent else 'New'}: {TITLES[concern.kind]}. {concern.naming_tank(ship)}"
        for concern in raised
    ]
    lines += [f"Cleared: {TITLES[concern.kind]}. It was: {concern.naming_tank(ship)}" for concern in cleared]
    state = "Urgent" if urgent else "Needs attention" if raised else "Cleared"
    more = f" and {len(lines) - 1} more" * (len(lines) > 1)
    name = " ".join(ship.name.split())
    return Message(
        f"{state} on {name}: {TITLES[[*raised, *cleared][0].kind]}{more}",
        "\n\n".join([f"{name} ({ship.id})", *lines]),
        "failure" if urgent else "warning" if raised else "success",
    )
