"""Ten days of the simulated ship, with a lost link, a bunkering and a corrected table."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tankwake_hil.gauges import GaugeServer, sentences
from tankwake_hil.gauges.devices import meter_devices, ship_devices
from tankwake_hil.ship import SimulatedShip, meters, track
from tankwake_hil.targets.unix import UnixGateway
from tankwake_shore.capacity.model import CapacityTable
from tankwake_shore.emissions.carbon import default_factors
from tankwake_shore.errors import ShoreError
from tankwake_shore.ships.description import ShipDescription
from tankwake_shore.ships.gateway_config import gateway_config
from tankwake_shore.ships.wiring import NmeaLine
from tankwake_shore.signing import parse_public_key, public_pem
from tankwake_shore.times import iso, parse_time

from .logbook import PARTICULARS, VOYAGES
from .office import Office

DAY_S = 86_400
LINK_LOST_DAY, LINK_BACK_DAY, BUNKERED_DAY, CORRECTION_DAY = 2, 4, 6, 7
# One roll of the ship, sampled as thinly as it allows: the demo has a minute for 480 scans.
_BURST = {"samples": 8, "burst_s": 12}


def _fix(now_s: float) -> bytes:
    return sentences.rmc(now_s, *track.position_deg(now_s), track.sailed_nm(now_s, now_s + 1) * 3600)


class ShipTime:
    """The shore's clock: the voyage's time while it lasts, then running on at the usual pace."""

    def __init__(self, now_s: float) -> None:
        self.now_s = now_s
        self._ended: float | None = None

    def __call__(self) -> float:
        return self.now_s + (time.monotonic() - self._ended if self._ended else 0)

    def release(self) -> None:
        self._ended = time.monotonic()


@dataclass(frozen=True)
class Voyage:
    ship: SimulatedShip
    office: Office
    clock: ShipTime
    shore_url: str
    folder: Path
    say: Callable[[str], None]

    def _call(self, method: str, path: str, body: object = None) -> Any:
        self.office.sign_in()  # days of ship's time pass between calls, and tokens expire
        return self.office.call(method, f"/ships/{self.ship.description.id}{path}", body)

    def _publish(
        self, tables: Mapping[str, CapacityTable], reason: str, effective_from: str | None = None
    ) -> None:
        content = {tank: table.model_dump(mode="json") for tank, table in tables.items()}
        pack = self._call(
            "POST", "/packs", {"tables": content, "reason": reason, "effective_from": effective_from}
        )
        self.say(f"  Pack {pack['version']} published: {reason}")

    def _describe(self) -> ShipDescription:
        described = self.ship.description
        gateway = described.gateway.model_copy(update=_BURST | {"nmea": NmeaLine(rx_pin=1, tx_pin=0)})
        described = described.model_copy(
            update={"gateway": gateway, "particulars": PARTICULARS, "meters": meters.METERS}
        )
        self._call("PUT", "", described.model_dump(mode="json", by_alias=True))
        tank, faulty = self.ship.faulty_table()
        self._publish(self.ship.tables() | {tank: faulty}, "the yard's tables")
        return described

    def _after_day(self, day: int, gateway: UnixGateway) -> None:
        if day in (LINK_LOST_DAY, LINK_BACK_DAY):
            gateway.set_link(day == LINK_BACK_DAY)
            self.say("  The link is back." if day == LINK_BACK_DAY else "  The link drops.")
        elif day == BUNKERED_DAY:
            note = self.ship.delivery_note()
            self._call("POST", "/ledger/entries", note.model_dump(mode="json"))
            self.say(f"  The delivery note for {note.mass_t:g} t of {note.fuel} is entered.")
        elif day == CORRECTION_DAY:
            tank, _ = self.ship.faulty_table()
            self._publish(
                {tank: self.ship.tables()[tank]}, f"corrected table for {tank}", iso(self.ship.start_s)
            )

    def sail(self) -> dict[str, Any]:
        """The command's JSON result."""
        config = gateway_config(self._describe(), self.shore_url)
        key_file = self.folder / "shore-public-key.pem"
        key_file.write_text(self.office.call("GET", "/shore-key")["public_key"])
        shore_key = parse_public_key(key_file.read_bytes(), str(key_file))
        with GaugeServer(ship_devices(self.ship) | meter_devices(self.ship)) as gauges:

            def on_time(now_s: float) -> None:
                self.clock.now_s = now_s
                gauges.set_time(now_s)

            start_s = self.ship.start_s
            with UnixGateway(
                self.folder / "gateway", config, shore_key, gauges.port, start_s, on_time, _fix
            ) as gateway:
                enrolled = self._call("POST", "/gateways", {"public_key": public_pem(gateway.public_key)})
                self.say(f"  Gateway {enrolled['id']} enrolled, running under {gateway.runtime}")
                for day in range(1, round((self.ship.end_s - start_s) / DAY_S) + 1):
                    gateway.run_until(start_s + day * DAY_S)
                    status = gateway.status()
                    self.say(
                        f"Day {day:2}: {status['scans_taken']:3} scans taken, "
                        f"{status['acked_seq']:3} safe on shore, pack {status['pack_version']}"
                    )
                    self._after_day(day, gateway)
                gateway.exchange_now()
                result = self._result(gateway)
        for voyage in VOYAGES:
            self._call("POST", "/voyages", voyage.model_dump(mode="json"))
            self.say(f"  The voyage from {voyage.route} is entered.")
        return result | {"audit_bundle": str(self._close()), "shore_public_key": str(key_file)}

    def _close(self) -> Path:
        closed, path = self._call("POST", "/periods", {}), self.folder / "audit-bundle.zip"
        revision = (
            f"/ships/{self.ship.description.id}/periods/{closed['period']}/revisions/{closed['revision']}"
        )
        path.write_bytes(self.office.download("GET", f"{revision}/bundle"))
        self.say(f"  Period {closed['period']} is closed, and its bundle written.")
        return path

    def _result(self, gateway: UnixGateway) -> dict[str, Any]:
        report = self._call("GET", "/report")
        if causes := [blocker["message"] for blocker in report["blockers"]]:
            raise ShoreError("the demo's report has no total: " + "; ".join(causes))
        burnt_kg = self.ship.burnt_air_kg(parse_time(report["start"]), parse_time(report["end"]))
        true_co2_t = sum(kg / 1000 * default_factors().of(fuel) for fuel, kg in burnt_kg.items())
        quality = report["quality"]
        return {
            "runtime": gateway.runtime,
            "readings_taken": gateway.status()["readings_taken"],
            "readings_stored": quality["readings"],
            "pack_versions_used": quality["pack_versions_used"],
            "max_gateway_deviation_pct": quality["gateway"]["max_deviation_pct"],
            "replay_mismatches": quality["gateway"]["replay_mismatches"],
            "true_co2_t": true_co2_t,
            "co2_t": report["co2_t"],
            "co2_expanded_uncertainty_t": report["co2_expanded_uncertainty_t"],
            "uncertainty_method": report["uncertainty_method"],
            "co2_gum_uncertainty_t": report["uncertainty"]["gum_t"],
            "findings": [finding["message"] for finding in report["findings"]],
            "data_dir": str(self.folder),
        }
