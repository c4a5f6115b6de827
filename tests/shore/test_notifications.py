"""Against a real mail server and a real webhook, both on loopback."""

import email
import email.policy
import json
import logging
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller

from tankwake_shore.ledger.entries import parse_entry
from tankwake_shore.services import ledger, notifying, periods, recipients, ships, summaries
from tankwake_shore.services.changes import SERVICE, log_lines
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.fleets import Fleet
from tankwake_shore.times import iso
from tests.kit import HOUR_S, START_S, box_ship
from tests.shore.access.office import add_user, csrf_of, sign_in

SECRET = "s3cret-token"


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        posted = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.meanwhile()
        if self.server.status == 200:
            self.server.taken.append(posted)
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def webhook():
    with ThreadingHTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.status, server.taken, server.meanwhile = 200, [], lambda: None
        server.url = f"json://127.0.0.1:{server.server_port}/hooks/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


class Mailbox(list):
    async def handle_DATA(self, _server, _session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def mailbox():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    mails = Mailbox()
    mails.url = f"mailto://127.0.0.1:{port}?from=shore@example.com&to=ada@example.com"
    server = Controller(mails, "127.0.0.1", port, server_hostname="localhost", ready_timeout=60)
    server.start()
    yield mails
    server.stop()


def scans(shore, gateway, *levels_mm):
    for level_mm in levels_mm:
        gateway.scan(len(gateway.records), [level_mm, 2000, 1000])
    exchange(shore, gateway.batch())
    summaries.refresh(shore, "box")


def add(shore, url, **more):
    with shore.writing("test") as work:
        return recipients.add_recipient(work, url, **more)


def titles(shore, webhook, **how):
    """Of the messages that the next round brings."""
    webhook.taken.clear()
    notifying.send_due(shore, **how)
    return [posted["title"] for posted in webhook.taken]


def test_a_matter_is_mailed_and_posted_once_and_again_when_it_clears(
    shore, gateway, tankwake, mailbox, webhook
):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship(name="Bølge <b>&"))
        ships.describe_ship(work, box_ship("other"))
    scans(shore, gateway, 3000, 2990, None)
    for url in (mailbox.url, webhook.url, webhook.url):
        assert tankwake("notify", "add", url, "--ship", "box", "--urgent").code == 0
    assert [tankwake("notify", "send", "--json").json["sent"] for _ in range(2)] == [2, 0]
    (mail,), (posted,) = mailbox, webhook.taken
    assert (mail["To"], mail["Subject"]) == ("ada@example.com", posted["title"])
    assert posted["title"].startswith("Urgent on Bølge <b>&: ")
    assert "Tank port has had no good reading since 2026-01-01 02:00 UTC" in posted["message"]
    assert (mail.get_content_type(), mail.get_content().split()) == ("text/plain", posted["message"].split())
    scans(shore, gateway, 2970)
    assert [tankwake("notify", "send", "--json").json["sent"] for _ in range(2)] == [2, 0]
    assert mailbox[1]["Subject"] == "Cleared on Bølge <b>&: Dead gauge"
    assert (tankwake("notify", "test", 1).code, len(mailbox)) == (0, 3)
    assert [tankwake("notify", "remove", 1).code for _ in range(2)] == [0, 2]


def test_recipients_get_their_own_ships_and_urgency(shore, gateway, webhook):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship("new", name="New"))
    scans(shore, gateway, 3000, 2990, None)
    summaries.refresh(shore, "new")
    add(shore, webhook.url, urgent_only=True)
    assert [title.partition(":")[0] for title in titles(shore, webhook)] == ["Urgent on Box"]
    add(shore, webhook.url, ships=Fleet.of(["new"]))
    assert titles(shore, webhook) == ["Needs attention on New: No gateway"]


def test_nothing_clears_or_comes_up_while_a_summary_is_being_renewed(shore, gateway, webhook):
    add(shore, webhook.url)
    scans(shore, gateway, 3000, 2990, None)
    assert len(titles(shore, webhook)) == 1
    times = {"start": iso(START_S), "end": iso(START_S + HOUR_S)}
    with shore.writing("test") as work:
        ledger.add_entry(work, "box", parse_entry({"kind": "drain", "fuel": "HFO", "mass_t": 0.1} | times))
    assert titles(shore, webhook) == []
    with shore.engine.begin() as connection:
        connection.exec_driver_sql("DELETE FROM ship_summary")
    assert titles(shore, webhook) == []
    summaries.refresh(shore, "box")
    assert titles(shore, webhook) == []


def test_a_failed_sending_is_shown_and_retried_and_loses_nothing(shore, gateway, webhook, client, caplog):
    caplog.set_level(logging.DEBUG)
    add(shore, webhook.url, urgent_only=True)
    scans(shore, gateway, 3000, 2990, None)
    webhook.status, began_s = 503, shore.clock()
    for after_s, failures in ((0, 1), (59, 1), (60, 2), (179, 2)):
        shore.clock = lambda now_s=began_s + after_s: now_s
        notifying.send_due(shore, retry_now=False)
        assert client.get("/api/notifications").json()[0]["failures"] == failures
    assert "The server answered with status 503" in client.get("/notifications").text
    assert "could not be sent" in client.get("/").text
    scans(shore, gateway, 2970)
    webhook.status, shore.clock = 200, lambda: began_s + 180
    assert len(titles(shore, webhook, retry_now=False)) == 1
    assert "Urgent: Dead gauge" in webhook.taken[0]["message"]
    assert "Cleared: Dead gauge" in webhook.taken[0]["message"]
    assert titles(shore, webhook) == [] and "could not be sent" not in client.get("/").text
    with shore.writing("test") as work:
        kept = [periods.close_period(work, "box").members.values(), log_lines(work, SERVICE)]
        shown = repr([list(part) for part in kept]) + client.get("/notifications").text
    assert "recipient 1 failed" in caplog.text
    assert SECRET not in shown + caplog.text + client.get("/api/notifications").text


def test_while_a_message_is_under_way_batches_come_in_and_no_other_process_sends_it(shore, gateway, webhook):
    add(shore, webhook.url)
    scans(shore, gateway, 3000, 2990, None)
    others = []

    def meanwhile():
        webhook.meanwhile = lambda: None
        scans(shore, gateway, None)
        others.append(notifying.send_due(shore))

    webhook.meanwhile = meanwhile
    assert (len(titles(shore, webhook)), others) == (1, [[]])


def test_the_thread_sends(shore, gateway, webhook, monkeypatch):
    add(shore, webhook.url)
    scans(shore, gateway, 3000, 2990, None)
    arrived = threading.Event()
    webhook.meanwhile = arrived.set
    monkeypatch.setattr(notifying, "_POLL_S", 0.01)
    with notifying.notifying(shore):
        assert arrived.wait(60)
    assert len(webhook.taken) == 1


def test_an_administrator_manages_the_recipients_of_their_own_ships(shore, gateway, client, webhook):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship("theirs"))
    add_user(shore, "rival", "administrator", ["theirs"])
    assert client.post("/api/notifications", json={"address": webhook.url}).json()["ships"] == "all"
    rival, browser = sign_in(client.app, "rival"), sign_in(client.app, "rival", "cookie")
    assert (rival.get("/api/notifications").json(), rival.delete("/api/notifications/1").status_code) == (
        [],
        404,
    )
    for chosen, status in (("all", 403), (["box"], 404), ([], 422)):
        assert (
            rival.post("/api/notifications", json={"address": webhook.url, "ships": chosen}).status_code
            == status
        )
    form = {"csrf": csrf_of(browser), "address": webhook.url}
    assert browser.post("/notifications", data=form).status_code == 303
    assert [recipient["ships"] for recipient in rival.get("/api/notifications").json()] == [["theirs"]]
    assert browser.post("/notifications/1/test", data=form).status_code == 404
    assert "was sent" in browser.post("/notifications/2/test", data=form).text and len(webhook.taken) == 1
    assert [browser.post("/notifications/2/remove", data=form).status_code for _ in range(2)] == [303, 303]
    assert [recipient["number"] for recipient in client.get("/api/notifications").json()] == [1]


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        (f"ada-{SECRET}@example.com", "not an Apprise URL"),
        (f"https://127.0.0.1/{SECRET}", "jsons://HOST/PATH"),
        (f"json://127.0.0.1/{SECRET}?method=SHOUT", "not an Apprise URL"),
        (f"json://127.0.0.1/{SECRET}\nmore", "one line"),
        (f"mailto://127.0.0.1?from=a@example.com&to={SECRET}", "nobody to mail"),
        (f"mailto://127.0.0.1?from=a@example.com&pgppub={SECRET}.asc", "`tankwake notify add`"),
    ],
)
def test_a_wrong_address_is_refused_without_being_repeated(client, address, cause):
    answer = client.post("/api/notifications", json={"address": address})
    assert (answer.status_code, cause in answer.text, SECRET in answer.text) == (422, True, False)
