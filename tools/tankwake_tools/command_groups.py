"""The command and its groups, which the modules of `commands` add to."""

import typer

_GROUPS = {
    "audit": "Write and verify audit bundles.",
    "bench": "Measure speed and size.",
    "calc": "One-off calculations, with no database.",
    "estimate": "Modelled figures, to check measured ones against.",
    "gateway": "Install, check and enrol gateways.",
    "key": "Rotate the shore's signing key.",
    "ledger": "Deliveries, discharges and periods.",
    "notify": "Be told by mail or webhook what needs attention.",
    "pack": "Publish what gateways compute with.",
    "ship": "Describe ships.",
    "table": "Import, calibrate, look up and publish capacity tables.",
    "user": "Manage who may sign in.",
}

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
groups = {name: typer.Typer(help=text, no_args_is_help=True) for name, text in _GROUPS.items()}
