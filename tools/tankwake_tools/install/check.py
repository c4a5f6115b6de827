"""Reading every gauge once, with the firmware and configuration that are on the board."""

from typing import Any

from tankwake_shore.errors import InputError

from .console import Console, ask
from .deploy import INSTALLED_FILE, read_json
from .transfer import BoardFiles

_PREPARE = """
from tankwake_gateway import config
from tankwake_gateway.boards.start import _board
from tankwake_gateway.gauges.check import live_values
board = _board()
settings = config.load(board.root)
if getattr(settings, "hosts", None):
    board.open_link(settings.shore_url)
"""


def live_values(console: Console) -> tuple[str, list[dict[str, Any]]]:
    """The ship's id, and the firmware's rows with each tank's id added."""
    installed = read_json(BoardFiles(console), INSTALLED_FILE)
    if installed is None:
        raise InputError("this board has no gateway on it: run `tankwake gateway deploy` first")
    console.run(_PREPARE)
    rows = ask(console, "list(live_values(settings, board))")
    return installed["ship_id"], [row | {"tank_id": installed["tanks"].get(str(row["tank"]))} for row in rows]
