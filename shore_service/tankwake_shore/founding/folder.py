"""A new ship's folder: her ship file, her tables, and the book that they came from."""

from hashlib import sha256
from pathlib import Path

from ..capacity.importing.opening import Files
from ..capacity.model import CapacityTable, save_table
from ..documents import read_bytes
from ..errors import InputError
from ..ships.description import ShipDescription
from ..ships.writing import ship_file_text

SHIP_FILE = "ship.toml"


def _seal(folder: Path, body: bytes, table_files: list[str]) -> bytes:
    """The ship file's last line, which shows whether anyone has worked on the folder since it was written."""
    tables = [read_bytes(path) for name in table_files if (path := folder / name).is_file()]
    return f"# As made from the book: {sha256(b''.join([body, *tables])).hexdigest()[:16]}\n".encode()


def _is_untouched(folder: Path) -> bool:
    body, _, last = read_bytes(folder / SHIP_FILE).removesuffix(b"\n").rpartition(b"\n")
    names = [
        line[9:-1] for line in body.decode(errors="replace").splitlines() if line.startswith('table = "')
    ]
    return last + b"\n" == _seal(folder, body + b"\n", names)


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
    before = read_bytes(folder / SHIP_FILE).decode(errors="replace") if (folder / SHIP_FILE).exists() else ""
    for name in paths.values():
        if (folder / name).exists() and f'table = "{name}"' not in before:
            raise InputError(f"{folder / name}: this file would be overwritten; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for line in before.splitlines():
        if line.startswith('table = "'):
            (folder / Path(line[9:-1]).name).unlink(missing_ok=True)
    for tank_id, name in paths.items():
        save_table(tables[tank_id], folder / name)
    for name, data in files:
        if not (folder / name).exists():
            (folder / name).write_bytes(data)
    body = ship_file_text(ship).encode() + b"\n"
    (folder / SHIP_FILE).write_bytes(body + _seal(folder, body, list(paths.values())))
    return folder / SHIP_FILE
