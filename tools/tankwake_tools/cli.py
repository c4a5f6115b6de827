"""The entry point. `commands.index` lists the modules that have commands."""

import io
import sys
from functools import cache
from importlib.metadata import version
from typing import Annotated

import typer

from tankwake_shore.collector import collect_seldom
from tankwake_shore.errors import ShoreError

from .command_groups import app as app
from .command_groups import groups as groups

BAD_INPUT = 2


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("tankwake"))
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """From a ship's tank gauges to emissions figures that an auditor can check."""


@cache
def _assemble() -> None:
    from .commands import index  # noqa: F401 (adds the commands)

    for name, group in groups.items():
        if group.registered_commands:
            app.add_typer(group, name=name)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no crash
    collect_seldom()
    try:
        _assemble()
        app(arguments, prog_name="tankwake")
    except (ShoreError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except (MemoryError, ImportError) as error:  # a library that does not fit in memory fails to import
        cause = str(error).strip().splitlines()[-1:] or ["out of memory"]
        print(f"error: too little free memory, or a damaged installation: {cause[0]}", file=sys.stderr)
        sys.exit(BAD_INPUT)
