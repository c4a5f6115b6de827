"""The database's tables, which importing their modules defines."""

from .models import (
    accounts,
    gateways,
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
    ledger,
    packs,
    periods,
    ships,
    summaries,
    voyages,
)
