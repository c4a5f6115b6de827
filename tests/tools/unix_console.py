"""A stand-in for a board's prompt: MicroPython's unix port, with littlefs in a file as its root."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import tankwake_hil.targets
from tankwake_hil.targets.interpreter import find_micropython
from tankwake_tools.install.console import BoardError

_BOARD = '''
import errno, json, os, select, sys, vfs
from block_device import FileFlash

device = FileFlash(sys.argv[1])
vfs.umount("/")
try:
    vfs.mount(vfs.VfsLfs2(device, progsize=256), "/")
except OSError:
    vfs.VfsLfs2.mkfs(device, progsize=256)
    vfs.mount(vfs.VfsLfs2(device, progsize=256), "/")
os.chdir("/")
sys.path[:] = [""]

class machine:
    """An RP2040's, on a dead bus and a clock that only sleeping moves."""
    reset, now_ms, fed_ms, longest_unfed_ms, opened, refuses = sys.exit, 0, 0, 0, [], None
    class Pin:
        OUT = 1
        def __init__(self, number, mode=0, value=0):
            self.number = number
        def value(self, level):
            pass
    class UART:
        def __init__(self, number, tx, **_):
            if number == machine.refuses:
                raise ValueError("bad TX pin")
            machine.opened.append(number)
        any = write = flush = lambda *_: 0
    class WDT:
        def __init__(self, timeout):
            pass
        def feed(self):
            machine.fed_ms = machine.now_ms

class clock:
    def sleep_ms(duration_ms):
        machine.now_ms += max(duration_ms, 100)
        machine.longest_unfed_ms = max(machine.longest_unfed_ms, machine.now_ms - machine.fed_ms)
    sleep_us, ticks_ms, ticks_diff = lambda _: 0, lambda: machine.now_ms, lambda a, b: a - b

def copy(module, **changes):
    return type("module", (), dict({name: getattr(module, name) for name in dir(module)}, **changes))

rp2040 = copy(sys.implementation, _machine="Raspberry Pi Pico with RP2040")
sys.modules.update(
    machine=machine,
    time=clock,
    os=copy(os, urandom=lambda count: bytes(count)),  # all zero: the worst of sources
    sys=copy(sys, platform="rp2", implementation=rp2040),
)
names = {"__name__": "__main__"}
while line := sys.stdin.readline():
    try:
        exec(json.loads(line), names)
        print("\\n@end")
    except Exception as error:
        print("\\n@end", repr(error))
'''


class PowerCutError(Exception):
    pass


class UnixConsole:
    """The power fails at the first command for which `fails_at` is true."""

    def __init__(self, image, fails_at=lambda code: False):
        micropython = find_micropython() or pytest.skip("no MicroPython was found")
        if not image.exists():
            image.write_bytes(b"\xff" * 352 * 4096)
        self.commands = []
        self._fails_at = fails_at
        side = Path(tankwake_hil.targets.__path__[0], "micropython_side")
        self._process = subprocess.Popen(
            [micropython, "-c", _BOARD, str(image)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"MICROPYPATH": str(side)},
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def run(self, code):
        if self._fails_at(code):
            raise PowerCutError
        self.commands.append(code)
        print(json.dumps(code), file=self._process.stdin, flush=True)
        printed = ""
        for line in self._process.stdout:
            if line.startswith("@end"):
                if line[4:].strip():
                    raise BoardError(line[4:].strip())
                break
            printed += line
        return printed
