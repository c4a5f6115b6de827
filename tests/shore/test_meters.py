"""Flow meters on the box ship, whose tanks and totals have a closed form."""

import math
from dataclasses import replace

import pytest

from tankwake_shore.audit.sections.meters import SECTION
from tankwake_shore.documents import validate
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.errors import InputError
from tankwake_shore.ledger.entries import parse_entry
from tankwake_shore.ledger.evidence import Evidence
from tankwake_shore.ledger.report import build_report
from tankwake_shore.meters.consumption import by_consumer_kg, by_consumer_t
from tankwake_shore.meters.grades import by_consumer_and_fuel_t
from tankwake_shore.meters.reconciliation import meter_report
from tankwake_shore.readings.unpack import Run, unpack
from tankwake_shore.services import gateways, ledger, packs, ships, summaries
from tankwake_shore.services.attention import glances
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.history import History
from tankwake_shore.ships.description import ShipDescription
from tankwake_shore.voyages.report import build_emissions_report
from tankwake_shore.voyages.voyage import Voyage
from tankwake_tables import record
from tests.kit import HFO_KG_PER_MM, MGO_KG_PER_MM, HandGateway, box_ship, box_table
from tests.shore.logbook import at, evidence, note, published, scan

REGISTER = {"unit": 1, "function": 3, "address": 0, "type": "float64"}


def meter(number=1, consumer="main", **more):
    own = {"number": number, "id": f"m{number}", "consumer": consumer, "source": REGISTER | {"unit": number}}
    return own | {"limit_pct": 0.2, "mass_basis": "air"} | more


def metered(
    totals, *meters, levels=lambda hour: [4000 - 20 * hour, 1000, 2000], entries=(), line=(None, None)
):
    """`totals` has a tuple of kg or litres for each hour; the tanks lose 950 kg of HFO an hour."""
    ship, records = box_ship(meter=list(meters or [meter()])), []
    for seq, (hour, own) in enumerate(totals.items() if isinstance(totals, dict) else enumerate(totals), 1):
        read = record.decode(scan(seq, at(hour), levels(hour)))
        for described, total in zip(ship.meters, own if isinstance(own, tuple) else (own,), strict=True):
            read.meters.append(
                (described.number, described.kind, None if total is None else round(total * 1000), *line)
            )
        records.append(record.encode(read))
    return Evidence(
        ship, unpack([Run("first", b"".join(records))]), [published(ship)], dict(enumerate(entries, 1))
    )


def main_t(evidence, from_h, to_h):
    return (by_consumer_t(evidence, at(from_h), at(to_h)) or {}).get("main")


def reported(evidence):
    return meter_report(evidence, build_report(evidence))


def test_supply_less_return_for_any_interval_and_its_uncertainty():
    totals = [(9e6 + 3000 * hour, 2050 * hour, 100 * hour) for hour in range(11)]
    ship = metered(totals, meter(), meter(2, line="return"), meter(3, "boiler"))
    assert by_consumer_t(ship, at(1.5), at(9.25)) == pytest.approx({"main": 7.75 * 0.95, "boiler": 0.775})
    # 0.2 % of 30 t and of 20.5 t, each rectangular; the ends add a little
    standard_kg = by_consumer_kg(ship, at(0), at(10))["main"].by_gum().standard
    assert 1 < standard_kg / (math.hypot(60, 41) / math.sqrt(3)) < 1.2
    assert by_consumer_t(ship, at(-1), at(5)) is by_consumer_t(ship, at(5), at(11)) is None


def test_scans_of_meters_alone_outlast_a_change_to_the_rest_of_the_evidence():
    records = []
    for hour in range(11):
        read = record.decode(scan(hour + 1, at(hour), [4000, 1000, 2000]))
        read.meters.append((1, record.MASS_TOTAL, 950_000 * hour, None, None))
        if hour % 2:
            read.readings.clear()
        records.append(record.encode(read))
    ship = replace(metered([0, 950]), scans=unpack([Run("first", b"".join(records))]))
    again = replace(ship, entries={})
    assert (len(again.scans), len(again.all_scans)) == (len(ship.scans), len(ship.all_scans)) == (6, 11)
    assert len(replace(ship, scans=ship.all_scans.select(ship.all_scans.time_s < at(4))).all_scans) == 4


def test_a_ship_without_meters_or_without_their_readings():
    plain = evidence([[4000, 1000, 2000]] * 3)
    assert by_consumer_t(plain, at(0), at(2)) is None
    fitted = replace(plain, ship=box_ship(meter=[meter()]))
    assert by_consumer_t(fitted, at(0), at(2)) is None
    assert (reported(fitted).burnt, reported(fitted).consumers[0].net) == (None, None)


@pytest.mark.parametrize(
    ("totals", "described", "kinds"),
    [
        ([50_000, 50_950, 51_900, 400, 1350, 2300], {}, ["reset"]),
        ([50_000, 50_950, 51_900, 900_000, 900_950, 901_900], {}, ["preset"]),
        ([950_000, 950_950, 951_900, 500_000, 500_950, 501_900], {}, ["preset"]),
        ([97_500, 98_450, 99_400, 350, 1300, 2250], {"rolls_over_at": 1e5}, ["roll_over"]),
        ([63_036, 63_986, 64_936, 350, 1300, 2250], {"source": REGISTER | {"type": "uint16"}}, ["roll_over"]),
        ([50_000, 50_950, 51_900, 400, 1350, 2300], {"rolls_over_at": 1e5}, ["reset"]),
        ([80_000, 80_950, 81_900, 400, 1350, 2300], {"rolls_over_at": 1e5}, ["reset"]),
        ([5000, 5950, 0, 7850, 8800, 9750], {}, []),
        ([5000, 5950, 20_000, 7850, 8800, 9750], {}, []),
        ([5000, None, None, None, 8800, 9750], {}, []),
    ],
)
def test_a_steady_flow_is_found_whatever_the_total_does(totals, described, kinds):
    ship = metered(totals, meter(**described))
    assert main_t(ship, 0, 5) == pytest.approx(4.75)
    assert [(gap.kind, gap.estimated) for gap in reported(ship).breaks] == [
        (kind, kind != "roll_over") for kind in kinds
    ]


def test_a_reset_widens_the_uncertainty_and_a_long_one_is_left_out():
    short = by_consumer_kg(metered([50_000, 50_950, 400, 1350]), at(0), at(3))["main"]
    assert short.by_gum().standard == pytest.approx(950 / math.sqrt(3), rel=0.01)
    ship = metered([50_000, 50_950, *[None] * 5, 400, 1350, 2300])
    assert (main_t(ship, 0, 9), main_t(ship, 7, 9)) == (None, pytest.approx(1.9))
    burnt = reported(ship).burnt
    assert (burnt.hours, burnt.meters.mass_t, burnt.tanks.mass_t) == pytest.approx((3, 2.85, 2.85))


def test_a_long_silence_keeps_its_total_but_cannot_be_cut_nor_hide_a_turn():
    totals = [0, 950, *[None] * 5, 6650, 7600]
    assert (main_t(metered(totals), 0, 8), main_t(metered(totals), 0, 4)) == (pytest.approx(7.6), None)
    assert main_t(metered(totals, meter(rolls_over_at=1e5)), 0, 8) is None


def test_a_net_total_that_creeps_back_is_counted():
    assert main_t(metered([5000, 4998, 4996, 5946]), 0, 3) == pytest.approx(0.946)


def test_true_mass_becomes_mass_in_air():
    ship = metered([0, 951.1, 1902.2], meter(mass_basis="vacuum", tank="port"))
    assert main_t(ship, 0, 2) == pytest.approx(1.9, rel=1e-9)


def test_a_volume_becomes_a_mass_by_its_density_or_by_its_tank():
    volume = {"measures": "volume", "temperature": REGISTER | {"address": 8}}
    weighed = metered([0, 1000, 2000], meter(**volume, density=REGISTER | {"address": 4}), line=(9000, 9011))
    assert main_t(weighed, 0, 2) == pytest.approx(1.8)
    assert main_t(
        metered([0, 1000, 2000], meter(**volume, tank="port"), line=(2000, None)), 0, 2
    ) == pytest.approx(1.9)
    # ASTM D1250, table 54B: alpha = 186.9696 / 954.5^2 + 0.4862 / 954.5, from 15 C to 20 C and to 90 C
    hot = metered([0, 1000, 2000], meter(**volume, tank="port"), line=(9000, None))
    vcf_20, vcf_90 = (math.exp(-7.146e-4 * rise * (1 + 0.8 * 7.146e-4 * rise)) for rise in (5, 75))
    assert main_t(hot, 0, 2) == pytest.approx(1.9 * vcf_90 / vcf_20, rel=1e-4)
    assert main_t(metered([0, 1000, 2000], meter(**volume, tank="port")), 0, 2) is None


@pytest.mark.parametrize(
    ("consumer", "kg_h", "verdict"),
    [
        ("combined", 951, "agree"),
        ("combined", 920, "tanks_higher"),
        ("combined", 980, "meters_higher"),
        ("main", 800, "rest_unmetered"),
        ("main", 980, "meters_higher"),
    ],
)
def test_meters_against_tanks(consumer, kg_h, verdict):
    ship = metered([kg_h * hour for hour in range(101)], meter(consumer=consumer))
    report = reported(ship)
    burnt = report.burnt
    assert (burnt.difference.mass_t, burnt.verdict) == (pytest.approx((kg_h - 950) / 10), verdict)
    own_t = (burnt.meters.expanded_uncertainty_t, burnt.tanks.expanded_uncertainty_t)
    assert own_t[0] == pytest.approx(2 * 0.002 * kg_h / 10 / math.sqrt(3), rel=0.01)
    assert burnt.difference.expanded_uncertainty_t == pytest.approx(math.hypot(*own_t))
    assert build_report(ship).fuels[0].burnt_t == pytest.approx(95)
    assert SECTION.tables(report.model_dump(mode="json"))[1].rows[0][-1].text


def test_the_weeks_show_when_a_gauge_began_to_drift():
    def levels(hour):
        return [4800 - 8 * hour - 0.5 * max(hour - 168, 0), 1000, 2000]

    totals = {hour: 8 * HFO_KG_PER_MM * hour for hour in range(0, 337, 2)}
    weeks = reported(metered(totals, meter(consumer="combined"), levels=levels)).weeks
    assert [week.verdict for week in weeks] == ["agree", "tanks_higher"]


def test_a_bunker_meter_is_checked_against_the_delivery_and_is_no_consumer():
    filled_mm = [1000] * 5 + [2000] + [3000] * 5
    totals = [(mm - 1000) * HFO_KG_PER_MM * 1.02 for mm in filled_mm]
    ship = metered(
        totals,
        meter(consumer="bunker"),
        levels=lambda hour: [filled_mm[hour], 1000, 2000],
        entries=[note(4, 6, 95)],
    )
    (bunkering,) = reported(ship).bunkerings
    assert (bunkering.difference.mass_t, bunkering.verdict) == (pytest.approx(1.9), "meters_higher")
    assert (reported(ship).burnt, by_consumer_t(ship, at(0), at(10))) == (None, None)


def test_grades_are_dealt_out_and_a_change_over_is_followed():
    def levels(hour):  # the main engine goes over to gas oil at hour 20
        return [
            4000 - 20 * min(hour, 20),
            1000,
            4000 - (100 * hour + 950 * max(hour - 20, 0)) / MGO_KG_PER_MM,
        ]

    ship = metered(
        [(955 * hour, 100 * hour) for hour in range(41)], meter(), meter(2, "auxiliary"), levels=levels
    )
    assert by_consumer_and_fuel_t(ship, at(0), at(20)) == pytest.approx(
        {("main", "HFO"): 19.1, ("auxiliary", "MGO"): 2}
    )
    assert by_consumer_and_fuel_t(ship, at(20), at(40)) == pytest.approx(
        {("main", "MGO"): 19.1, ("auxiliary", "MGO"): 2}
    )
    whole = {("main", "HFO"): 19, ("main", "MGO"): 19.2, ("auxiliary", "MGO"): 4}
    assert by_consumer_and_fuel_t(ship, at(0), at(40)) == pytest.approx(whole)


@pytest.mark.parametrize(
    ("meters", "message"),
    [
        ([meter(), meter(id="other")], "two meters have the number 1"),
        ([meter(line="return")], "main has no supply meter"),
        ([meter(tank="aft")], "no tank aft"),
        ([meter(measures="volume", tank="port")], "a volume becomes a mass by"),
    ],
)
def test_meters_that_cannot_work(meters, message):
    with pytest.raises(InputError, match=message):
        validate(ShipDescription, box_ship().model_dump(by_alias=True) | {"meter": meters}, "ship.toml")


def test_dcs_takes_the_meters_in_place_of_what_a_voyage_states():
    stretches = [
        {"phase": "sea", "start": at(0), "end": at(8), "distance_nm": 90},
        {"phase": "berth", "start": at(8), "end": at(10)},
    ]
    voyage = Voyage(
        from_port="NLRTM",
        to_port="BEANR",
        stretches=stretches,
        fuel_by_consumer="main HFO 5 + boiler HFO 0.4",
    )
    report = build_emissions_report(metered([900 * hour for hour in range(11)]), {1: voyage}, Factors())
    dcs = report.years[0].dcs
    assert dcs.metered_consumers == ("main",)
    assert [dcs.fuel_by_consumer_t[name]["HFO"].value for name in ("main", "boiler")] == pytest.approx(
        [9, 0.4]
    )
    assert dcs.fuel_not_under_way_by_consumer_t["main"]["HFO"].value == pytest.approx(1.8)


def meter_concerns(shore):
    list(summaries.refresh_due(shore))
    with shore.reading() as work:
        return [
            concern for concern in glances(work, ["box"])[0].concerns if concern.kind == "meters_disagree"
        ]


@pytest.mark.parametrize(("kg_h", "urgent"), [(475, []), (477.5, [False]), (440, [True])])
def test_meters_that_disagree_with_the_tanks_need_attention(shore, gateway, client, kg_h, urgent):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship(meter=[meter(consumer="combined")]))
    for hour in range(0, 301, 3):
        total = [(1, record.MASS_TOTAL, round(1000 * kg_h * hour), None, None)]
        gateway.scan(hour, [4000 - 10 * hour, 1000, 2000], meters=total)
    shore.clock = lambda: at(301)
    exchange(shore, gateway.batch())
    concerns = meter_concerns(shore)
    assert [concern.urgent for concern in concerns] == urgent
    if kg_h == 440:
        assert "show 132.0 t and the tanks 142.5 t" in concerns[0].message
        assert "Tanks higher" in client.get("/ships/box/instruments").text


def test_a_ship_whose_meters_are_her_only_instruments_keeps_her_total_from_the_soundings(shore):
    content = box_ship(meter=[meter(consumer="combined")]).model_dump(by_alias=True)
    content["tank"] = [tank | {"gauge": None} for tank in content["tank"]]
    ship, gateway = validate(ShipDescription, content, "ship.toml"), HandGateway(shore.keys.public_key)
    shore.clock = lambda: at(110)
    with shore.writing("test") as work:
        ships.describe_ship(work, ship)
        packs.publish_pack(work, "box", {tank.id: box_table() for tank in ship.tanks}, "first")
        gateways.enrol(work, "box", gateway.public_key)
        for hour in range(0, 97, 24):
            for tank, level_mm in zip(ship.tanks, (4000 - 20 * hour, 1000, 2000), strict=True):
                sounding = {"tank": tank.id, "at": at(hour), "sounding_mm": level_mm, "temperature_c": 20}
                ledger.add_entry(work, "box", parse_entry({"kind": "sounding"} | sounding))
        by_hand = History(work, "box").report()
    for hour in range(-2, 109):
        gateway.scan(hour, [], meters=[(1, record.MASS_TOTAL, 800_000 * (hour + 2), None, None)])
    exchange(shore, gateway.batch())
    with shore.reading() as work:
        report = History(work, "box").report()
    assert (report.fuels, report.findings, report.end) == (by_hand.fuels, by_hand.findings, at(96))
    assert "show 76.8 t and the tanks 91.2 t" in meter_concerns(shore)[0].message
