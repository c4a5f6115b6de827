"""Reading every gauge once, with the firmware and configuration that are on the board."""

from typing import Any

from tankwake_shore.errors import InputError

from .console import Console, ask
from .deploy import INSTALLED_FILE, read_json
from .firmware import SERVICE
from .transfer import BoardFiles

# The first release kept its modules apart.
_PREPARE_FIRST_RELEASE = """
from tankwake_gateway import config
from tankwake_gateway.boards.start import _board
from tankwake_gateway.gauges.check import live_values
board = _board()
board.start_watchdog()
def read_gauges():
    return live_values(config.load(board.root), board)
"""


def live_values(console: Console) -> tuple[str, list[dict[str, Any]]]:
    """The ship's id, and the firmware's rows with each tank's id added."""
    files = BoardFiles(console)
    installed = read_json(files, INSTALLED_FILE)
    if installed is None:
        raise InputError("this board has no gateway on it: run `tankwake gateway deploy` first")
    linked = files.exists(f"/{SERVICE}.mpy")
    console.run(f"from {SERVICE} import read_gauges" if linked else _PREPARE_FIRST_RELEASE)
    rows = ask(console, "read_gauges()")
    return installed["ship_id"], [row | {"tank_id": installed["tanks"].get(str(row["tank"]))} for row in rows]
