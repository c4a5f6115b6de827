"""`tankwake serve`."""

from contextlib import closing, nullcontext
from typing import Annotated, Literal

import typer

from ..command_groups import app
from ..data_dir import DEFAULT_DATA_DIR, DataDir, open_shore
from ..terminal import progress


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[
        int, typer.Option(min=1, max=64, envvar="TANKWAKE_WORKERS", help="Processes; one a core will do.")
    ] = 1,
    proxy: Annotated[
        list[str] | None,
        typer.Option(help="An address or network whose X-Forwarded-For and -Proto are believed. Repeatable."),
    ] = None,
    log_level: Annotated[
        Literal["info", "warning", "error"], typer.Option(help="At info, every request is logged.")
    ] = "info",
    summaries: Annotated[
        bool, typer.Option(help="Renew the fleet page's summaries; or run `tankwake attention --watch`.")
    ] = True,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    notify: Annotated[bool, typer.Option(help="Send notifications; or run `tankwake notify send`.")] = True,
) -> None:
    """Run the shore service. Set TANKWAKE_DATABASE_URL for PostgreSQL. The log goes to standard output."""
    from tankwake_shore.services.notifying import notifying
    from tankwake_shore.services.summaries import refreshing
    from tankwake_shore.storage.database import describe
    from tankwake_shore.web import server

    proxies = [server.proxy_network(one) for one in proxy or ()]
    with closing(open_shore(data_dir, create=True)) as shore, server.listen(host, port) as listener:
        where = f"{describe(shore.engine.url)} at {server.url_of(listener)}"
        progress.print(f"Serving {where}; `tankwake user add` makes a login.")
        with refreshing(shore) if summaries else nullcontext(), notifying(shore) if notify else nullcontext():
            server.serve(shore, listener, workers, proxies, log_level)
