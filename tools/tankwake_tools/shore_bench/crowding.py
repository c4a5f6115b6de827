"""Large imports, and a real server that is given heavy work while a gateway reports."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from tankwake_shore.logs.options import ImportOptions
from tankwake_shore.services import ships
from tankwake_shore.services.log_import import import_log
from tankwake_shore.services.shore import Shore
from tankwake_shore.times import iso

from . import service
from .ageing import AgedShip
from .fleet import SHIP
from .reports import afresh
from .ship import DAY_S, END_S, description
from .timing import Figures, require, seconds

_PAGES = 16
_SISTER = "sister"


def _notes(count: int) -> bytes:
    rows = ["note,fuel,start,end,mass_t,density_kg_m3,sulphur_pct"]
    for number in range(count):
        at_s = END_S - (count - number) * DAY_S
        rows.append(f"N{number},HFO,{iso(at_s)},{iso(at_s + 7200)},{100 + number % 50},985,0.45")
    return "\n".join(rows).encode()


def _voyages(count: int) -> bytes:
    rows, ports = ["name,from_port,to_port,phase,start,end,distance_nm,cargo_t"], ("NLRTM", "BEANR")
    for number in range(count):
        at_s, route = END_S - (count - number) * DAY_S // 4, f"{ports[number % 2]},{ports[1 - number % 2]}"
        rows.append(f"V{number},{route},sea,{iso(at_s)},{iso(at_s + DAY_S // 4)},70,40000")
    return "\n".join(rows).encode()


def _describe(shore: Shore, ship_id: str) -> None:
    with shore.writing("benchmark") as work:
        ships.describe_ship(work, description(ship_id))


def _import_seconds(shore: Shore, ship_id: str, sheet: bytes) -> float:
    def enter() -> None:
        added = import_log(shore, "benchmark", ship_id, ("sheet.csv", sheet), ImportOptions()).added
        require(added == sheet.count(b"\n"), f"an import added only {added} rows")

    _describe(shore, ship_id)
    return seconds(enter)


def _imports(folder: Path, notes: int, voyages: int) -> Figures:
    figures: Figures = {}
    with closing(Shore(folder)) as shore:
        for name, sheet, count in (("notes", _notes, notes), ("voyages", _voyages, voyages)):
            _, quarter_s, whole_s = (
                _import_seconds(shore, f"{name}-{rows}", sheet(rows)) for rows in (2, count // 4, count)
            )
            figures |= {f"import_{name}_s": whole_s, f"import_{name}_ratio": whole_s / quarter_s}
    return figures


def measure(ship: AgedShip, notes: int, voyages: int) -> Figures:
    """The imports go to new ships; the pages and the close are of this one."""
    figures = afresh(_imports, ship.folder / "imports", notes, voyages)
    with closing(Shore(ship.folder)) as shore:
        _describe(shore, _SISTER)
        token, public_key = service.sign_in(shore), shore.keys.public_key
    period = json.dumps({"start": iso(END_S - ship.days // 5 * DAY_S), "end": iso(END_S - DAY_S)}).encode()
    upload = b'--part\r\nContent-Disposition: form-data; name="file"; filename="voyages.csv"\r\n\r\n'
    upload += _voyages(voyages) + b"\r\n--part--\r\n"
    with service.running(ship.folder, public_key) as served:
        with ThreadPoolExecutor(_PAGES) as visitors:
            pages = list(visitors.map(lambda _: served.ask(f"/ships/{SHIP}", token=token), range(_PAGES)))
        require(all(b"<svg" in page for page in pages), "an overview page lacks its charts")
        return figures | {
            "overviews_mb": served.peak_mb(),
            "exchange_in_close_s": served.slowest_exchange_s(
                ship.gateway,
                lambda: served.ask(f"/api/ships/{SHIP}/periods", period, token, "application/json"),
            ),
            "exchange_in_import_s": served.slowest_exchange_s(
                ship.gateway,
                lambda: served.ask(
                    f"/api/ships/{_SISTER}/ledger/import", upload, token, "multipart/form-data; boundary=part"
                ),
            ),
        }
