"""Sudden losses that something else at the same time shows to be no burning, and that therefore block."""

from collections.abc import Iterator, Mapping, Sequence

from .entries import Entry, Movement
from .finding import Finding


def _causes(loss: Finding, steps: Sequence[Finding], entries: Mapping[int, Entry]) -> Iterator[str]:
    for step in steps:
        if step.fuel == loss.fuel and step.start < loss.end and step.end > loss.start:
            yield (
                f"the gauge of tank {step.tanks[0]} got another height then; redate that pack if the earlier "
                "height was wrong, or else enter the step as a loss"
            )
    for number, one in entries.items():
        if not isinstance(one, Movement) or one.kind != "gain" or one.fuel == loss.fuel:
            continue
        if one.start < loss.end and one.end > loss.start:
            yield (
                f"entry {number} is a gain of {one.fuel} at that time; enter the {loss.fuel} that went there "
                "as a loss, or it would be burnt twice"
            )


def block_false_burning(findings: Sequence[Finding], entries: Mapping[int, Entry]) -> None:
    steps = [one for one in findings if one.kind == "gauge_step"]
    for loss in findings:
        if (
            loss.kind == "sudden_loss"
            and not loss.blocking
            and (cause := next(_causes(loss, steps, entries), None))
        ):
            loss.blocking, loss.message = True, f"{loss.message.partition(';')[0]}: {cause}"
