"""The database's tables, which importing their modules defines."""

from .models import (
    accounts,
    checkpoints,
    gateways,
    health,
    ledger,
    notifications,
    packs,
    periods,
    ships,
    summaries,
    voyages,
)

MODULES = (
    accounts,
    checkpoints,
    gateways,
    health,
    ledger,
    notifications,
    packs,
    periods,
    ships,
    summaries,
    voyages,
)
