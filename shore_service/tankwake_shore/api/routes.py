"""The modules of `api` that have routes: a `router` behind the login, or a `public` one."""

from . import (
    account,
    books,
    emissions,
    estimates,
    exchange,
    gateways,
    health,
    ledger,
    login,
    logs,
    metrics,
    packs,
    periods,
    reports,
    ships,
    tables,
    users,
    voyages,
)

# Routes are tried in order, and nearly every request is a gateway's.
MODULES = (
    exchange,
    account,
    books,
    emissions,
    estimates,
    gateways,
    health,
    ledger,
    login,
    logs,
    metrics,
    packs,
    periods,
    reports,
    ships,
    tables,
    users,
    voyages,
)
