"""A new ship's folder: her ship file, her tables, and the book that they came from."""

import re
from hashlib import sha256
from pathlib import Path

from ..capacity.importing.opening import Files
from ..capacity.model import CapacityTable, load_table, save_table
from ..documents import read_bytes
from ..errors import InputError
from ..ships.description import ShipDescription
from ..ships.writing import ship_file_text

SHIP_FILE = "ship.toml"


def _seal(folder: Path, body: bytes, table_files: list[str]) -> bytes:
    """The ship file's last line, which shows whether anyone has worked on the folder since it was written."""
    tables = [read_bytes(path) for name in table_files if (path := folder / name).is_file()]
    return f"# As made from the book: {sha256(b''.join([body, *tables])).hexdigest()[:16]}\n".encode()


def _tables_named(folder: Path) -> list[str]:
    """By the ship file that is there, if any."""
    text = read_bytes(folder / SHIP_FILE).decode(errors="replace") if (folder / SHIP_FILE).exists() else ""
    return re.findall(r'(?m)^table = "([\w-]+\.json)"$', text)


def _is_untouched(folder: Path) -> bool:
    body, _, last = read_bytes(folder / SHIP_FILE).removesuffix(b"\n").rpartition(b"\n")
    return last + b"\n" == _seal(folder, body + b"\n", _tables_named(folder))


def check_free(folder: Path) -> None:
    """Raises InputError if writing a ship there would undo someone's work."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, not a folder")
    if (folder / SHIP_FILE).exists() and not _is_untouched(folder):
        raise InputError(
            f"{folder / SHIP_FILE}: this ship file or its tables have been worked on, and would be lost; "
            "choose another folder, or delete the file"
        )


def write_folder(folder: Path, ship: ShipDescription, tables: dict[str, CapacityTable], files: Files) -> Path:
    """Returns the ship file's path. The book is copied beside the tables, so that publishing keeps it."""
    check_free(folder)
    paths = {tank.id: tank.table for tank in ship.tanks if tank.table}
    earlier = _tables_named(folder)
    for name in paths.values():
        if (folder / name).exists() and name not in earlier:
            raise InputError(f"{folder / name}: this file would be overwritten; choose another folder")
    copied = {source.sha256 for name in earlier for source in load_table(folder / name).sources}
    folder.mkdir(parents=True, exist_ok=True)
    for name in earlier:
        (folder / name).unlink()
    for tank_id, name in paths.items():
        save_table(tables[tank_id], folder / name)
    for name, data in files:
        there = read_bytes(folder / name) if (folder / name).exists() else None
        if there is None or (there != data and sha256(there).hexdigest() in copied):
            (folder / name).write_bytes(data)
    body = ship_file_text(ship).encode() + b"\n"
    (folder / SHIP_FILE).write_bytes(body + _seal(folder, body, list(paths.values())))
    return folder / SHIP_FILE
