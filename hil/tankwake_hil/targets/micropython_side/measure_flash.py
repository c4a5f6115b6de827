"""The gateway benchmark's steps in the unix port. Arguments: the step, a flash image, a folder of files."""

import json
import os
import sys

from block_device import BLOCKS, PICO_W_BLOCKS, FileFlash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

vfs: "Any" = __import__("vfs")

_ROOT = "/tankwake-flash"
_MONTH_OF_SCANS = 30 * 96


def copy(source: str, target: str) -> None:
    for name in sorted(os.listdir(source)):
        if os.stat(source + "/" + name)[0] & 0x4000:
            os.mkdir(target + "/" + name)
            copy(source + "/" + name, target + "/" + name)
        else:
            with open(source + "/" + name, "rb") as original, open(target + "/" + name, "wb") as file:
                file.write(original.read())


def install(folder: str) -> "dict[str, float]":
    """A board as it is after deploying and taking its first pack. Returns the flash that deploying left."""
    from tankwake_gateway import flash
    from tankwake_gateway.hardware import Board
    from tankwake_gateway.identity import Identity
    from tankwake_gateway.packs import PackStore

    copy(folder + "/board", _ROOT)
    board: Any = Board()
    board.root, board.random_bytes = _ROOT, os.urandom
    Identity(board)
    free_bytes = flash.free_bytes(_ROOT)
    packs = PackStore(_ROOT, list)
    packs.stage(flash.read(folder + "/manifest") or b"")
    while wants := packs.wants():
        for digest, _ in wants:
            packs.add_piece(digest, 0, flash.read(folder + "/parts/" + digest.hex()) or b"")
    if not packs.install_if_complete():
        raise ValueError(packs.problem)
    return {"deployed_free_bytes": free_bytes}


def _scan(seq: int) -> bytes:
    """Twelve tanks that pack badly: deep, hot and large, in a seaway, with flags, and one gauge dead."""
    from tankwake_tables import flags, record

    readings = [
        record.Reading(tank + 1, tank % 3, 18_000 * tank + seq, 9000 - tank, 1000, 0, 180_000 * tank + seq)
        for tank in range(12)
    ]
    readings[0].value, readings[0].flags = -40, flags.TABLE_EDGE | flags.TEMPERATURE_DRY
    readings[1] = record.Reading(2, 1, None, None, flags=flags.LEVEL_FAULT)
    return record.encode(record.Scan(seq, readings))


def storage() -> "dict[str, float]":
    """Thirty days of 12 tanks in the journal."""
    from tankwake_gateway import flash
    from tankwake_gateway.journal import Journal

    free_bytes = flash.free_bytes(_ROOT)
    journal = Journal(_ROOT, bytes(8), list)
    for seq in range(1, _MONTH_OF_SCANS + 1):
        journal.append(_scan(seq))
    used_bytes = free_bytes - flash.free_bytes(_ROOT)
    return {"thirty_days_kb": used_bytes / 1000, "flash_bytes_per_reading": used_bytes / _MONTH_OF_SCANS / 12}


def endurance() -> "dict[str, float]":
    """How long an installed gateway of 12 tanks can go without the shore, at 96 scans a day."""
    from tankwake_gateway import vitals
    from tankwake_gateway.errors import JournalFullError
    from tankwake_gateway.journal import Journal

    vitals.count_boot(_ROOT, False)
    journal = Journal(_ROOT, bytes(8), list)
    journal.append(_scan(1))
    _, last_seq, _, head = journal.unacknowledged(1)
    journal.acknowledge(last_seq, head)  # the last contact
    at_full_rate = intervals = 0
    try:
        while True:
            journal.append(_scan(journal.next_seq()))
            at_full_rate += journal.slowdown == 1
            intervals += journal.slowdown
    except JournalFullError:
        return {"pico_w_days": at_full_rate / 96, "pico_w_days_slowed": intervals / 96}


def main(step: str, image: str, folder: str) -> None:
    device = FileFlash(image, PICO_W_BLOCKS if step == "endurance" else BLOCKS)
    if step != "run":
        vfs.VfsLfs2.mkfs(device, progsize=256)
    vfs.mount(vfs.VfsLfs2(device, progsize=256), _ROOT)
    sys.path[:] = [_ROOT if step == "run" else folder + "/../lib"]
    if step == "install":
        install(folder)
    elif step == "endurance":
        print(json.dumps(dict(install(folder), **endurance())))
    elif step == "storage":
        print(json.dumps(storage()))
    else:
        print(json.dumps(__import__("measure_start").measure(_ROOT)))


main(sys.argv[1], sys.argv[2], sys.argv[3])
