"""`tankwake notify`."""

import sys
from contextlib import closing
from dataclasses import asdict
from typing import Annotated

import typer

from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, open_shore, reading, writing
from ..terminal import AsJson, show

_commands = groups["notify"]
_FAILED = 1

Number = Annotated[int, typer.Argument(metavar="NUMBER", help="The recipient's, as `notify list` shows it.")]


@_commands.command()
def add(
    address: Annotated[
        str, typer.Argument(metavar="APPRISE_URL", help="Or - to read it from standard input, out of sight.")
    ],
    ship: Annotated[
        list[str] | None, typer.Option(help="Repeatable. By default all, and later ones.")
    ] = None,
    urgent: Annotated[bool, typer.Option("--urgent", help="Send urgent matters only.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Add an address that is told what needs attention."""
    from tankwake_shore.services.fleets import ALL_SHIPS, Fleet
    from tankwake_shore.services.recipients import add_recipient

    address = sys.stdin.readline() if address == "-" else address
    with writing(data_dir) as work:
        added = add_recipient(work, address, Fleet.of(ship) if ship else ALL_SHIPS, urgent, any_service=True)
    hint = f"Try it with `tankwake notify test {added.number}`."
    show(as_json, added.model_dump(mode="json"), f"Recipient {added.number}: {added.label}. {hint}")


@_commands.command("list")
def list_recipients(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """The recipients, and any failure to send to them."""
    from tankwake_shore.services import recipients
    from tankwake_shore.times import readable

    with reading(data_dir) as work:
        listed = recipients.list_recipients(work)
    lines = []
    for recipient in listed:
        ships = "all ships" if recipient.ships == "all" else ", ".join(recipient.ships)
        matters = "urgent matters" if recipient.urgent_only else "everything"
        sent = f"Last sent {readable(recipient.last_sent)}" if recipient.last_sent else "Nothing sent yet"
        lines.append(f"{recipient.number}. {recipient.label}: {matters} on {ships}. {sent}.")
        if recipient.failure:
            counts = f"Matters waiting: {recipient.waiting}. Tries so far: {recipient.failures}."
            lines.append(f"   Sending failed: {recipient.failure}. {counts}")
    result = {"recipients": [recipient.model_dump(mode="json") for recipient in listed]}
    show(as_json, result, *lines or ["No recipients yet."])


@_commands.command()
def remove(number: Number, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Forget a recipient, and what was still to be sent to it."""
    from tankwake_shore.services.recipients import remove_recipient

    with writing(data_dir) as work:
        remove_recipient(work, number)
    show(as_json, {"removed": number}, f"Recipient {number} is removed.")


@_commands.command()
def test(number: Number, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Send a recipient a test message. Exits 1 if that fails."""
    from tankwake_shore.services.notifying import send_test

    with closing(open_shore(data_dir)) as shore:
        failure = send_test(shore, number)
    show(
        as_json,
        {"ok": not failure, "failure": failure},
        f"Sending failed: {failure}." if failure else "Sent.",
    )
    raise typer.Exit(_FAILED if failure else 0)


@_commands.command()
def send(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Check the ships, send what is due or failed before, and exit: with 1 if any sending fails."""
    from tankwake_shore.services import summaries
    from tankwake_shore.services.notifying import send_due

    with closing(open_shore(data_dir)) as shore:
        with shore.reading() as work:
            ship_ids = sorted(summaries.bases_of(work))
        summaries.catch_up(shore, ship_ids, scans_may_wait=True)
        sendings = send_due(shore)
    sent, failed = sum(sending.messages for sending in sendings), [row for row in sendings if row.failure]
    show(
        as_json,
        {"ok": not failed, "sent": sent, "recipients": list(map(asdict, sendings))},
        f"Messages sent: {sent}.",
        *(f"Sending to recipient {row.number} failed, and will be retried: {row.failure}." for row in failed),
    )
    raise typer.Exit(_FAILED if failed else 0)
