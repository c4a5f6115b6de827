import os

import pytest

from tankwake_shore import signing
from tankwake_shore.audit.verify import verify_bundle
from tankwake_shore.errors import InputError
from tankwake_shore.services import periods
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.shore import Shore
from tankwake_shore.storage.keyring import Keyring
from tankwake_tables import envelope, reply
from tests.gateway.shore_rig import ShoreRig
from tests.shore.access.office import sail


def test_a_running_service_answers_under_the_old_key_and_names_the_newest(shore, gateway, client, tankwake):
    first = shore.keys.public_key
    assert not reply.decode(client.post("/api/exchange", content=gateway.batch()).content).next_key
    rotated = [tankwake("key", "rotate", "--json").json for _ in range(2)]
    answer = client.post("/api/exchange", content=gateway.batch()).content
    assert signing.is_signed_by(first, answer)
    assert signing.public_pem(reply.decode(answer).next_key) == rotated[1]["public_key"]
    assert client.get("/api/shore-key").json()["id"] == rotated[1]["id"]
    listed = tankwake("key", "list", "--json").json["keys"]
    assert [(key["current"], key["ships"]) for key in listed] == [(False, ["box"]), (False, []), (True, [])]
    assert {path.stat().st_mode & 0o777 for path in shore.keys.files()} == {0o600}


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="it is about a command run by root")
def test_a_key_made_by_root_belongs_to_the_folders_owner(shore):
    os.chown(shore.data_dir, 4321, 4322)
    shore.keys.rotate()
    made = shore.keys.files()[-1].stat()
    assert (made.st_uid, made.st_gid, made.st_mode & 0o777) == (4321, 4322, 0o600)


@pytest.mark.parametrize("lost", [0, 1])
def test_a_lost_key_file_is_not_papered_over(shore, lost):
    shore.keys.rotate(), shore.keys.rotate()
    shore.keys.files()[lost].unlink()
    with pytest.raises(InputError, match="missing; restore it"):
        Keyring(shore.data_dir)


@pytest.mark.parametrize("rotations", [0, 2])
def test_without_its_newest_key_a_shore_in_use_does_not_start(shore, gateway, tankwake, rotations):
    for _ in range(rotations):
        tankwake("key", "rotate")
    lost = shore.keys.files()[-1]
    content = lost.read_bytes()
    lost.unlink()
    for command in (["serve", "--port=0"], ["shore-key"], ["key", "rotate"]):
        refused = tankwake(*command)
        assert (refused.code, lost.exists()) == (2, False)
        assert f"unzip BACKUP.zip {lost.name} -d {shore.data_dir}" in refused.err
    with pytest.raises(InputError, match="restore it from a backup"):
        Shore(shore.data_dir, shore.database_url)
    lost.write_bytes(content)
    assert tankwake("shore-key", "--json").json["public_key"] == signing.public_pem(shore.keys.public_key)


@pytest.mark.parametrize("rotations", [0, 1])
def test_a_key_that_is_lost_for_good_can_be_given_up(shore, gateway, tankwake, rotations):
    for _ in range(rotations):
        tankwake("key", "rotate")
    exchange(shore, gateway.batch(shore_key_id=envelope.key_id(shore.keys.public_key)))
    assert "no signing key is missing" in tankwake("key", "replace-lost").err
    shore.keys.files()[-1].unlink()
    replaced = tankwake("key", "replace-lost", "--json").json
    assert (replaced["ships"], tankwake("shore-key", "--json").json["id"]) == (["box"], replaced["id"])


def test_a_bundle_outlives_a_rotation_and_a_revocation(shore, gateway, client, tankwake, tmp_path):
    old = sail(shore, gateway)
    (tmp_path / "old.zip").write_bytes(old)
    first_id = tankwake("shore-key", "--json").json["id"]
    tankwake("key", "rotate")
    assert tankwake("gateway", "revoke", "box", gateway.id.hex(), "--reason", "stolen").code == 0
    (tmp_path / "old.pem").write_text(tankwake("shore-key", "--id", first_id).out)
    verdict = tankwake("audit", "verify", "old.zip", "--shore-key", "old.pem", "--json").json
    assert (verdict["ok"], verdict["co2_t"] > 0) == (True, True)
    assert client.get("/api/ships/box/periods/1/revisions/1/bundle").content == old

    with shore.writing("test") as work:
        (tmp_path / "new.zip").write_bytes(periods.revise_period(work, "box", 1, "new key").bundle())
    again = verify_bundle(tmp_path / "new.zip", [shore.keys.public_key])
    assert (again.problems, again.co2_t) == ([], pytest.approx(verdict["co2_t"]))
    assert verify_bundle(tmp_path / "new.zip", shore.keys.public_keys()[:1]).problems


def test_a_revoked_gateway_is_refused_until_it_is_reinstated(gateway, client):
    here, why = f"/api/ships/box/gateways/{gateway.id.hex()}", {"reason": "missing from its cabinet"}
    gateway.scan(0, [1000] * 3)
    client.post("/api/exchange", content=gateway.batch())
    assert client.post(f"{here}/revoke", json={"reason": " "}).status_code == 422
    assert client.post(f"{here}/revoke", json=why).json()["condition"] == "revoked"
    assert "Reinstate this gateway" in client.get("/ships/box/gateway").text
    gateway.scan(1, [990] * 3)
    later = gateway.batch()
    refused = client.post("/api/exchange", content=later)
    assert (refused.status_code, refused.json()["reason"]) == (403, "revoked")
    enrolment = {"public_key": gateway.public_key.hex()}
    assert client.post("/api/ships/box/gateways", json=enrolment).status_code == 409
    assert client.post(f"{here}/reinstate", json=why).json()["scans_stored"] == 1
    assert reply.decode(client.post("/api/exchange", content=later).content).acked_seq == 2


def test_a_ship_that_sends_by_file_follows_a_rotation(shore, tmp_path, monkeypatch):
    monkeypatch.setattr("gc.collect", lambda: 0)  # the firmware collects often, and this heap is large
    (tmp_path / "board").mkdir()
    rig = ShoreRig(tmp_path / "board", shore, samples=1, burst_s=0)
    rig.mode = "file"
    rig.run_for(0.5), rig.gateway.exchange_now()
    shore.keys.rotate()
    for _ in range(3):
        rig.carry_files()
        carried = len(rig.scans().rows)
        rig.run_for(0.5), rig.gateway.exchange_now()
    assert rig.gateway.identity.shore_key == shore.keys.public_key
    assert rig.gateway.status()["acked_seq"] == carried >= 6
    assert (rig.scans().rows["seq"].tolist(), rig.gaps()) == (list(range(1, carried + 1)), [])
