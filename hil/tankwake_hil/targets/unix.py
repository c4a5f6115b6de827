"""The firmware in MicroPython's unix port: a small heap, littlefs in a file, and virtual time."""

import json
import os
import select
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from .board_sources import board_sources, written_sources
from .interpreter import BenchError, find_micropython
from .programs import bench_program

HEAP = "256k"  # a 64-bit build needs about twice a board's
FLASH_BYTES = 352 * 4096

_SIDE = Path(__file__).parent / "micropython_side"
_SILENCE_LIMIT_S = 180
_TOTALS = ("scans_taken", "readings_taken", "scans_lost")


def write_library(folder: Path) -> None:
    """The import path: the bench's own modules, and the firmware as a board gets it."""
    shutil.copytree(_SIDE, folder, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True)
    for module, source in (board_sources() if find_micropython() else written_sources()).items():
        path = folder / f"{module.replace('.', '/')}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source, encoding="utf-8")


class UnixGateway:
    """Entering boots it. It neither scans nor exchanges before `run_until` or `exchange_now`.

    `work_dir` keeps the flash and `gateway.log`. `on_time` gets the true time whenever that advances,
    before the firmware carries on. `says` gives the sentence that its NMEA line then carries.
    """

    def __init__(
        self,
        work_dir: Path,
        config: dict[str, Any],
        shore_public_key: bytes,
        gauge_port: str,
        start_s: float,
        on_time: Callable[[float], None],
        says: Callable[[float], bytes] | None = None,
    ) -> None:
        self.runtime = ""
        self.public_key = b""
        self.now_s = start_s
        self._work_dir = work_dir.resolve()
        self._config = config
        self._shore_public_key = shore_public_key
        self._gauge_port = gauge_port
        self._on_time, self._says = on_time, says
        self._boot_s = start_s
        self._link = (True, 0)
        self._earlier_boots = dict.fromkeys(_TOTALS, 0)
        self._process: subprocess.Popen[bytes] | None = None
        self._unread = b""

    def __enter__(self) -> Self:
        self._install()
        self._on_time(self.now_s)
        self._boot()
        return self

    def __exit__(self, *_: object) -> None:
        self._cut_power()

    def run_until(self, unix_s: float) -> None:
        """Do all that falls due before then. A burst that has begun is finished, and may end later."""
        self._ask("run_until", round((unix_s - self._boot_s) * 1000))

    def set_link(self, up: bool, delay_s: float = 0) -> None:
        """`delay_s` holds each reply back, in virtual time."""
        self._link = (up, round(delay_s * 1000))
        self._ask("set_link", self._link)

    def exchange_now(self) -> bool:
        """Send the backlog and take any new pack. If that fails, `status()["last_error"]` says why."""
        return bool(self._ask("exchange_now"))

    def status(self) -> dict[str, Any]:
        """Scans and readings are counted across reboots. Heap and flash figures are None under CPython."""
        found: dict[str, Any] = self._ask("status")
        return found | {key: found[key] + count for key, count in self._earlier_boots.items()}

    def reboot(self) -> None:
        """Cut the power and start again on the same flash."""
        status = self.status()
        self._earlier_boots = {key: status[key] for key in _TOTALS}
        self._cut_power()
        self._boot()

    def _install(self) -> None:
        library = self._work_dir / "lib"
        write_library(library)
        if find_micropython():  # linked and compiled as for a board
            (library / "linked.mpy").write_bytes(bench_program("bench_main"))
            (library / "start_linked.py").write_text("import linked\n")
        (self._work_dir / "config.json").write_text(json.dumps(self._config, separators=(",", ":")))
        (self._work_dir / "shore.pub").write_bytes(self._shore_public_key)
        if not (self._work_dir / "flash.img").exists():
            (self._work_dir / "flash.img").write_bytes(b"\xff" * FLASH_BYTES)

    def _boot(self) -> None:
        micropython = find_micropython()
        interpreter = [micropython, "-X", f"heapsize={HEAP}"] if micropython else [sys.executable, "-ESu"]
        script = self._work_dir / "lib" / ("start_linked.py" if micropython else "bench_main.py")
        self._boot_s, self._unread = self.now_s, b""
        with (self._work_dir / "gateway.log").open("ab") as log:
            self._process = subprocess.Popen(
                [*interpreter, str(script), str(self._work_dir), self._gauge_port],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
                env=os.environ | {"MICROPYPATH": str(script.parent)},
            )
        try:
            self.runtime, public_key = self._result()
            self._ask("set_link", self._link)
        except BaseException:
            self._cut_power()
            raise
        self.public_key = bytes.fromhex(public_key)
        if not micropython:
            self.runtime += " (no MicroPython found: plain folder, no heap limit)"

    def _cut_power(self) -> None:
        if self._process:
            with self._process as process:
                process.kill()
            self._process = None

    def _ask(self, command: str, argument: object = None) -> Any:
        self._write(json.dumps([command, argument]))
        return self._result()

    def _result(self) -> Any:
        while "now_ms" in (message := self._message()):
            self.now_s = self._boot_s + message["now_ms"] / 1000
            self._on_time(self.now_s)
            self._write(self._says(self.now_s).decode().strip() if self._says else "")
        return message["result"]

    def _message(self) -> Any:
        """MicroPython prints its tracebacks to standard output; they belong in the log."""
        while not (line := self._read_line()).startswith(b'{"'):
            with (self._work_dir / "gateway.log").open("ab") as log:
                log.write(line + b"\n")
        return json.loads(line)

    def _write(self, line: str) -> None:
        if not (self._process and self._process.stdin):
            raise BenchError("the gateway is not running; use it in a `with` block")
        try:
            self._process.stdin.write(line.encode() + b"\n")
        except BrokenPipeError as error:
            raise self._failure("stopped") from error

    def _read_line(self) -> bytes:
        assert self._process and self._process.stdout
        output = self._process.stdout
        while b"\n" not in self._unread:
            if not select.select([output], [], [], _SILENCE_LIMIT_S)[0]:
                raise self._failure(f"was silent for {_SILENCE_LIMIT_S} s")
            data = output.read(4096)
            if not data:
                raise self._failure("stopped")
            self._unread += data
        line, _, self._unread = self._unread.partition(b"\n")
        return line

    def _failure(self, what: str) -> BenchError:
        tail = (self._work_dir / "gateway.log").read_text(errors="replace")[-2000:]
        return BenchError(f"the gateway {what}; its log ends:\n{tail}")
