import pytest
from sqlmodel import select

from tankwake_shore import signing
from tankwake_shore.errors import BatchRefusedError, NotFoundError
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.gaps import Cause, allow_break
from tankwake_shore.services.gateways import gateway_states
from tankwake_shore.services.readings import load_scans
from tankwake_shore.storage.models.gateways import Gap
from tankwake_tables import batch, health, record, reply
from tests.kit import HandGateway


@pytest.fixture
def send(shore, gateway):
    for hour in range(8):
        gateway.scan(hour, [3000, 2000, 1000])
    return lambda message: reply.decode(exchange(shore, message))


def stored_seqs(shore):
    with shore.reading() as work:
        return load_scans(work, "box").rows["seq"].tolist()


def gaps(client):
    found = client.get("/api/ships/box/gateway-gaps").json()
    return [(gap["first_seq"], gap["last_seq"], gap["cause"]) for gap in found]


def state(client):
    return client.get("/api/ships/box/gateways").json()[0]


def declare_loss(gateway, first, last):
    return gateway.batch(first, first - 1, loss=(last, batch.LOST_DAMAGED))


def go_on_from(gateway, answer):
    del gateway.heads[answer.acked_seq :]
    gateway.heads.append(answer.acked_head)
    for one in gateway.records[answer.acked_seq :]:
        gateway.heads.append(record.chain_next(gateway.heads[-1], one))


@pytest.mark.parametrize(
    ("stored", "gap", "kept"),
    [
        (2, [(3, 5, "flash_damage")], [1, 2, 6, 7, 8]),
        (4, [(5, 5, "flash_damage")], [1, 2, 3, 4, 6, 7, 8]),
        (7, [], [1, 2, 3, 4, 5, 6, 7, 8]),
    ],
)
def test_a_declared_loss_is_a_gap_only_where_the_shore_lacks_the_records(
    shore, gateway, send, client, stored, gap, kept
):
    send(gateway.batch(1, stored))
    declaration = declare_loss(gateway, 3, 5)
    answer = send(declaration)
    assert (answer.acked_seq, answer.acked_head) == (5, gateway.heads[min(stored, 5)])
    go_on_from(gateway, answer)
    assert send(gateway.batch(6, 8)).acked_seq == 8
    assert send(declaration).acked_head == answer.acked_head
    assert (gaps(client), stored_seqs(shore), state(client)["scans_stored"]) == (gap, kept, len(kept))
    with shore.reading() as work:
        assert work.session.exec(select(Gap.message)).all() == [declaration] * len(gap)


def test_a_loss_cannot_jump_the_queue_or_carry_records(gateway, send, client):
    send(gateway.batch(1, 2))
    with pytest.raises(BatchRefusedError, match="expected record 3 next"):
        send(declare_loss(gateway, 4, 5))
    with pytest.raises(BatchRefusedError, match="holds no records"):
        send(gateway.batch(3, 4, loss=(6, batch.LOST_DAMAGED)))
    assert gaps(client) == []


def allow(shore, gateway, ship_id="box"):
    with shore.writing("test") as work:
        allow_break(work, ship_id, gateway.id.hex(), Cause.RESTORE)


def test_an_allowed_break_is_used_once(shore, gateway, send, client):
    send(gateway.batch(1, 2))
    with pytest.raises(NotFoundError):
        allow(shore, gateway, "other")
    allow(shore, gateway)
    after_the_break = gateway.batch(5, 6)
    assert send(after_the_break).acked_seq == send(after_the_break).acked_seq == 6
    with pytest.raises(BatchRefusedError, match="expected record 7 next"):
        send(gateway.batch(8, 8))
    assert (gaps(client), stored_seqs(shore)) == ([(3, 4, "restore")], [1, 2, 5, 6])


def test_an_allowed_break_lapses_when_the_chain_goes_on_unbroken(shore, gateway, send):
    allow(shore, gateway)
    send(gateway.batch(1, 2))
    with pytest.raises(BatchRefusedError, match="expected record 3 next"):
        send(gateway.batch(5, 6))


def test_a_gateway_that_lost_its_key_is_enrolled_again_and_the_break_stays(shore, gateway, send, client):
    send(gateway.batch(1, 3))
    reborn = HandGateway(shore.keys.public_key)
    reborn.scan(10, [2900, 2000, 1000])
    for _ in range(2):
        form = {"public_key": signing.public_pem(reborn.public_key)}
        assert (
            client.post("/ships/box/gateway", data=form | {"replaces": gateway.id.hex()}).status_code == 303
        )
    assert send(reborn.batch()).acked_seq == 1
    assert (gaps(client), stored_seqs(shore)) == ([(4, None, "new_key")], [1, 2, 3, 1])
    conditions = {one["id"]: one["condition"] for one in client.get("/api/ships/box/gateways").json()}
    assert conditions == {gateway.id.hex(): "replaced", reborn.id.hex(): "no report"}
    assert "Another key was enrolled" in client.get("/ships/box/gateway").text


def report(**fields):
    said = health.Health()
    vars(said).update(fields)
    return health.encode(said)


def test_health_is_stored_and_shown_as_text(gateway, send, client, tankwake):
    said = report(
        reset_cause=health.RESET_WATCHDOG,
        resets=[2, 1, 0, 0],
        heap_free_bytes=91_000,
        slowdown=4,
        pack_problem="<b>tank 2</b>",
    )
    send(gateway.batch(health=said))
    found = state(client)
    assert found["condition"] == "needs attention"
    assert found["health"]["resets"] == {"power": 2, "watchdog": 1, "failure": 0, "console": 0}
    page = client.get("/ships/box/gateway").text
    for text in ("91 kB", "4 intervals apart", "&lt;b&gt;tank 2", "watchdog caused"):
        assert text in page
    assert "A pack was refused: <b>tank 2</b>" in tankwake("gateway", "list", "box").out


def test_a_replayed_or_unreadable_report_replaces_no_newer_one(shore, gateway, send, client):
    old = gateway.batch(1, 2, uptime_s=10, health=report(gauge_errors=1))
    send(old), send(gateway.batch(3, 4, uptime_s=20, health=report(gauge_errors=2))), send(old)
    assert send(gateway.batch(5, 6, uptime_s=30, health=b"rubbish")).acked_seq == 6
    assert (state(client)["health"]["gauge_errors"], state(client)["condition"]) == (2, "well")


def test_a_silent_gateway_is_not_well(shore, gateway, send):
    send(gateway.batch(health=report()))
    heard_s = shore.clock()
    shore.clock = lambda: heard_s + 2 * 86_400
    with shore.reading() as work:
        assert gateway_states(work, "box")[0].concerns == ["Not heard since 2027-02-05 00:00 UTC."]
