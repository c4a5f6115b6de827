"""The database's tables, which importing their modules defines."""

from .models import (
    accounts,
    gateways,
    health,
    ledger,
    packs,
    periods,
    ships,
    summaries,
    voyages,
)

MODULES = (
    accounts,
    gateways,
    health,
    ledger,
    packs,
    periods,
    ships,
    summaries,
    voyages,
)
