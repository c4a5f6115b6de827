"""A ship without gauges, whose noon reports give just the fuel that a plan says was burnt."""

from tankwake_shore.compliance.claims import Claims
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.ledger.entries import parse_entry
from tankwake_shore.ledger.evidence import Evidence
from tankwake_shore.readings.unpack import unpack
from tankwake_shore.times import parse_time
from tankwake_shore.voyages.report import build_emissions_report
from tankwake_shore.voyages.voyage import Voyage
from tests.shore.logbook import published, ship_with

HFO_T_T, MGO_T_T = 3.1631, 3.2551  # CO2e by MRV's factors
STRETCH_S = 5 * 86_400


def stretch(phase, hfo=0, mgo=0, **more):
    return {"phase": phase, "distance_nm": {"sea": 1500, "manoeuvring": 10}.get(phase), **more}, hfo, mgo


def voyage(route, *stretches, **more):
    from_port, to_port = route.split("-")
    return {"from_port": from_port, "to_port": to_port, "cargo_t": 50_000, **more}, stretches


def ship_of(ship_id="box", **particulars):
    usual = {"ship_type": "bulk_carrier", "gross_tonnage": 40_000, "deadweight_t": 80_000}
    return ship_with(particulars=usual | particulars, ship_id=ship_id, max_burn_t_h=30)


def logged(plan, start="2026-03-01"):
    """The voyages by number, and the reports of ROB. Each stretch lasts five days."""
    at_s, rob_t, voyages = parse_time(start), {"HFO": 4000, "MGO": 500}, {}
    robs = [(at_s, rob_t)]
    for content, stretches in plan:
        timed = []
        for own, hfo_t, mgo_t in stretches:
            timed.append(own | {"start": at_s, "end": at_s + STRETCH_S})
            at_s, rob_t = at_s + STRETCH_S, {"HFO": rob_t["HFO"] - hfo_t, "MGO": rob_t["MGO"] - mgo_t}
            robs.append((at_s, rob_t))
        voyages[len(voyages) + 1] = Voyage(**content, stretches=timed)
    return voyages, [
        parse_entry({"kind": "rob", "fuel": fuel, "at": at_s, "mass_t": mass_t})
        for at_s, rob_t in robs
        for fuel, mass_t in rob_t.items()
    ]


def report_of(*plan, start="2026-03-01", claims=None, overrides=(), without=(), **particulars):
    (voyages, entries), ship = logged(plan, start), ship_of(**particulars)
    evidence = Evidence(ship, unpack([]), [published(ship)], dict(enumerate(entries, 1)))
    voyages = {number: own for number, own in voyages.items() if number not in without}
    year = int(start[:4])
    stated = {year: Claims(year=year, **claims)} if claims else None
    report = build_emissions_report(evidence, voyages, Factors(overrides), cross_checks=False, claims=stated)
    assert not report.blockers, report.blockers
    return report


def year_of(*plan, **more):
    (year,) = report_of(*plan, **more).years
    return year
