import pytest

from tankwake_shore.services import periods, summaries
from tankwake_shore.storage.models.gateways import Batch
from tests.shore.audit.forgery import CO2_T
from tests.shore.test_exchange import everything

DAMAGE = [
    "UPDATE batch SET last_seq = 1000 + last_seq",
    "UPDATE batch SET last_seq = 1013 - last_seq, first_new_seq = 0, known_bytes = 0",  # in reverse order
    "UPDATE batch SET first_time_s = 1, last_time_s = 2",
    "UPDATE gap SET first_seq = 0, last_seq = 80, head = message",
    "UPDATE gateway SET last_seq = 1, head = public_key, missing = 9, contact_s = NULL, boot = 7, "
    "uptime_s = 0, pack_version = 0, staged_version = 5, shore_key_id = NULL, health = NULL, health_s = NULL",
]


def execute(shore, *statements):
    with shore.engine.begin() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


CACHES = ("ship_summary", "ship_year", "checkpoint_basis", "kept_figures")


def rows(shore):
    return {
        name: sorted(found, key=repr)
        for name, found in everything(shore).items()
        if name not in ("change", *CACHES)
    }


def bundle(shore):
    with shore.reading() as work:
        return periods.get_frozen(work, "box", 1).bundle()


def test_a_sound_shore_is_left_as_it_is(shore, eventful, tankwake):
    before = everything(shore)
    assert tankwake("rebuild", "--json").json == {
        "ok": True,
        "gateways": 1,
        "batches": 5,
        "rows_wrong": 0,
        "problems": [],
    }
    assert everything(shore) | {table: [] for table in CACHES} == before
    assert "no ship other" in tankwake("rebuild", "other").err


def test_every_derived_column_comes_back_and_the_reports_with_them(shore, eventful, tankwake):
    before = rows(shore), tankwake("report", "box", "--json").json, bundle(shore)
    assert before[1]["co2_t"] == pytest.approx(CO2_T)
    execute(shore, *DAMAGE)
    damaged = rows(shore)
    assert tankwake("report", "box", "--json").json != before[1]

    assert (tankwake("rebuild", "--check").code, rows(shore)) == (1, damaged)
    assert tankwake("rebuild", "box", "--json").json["rows_wrong"] == 5 + 2 + 1
    assert (rows(shore), tankwake("report", "box", "--json").json, bundle(shore)) == before


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("DELETE FROM batch WHERE last_seq = 7", "records 4 to 7 are missing"),
        ("DELETE FROM batch WHERE last_seq = 12", "records 11 to 12 were acknowledged, and are missing"),
        ("DELETE FROM gap WHERE cause = 'restore'", "records 8 to 8 are missing"),
        (
            "UPDATE batch SET message = substr(message, 1, 50) WHERE last_seq = 7",
            "batch 3: not a Tankwake message",
        ),
        ("UPDATE gateway SET public_key = head", "public key is not this gateway's"),
    ],
)
def test_lost_evidence_is_named_and_never_papered_over(shore, eventful, tankwake, damage, problem):
    execute(shore, damage, DAMAGE[2])
    damaged, outcome = everything(shore), tankwake("rebuild")
    assert (outcome.code, everything(shore)) == (1, damaged)
    assert problem in outcome.out


def test_a_changed_byte_is_found(shore, eventful, tankwake):
    with shore.writing("test") as work:
        row = work.session.get_one(Batch, 3)
        row.message = row.message[:200] + bytes([row.message[200] ^ 1]) + row.message[201:]
    assert "batch 3: not as the gateway signed it" in tankwake("rebuild").out


def test_the_summary_is_made_anew(shore, eventful, tankwake):
    summaries.refresh(shore, "box")
    (before,) = everything(shore)["ship_summary"]
    execute(shore, "UPDATE ship_summary SET content = '{}'")
    tankwake("rebuild")
    assert [row.content for row in everything(shore)["ship_summary"]] == [before.content] != ["{}"]
