"""Findings as people read them."""

from collections.abc import Iterable

from ..ledger.finding import Finding


def each_once(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings without those that repeat an earlier one's words."""
    by_message: dict[str, Finding] = {}
    for finding in findings:
        by_message.setdefault(finding.message, finding)
    return list(by_message.values())
