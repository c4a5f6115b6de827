"""The import by page, API and command line, and beside other work."""

import html
import re
from pathlib import Path

import pytest

from tankwake_shore.services import log_import
from tankwake_shore.services.changes import log_page
from tankwake_shore.services.ledger import entries_of

EXAMPLE = Path(__file__).parents[3] / "docs" / "example"
LOG = """Tank,Volume (m3),Temp,Remarks
HFO Settling Tk,30,60,
<b>FO 1P,200,35,shut
Total,230,,
"""
FILE = {"file": ("round.csv", LOG)}


def entered(shore):
    with shore.reading() as work:
        return [(entry.tank, entry.volume_m3) for entry in entries_of(work, "lark").values()]


def test_the_page_keeps_the_file_from_a_refusal_through_a_question_to_the_import(client, shore, lark):
    def send(page, **typed):
        hidden = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', page.text)
        return client.post(path, data={name: html.unescape(value) for name, value in hidden} | typed)

    path, at = "/ships/lark/ledger/import", "2026-03-01 08:00"
    refused = client.post(path, files=FILE)
    assert (refused.status_code, "give its time with “Time of the survey”" in refused.text) == (422, True)
    asked = send(refused, at=at)
    assert ("&lt;b&gt;FO 1P" in asked.text, 'value="import"' in asked.text) == (True, False)
    preview = send(asked, at=at, **{"answer-1": "1p"})
    assert re.findall(r"<th>(Rows added|Unused)<td>(\d)", preview.text) == [
        ("Rows added", "2"),
        ("Unused", "1"),
    ]
    assert entered(shore) == []
    assert "Entered 2 soundings" in send(preview, at=at, step="import", **{"answer-a1": "1p"}).text
    assert entered(shore) == [("settling", 30), ("1p", 200)]
    assert "&lt;b&gt;FO 1P: 1p" in client.get("/ships/lark/log").text


def test_the_api_previews_asks_and_imports(client, shore, lark):
    def send(**query):
        return client.post("/api/ships/lark/ledger/import", files=FILE, params={"at": "2026-03-01"} | query)

    assert [question["name"] for question in send(preview=True).json()["questions"]] == ["<b>FO 1P"]
    assert (send().status_code, send(tank="<b>FO 1P=9z").status_code, entered(shore)) == (422, 422, [])
    made = send(tank="<b>FO 1P=1p")
    assert (made.status_code, *map(made.json().get, ("added", "passed_over", "unused"))) == (201, 2, 0, 1)


def test_a_change_made_while_a_file_is_read_is_not_missed(enter, shore, monkeypatch):
    """A colleague imports the same file meanwhile, which would wait for ever if the lock were held."""
    read_log, options = log_import.read_log, {"at": "2026-03-01", "tanks": {"<b>FO 1P": "1p"}}

    def overtaken(*arguments):
        monkeypatch.undo()
        enter(LOG, **options)
        read_log(*arguments)

    monkeypatch.setattr(log_import, "read_log", overtaken)
    assert (enter(LOG, **options).passed_over, len(entered(shore))) == (2, 2)
    with shore.reading() as work:
        assert log_page(work, "lark", 0, 1).broken_at is None


def test_the_example_log_and_note_give_the_fuel_that_they_were_made_from(tankwake):
    densities = "--density", "HFO=975", "--density", "MGO=855"
    made = tankwake(
        "ship", "new", EXAMPLE / "book.csv", "--id", "x", "-o", "x", "--length-m", 100, *densities, "--json"
    )
    tankwake("ship", "add", made.json["ship_file"])
    tankwake("pack", "publish", made.json["ship_file"], "--reason", "first")
    assert "Nothing was entered" in tankwake("ledger", "import", "x", EXAMPLE / "note.csv", "--preview").out
    for name, rows in (("soundings.csv", 75), ("note.csv", 1)):
        assert f"Rows added: {rows}." in tankwake("ledger", "import", "x", EXAMPLE / name).out
    co2_t = 171.6 * 3.114 + 15.6 * 3.206  # the tonnes from which the log was worked out
    assert tankwake("report", "x", "--json").json["co2_t"] == pytest.approx(co2_t, rel=0.001)
