"""Linked modules must do what they did apart. The rest of the bench runs the linked firmware itself."""

import subprocess

import pytest

from tankwake_hil.targets.linker import link
from tankwake_hil.targets.programs import compile_module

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
