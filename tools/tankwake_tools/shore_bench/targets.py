"""What each figure is, and what it should reach."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    key: str
    text: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"{self.at_least:,.0f} or more".replace(",", " ")
        return "" if self.at_most is None else f"{self.at_most:g} or less"

    def verdict(self, value: float | None) -> str:
        if value is None:
            return "not measured"
        if not self.target:
            return ""
        return "met" if (self.at_least or 0) <= value <= (self.at_most or value) else "MISSED"


FIGURES = (
    Figure("recompute_per_s", "Readings recomputed with uncertainty, a second", at_least=2_000_000),
    Figure("gtc_per_s", "The same in GTC"),
    Figure("times_gtc", "Times GTC", at_least=250),
    Figure("ingest_per_s", "Readings ingested a second, 4 kB batches", at_least=50_000),
    Figure("ingest_largest_per_s", "The same, 64 kB batches", at_least=50_000),
    Figure("exchanges_per_s", "One-scan exchanges a second", at_least=200),
    Figure("ship_year_report_s", "A ship-year's report, s", at_most=1),
    Figure("ship_year_report_cold_s", "The same, cold", at_most=1),
    Figure("ship_year_with_voyages_s", "With voyages and regulations, after an hour's scans", at_most=0.3),
    Figure("ship_year_with_voyages_again_s", "The same, asked again"),
    Figure("ship_year_with_voyages_cold_s", "The same, with no checkpoint or figure kept"),
    Figure("ship_year_with_voyages_replay_s", "The same from every reading, as for a closing"),
    Figure("bundle_verify_s", "Its bundle verified, s", at_most=10),
    Figure("bytes_per_reading", "Bytes a reading on disk", at_most=40),
    Figure("tenfold_report_ratio", "Report of ten times the data, times as long", at_most=12),
    # Two timings of the same work differ by up to a tenth.
    Figure("fleet_report_ratio", "Report in the fleet, times as long as alone", at_most=1.1),
    Figure("fleet_page_s", "The fleet page, s", at_most=0.5),
    Figure("fleet_page_slowest_s", "The same, at its slowest", at_most=0.5),
    Figure("fleet_table_s", "The fleet's table for a year, s", at_most=1),
    Figure("checkpoints_s", "Making five years' checkpoints, once, s"),
    Figure("old_day_cpu_ratio", "A day's report as a process, five years to one: CPU", at_most=1.25),
    Figure("old_day_memory_ratio", "The same: memory", at_most=1.15),
    Figure("old_day_s", "A day at five years, s", at_most=0.1),
    Figure("old_day_again_s", "The same, asked again"),
    Figure("old_voyage_s", "A voyage at five years, s", at_most=0.1),
    Figure("old_voyage_cold_s", "The same, before any summary has been made"),
    Figure("old_click_s", "The slowest click on its trail, s", at_most=0.1),
    Figure("old_summary_s", "Its summary after an hour's scans, s", at_most=0.05),
    Figure("old_summary_cold_s", "Its first summary, with all five years, once, s"),
    # A month has a delivery more or less, and more batches of fuel linger in an older ship.
    Figure("old_bundle_ratio", "A month's bundle, times as large as in year one", at_most=1.1),
    Figure("overviews_mb", "Sixteen overview pages at once, MB", at_most=600),
    Figure("import_notes_s", "Importing 2000 notes, s", at_most=3),
    Figure("import_voyages_s", "Importing 10 000 voyages, s", at_most=3),
    Figure("import_notes_ratio", "The notes, times as long as a quarter of them"),
    Figure("import_voyages_ratio", "The voyages, likewise"),
    Figure("exchange_in_close_s", "The slowest exchange during a close, s", at_most=1),
    Figure("exchange_in_import_s", "The same during an import", at_most=1),
    Figure("hand_day_s", "Sounded by hand for five years: a day, s"),
    Figure("hand_overview_s", "The overview's figures, s"),
    Figure("hand_summary_s", "The summary and year after a day's soundings, s"),
    Figure("hand_entry_s", "Adding a sounding, s"),
)
MINUTE_FIGURES = (
    Figure("minute_checkpoints_s", "A year of one-minute scans: checkpoints, once, s"),
    Figure("minute_day_s", "A day, s"),
    Figure("minute_voyage_s", "A voyage, s"),
    Figure("minute_click_s", "The slowest click on the trail, s"),
    Figure("minute_summary_s", "The summary after an hour's scans, s"),
    Figure("minute_year_report_s", "The year's report, s"),
    Figure("minute_year_with_voyages_s", "With voyages and regulations, after an hour's scans, s"),
    Figure("minute_year_with_voyages_cold_s", "The same, with no checkpoint or figure kept"),
)


def with_verdict(found: Mapping[str, float | None], verdict: str) -> list[str]:
    return [one.key for one in FIGURES if one.verdict(found.get(one.key)) == verdict]
