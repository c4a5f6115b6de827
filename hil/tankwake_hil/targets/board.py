"""The deployed firmware on a microcontroller, real or emulated, under the bench's virtual time.

Modbus goes through `machine.UART`, and exchanges through the serial link and `tankwake relay`.
"""

import json
import os
import select
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from tankwake_gateway import config as config_file
from tankwake_gateway import identity
from tankwake_gateway.links.frame import MARK

from .cables import pseudo_terminal
from .interpreter import BenchError
from .programs import bench_program
from .rig import Rig, relay
from .unix import UnixGateway

SHIP_ID = "tankwake-bench"

_NETWORK_MODULES = ("links.network", "links.http", "links.https", "gauges.modbus_tcp")
_SILENCE_LIMIT_S = 900
_RELAY_LIMIT_S = 30

# Scans, packs and counters go; the firmware and the key stay.
_ERASE = """
import json, os
def erase(path):
    watchdog.feed()
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            erase(path + "/" + name)
        os.rmdir(path)
    else:
        os.remove(path)
names = os.listdir("/")
if "installed.json" in names:
    with open("/installed.json") as file:
        if json.load(file)["ship_id"] != %r:
            raise ValueError("this board is a ship's gateway; the bench will not erase it")
elif "identity" in names:
    raise ValueError("this board has a key of unknown use; the bench will not erase it")
for name in names:
    if name.startswith(("journal-", "count-", "vitals", "packs", "parts")):
        erase("/" + name)
for name in os.listdir("/identity") if "identity" in names else ():
    if not name.startswith("key"):
        erase("/identity/" + name)
"""


def erase_state(prompt: Any) -> None:
    """Only on a board that was deployed for the ship SHIP_ID."""
    failure = prompt.exec_raw(_ERASE % SHIP_ID, timeout=_SILENCE_LIMIT_S)[1]
    if failure:
        raise BenchError(failure.decode().strip().splitlines()[-1])


def _copy(prompt: Any, path: str, data: bytes) -> None:
    prompt.exec("watchdog.feed()")
    prompt.fs_writefile(path, data, chunk_size=1024)


def copy_bench_modules(rig: Rig) -> None:
    """Once, after the firmware has been deployed."""
    with rig.prompt() as prompt:
        platform = prompt.eval("__import__('sys').platform")
        others = [f"boards.{other}" for other in ("rp2", "esp32") if other != platform]
        _copy(prompt, "/bench_on_board.mpy", bench_program("bench_on_board", (*others, *_NETWORK_MODULES)))


class BoardGateway(UnixGateway):
    """The unix target's commands. A reboot is a Ctrl-C and a soft reset: the bench cannot cut the power."""

    def __init__(
        self,
        rig: Rig,
        work_dir: Path,
        config: dict[str, Any],
        shore_public_key: bytes,
        gauge_port: str,
        start_s: float,
        on_time: Callable[[float], None],
    ) -> None:
        super().__init__(work_dir, config, shore_public_key, gauge_port, start_s, on_time)
        self._rig = rig
        self._cables, self._power = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        with self._cables, self._power:
            super().__enter__()
            self._cables, self._power = self._cables.pop_all(), self._power.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._cables:
            self._cut_power()

    def _install(self) -> None:
        self._work_dir.mkdir(parents=True, exist_ok=True)
        (self._work_dir / "gateway.log").touch()
        with self._rig.prompt() as prompt:
            erase_state(prompt)
            _copy(prompt, config_file.FILE, json.dumps(self._config, separators=(",", ":")).encode())
            _copy(prompt, identity.SHORE_KEY_FILE, self._shore_public_key)
        self._cables.enter_context(self._rig.gauges(self._gauge_port, self._config["bus"]))
        self._relay_line, path = self._cables.enter_context(pseudo_terminal())
        shore = ("--shore", self._config["shore_url"])
        self._cables.enter_context(relay(path, *shore, log=self._work_dir / "relay.log"))

    def _boot(self) -> None:
        self._boot_s = self.now_s
        prompt = self._power.enter_context(self._rig.prompt())
        prompt.exec_raw_no_follow("import bench_on_board")
        self._console = prompt.serial
        self._console.timeout = _SILENCE_LIMIT_S
        self.runtime, public_key = self._result()
        self.public_key = bytes.fromhex(public_key)
        self._ask("set_link", self._link)

    def _cut_power(self) -> None:
        self._power.close()

    def _write(self, line: str) -> None:
        self._console.write(line.encode() + b"\n")

    def _read_line(self) -> bytes:
        """The console carries both the bench's lines and the link's; those go to the relay and back."""
        while True:
            line: bytes = self._console.readline()
            if line.startswith(b"\x04"):  # the prompt is back, and a traceback follows
                raise self._failure("stopped with " + (line + self._console.read_until(b"\x04")).decode())
            if not line.endswith(b"\n"):
                raise self._failure(f"was silent for {_SILENCE_LIMIT_S} s")
            if line.startswith(MARK):
                self._console.write(self._through_relay(line))
            elif line.strip():
                return line.strip()

    def _through_relay(self, line: bytes) -> bytes:
        os.write(self._relay_line, line)
        answer = b""
        while not (answer.strip() and answer.endswith(b"\n")):
            if not select.select([self._relay_line], [], [], _RELAY_LIMIT_S)[0]:
                raise BenchError(f"the relay was silent for {_RELAY_LIMIT_S} s")
            answer += os.read(self._relay_line, 4096)
        return answer
