"""Linked modules must do what they did apart. The rest of the bench runs the linked firmware itself."""

import ast
import subprocess
from pathlib import Path

import pytest

from tankwake_hil.targets.board_sources import written_sources
from tankwake_hil.targets.linker import link
from tankwake_hil.targets.namespaces import bound_names
from tankwake_hil.targets.programs import compile_module
from tankwake_hil.targets.renaming import PORT_MEMBERS, own_members

SOURCES = {
    "ship.__init__": '"""A package."""',
    "ship.sizes": """
import struct
_BELOW = -2
WIDTH = 2 * 3
ASHORE = "never on a board"
count = 0
def area(length: int, width: int = WIDTH) -> int:
    global count
    count += 1
    return length * width + _BELOW ** 2 + struct.calcsize("<H")
class Tank:
    _depth: int = 5
    twice = 2 * _depth
    def area(self):
        return area(self._depth) + self.twice
    def ashore(self):
        return ASHORE
""",
    "ship.other": """
import struct
from .sizes import Tank as Base
WIDTH = 100
class Tank(Base):
    def area(self):
        return super().area() + self._depth + WIDTH
""",
    "ship.radio": "import a_module_that_no_port_has\ndef call(): pass",
    "ship.start": """
from . import sizes
from .sizes import WIDTH
def shadows(WIDTH):
    def inner(sizes):
        nonlocal WIDTH
        WIDTH += sizes
    inner(1)
    return [WIDTH for WIDTH in range(WIDTH)]
def run():
    from .other import Tank
    return sizes.area(1, width=2), Tank().area(), shadows(2), WIDTH, sizes.count
def radio():
    from .radio import call
    call()
""",
    "ship.service": "from .sizes import area\ndef serve():\n    return area(10)",
}
ENTRIES = {"program": "ship.start", "service": "ship.service"}


def test_names_keep_their_meaning_and_what_is_unused_is_gone(micropython, tmp_path):
    linked = link(SOURCES, ENTRIES, ["ship.radio"])
    for name, source in linked.items():
        (tmp_path / f"{name}.mpy").write_bytes(compile_module(name, source))
    script = "import program, service\nprint(program.run(), service.serve())\nprogram.radio()"
    done = subprocess.run([micropython, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines()[0] == "(8, 151, [0, 1, 2], 6, 2) 66"
    assert "ImportError: deployed without it" in done.stdout + done.stderr
    assert "never on a board" not in linked["program"] and "serve" not in linked["program"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import ship.sizes", "line 1: expected `from"),
        ("from . import sizes\nsizes.count = 1", "line 2: cannot set"),
        ("from .radio import call", "cannot do without ship.radio"),
    ],
)
def test_what_it_cannot_follow_is_refused(source, cause):
    with pytest.raises(ValueError, match=cause):
        link(SOURCES | {"ship.start": source}, ENTRIES, ["ship.radio"])


STARTING = """
def _parse(text):
    return int(text)
def _doubled(value):
    return 2 * value
def _tripled(value):
    return 3 * value
class Base:
    def __init__(self):
        self.count = 1
class Sample(Base):
    def __init__(self):
        super().__init__()
class Meter:
    def __init__(self):
        self.factor = self.calibrate()
        self.stored, self.bound, self.closed = _doubled, self.halved, lambda value: _tripled(value)
    def calibrate(self):
        return _parse("4")
    def halved(self, value):
        return value // 2
    def total(self):
        return self.closed(self.bound(self.stored(self.factor))) + Sample().count
def _start():
    meter = Meter()
    return meter
def run():
    meter = _start()
    return meter.total(), sum(callable(member) for member in type(meter).__dict__.values())
"""


def test_what_only_the_start_uses_is_deleted_but_not_what_it_hands_on(micropython, tmp_path):
    linked = link({"meter": STARTING}, {"program": "meter"}, start="meter:_start")
    (tmp_path / "program.mpy").write_bytes(compile_module("program", linked["program"]))
    script = "import program\nbefore = len(dir(program))\nprint(program.run(), before - len(dir(program)))"
    done = subprocess.run([micropython, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    # Of Meter's four methods, `halved` and `total` are left; `_parse` and `_start` have gone from the module.
    assert done.stdout + done.stderr == "(13, 2) 2\n"


def test_no_member_is_renamed_that_a_ports_object_may_have():
    stubs = list(Path(__file__).parents[2].glob(".venv/stubs/*/**/*.pyi"))
    if not stubs:
        pytest.skip("the boards' stubs are not installed: run `make lint-firmware`")
    theirs = set()
    for text in {stub.read_text(encoding="utf-8") for stub in stubs}:
        tree = ast.parse(text)
        theirs = theirs.union(*(bound_names(getattr(node, "body", [])) for node in (tree, *tree.body)))
    renamed = own_members([ast.parse(source) for source in written_sources().values()]) - PORT_MEMBERS
    assert {"ipoll", "wrap_socket", "isconnected"} <= theirs
    assert not {name for name in renamed & theirs if not name.startswith("_")}
