import os

import pytest

from hil.tests import box_ship
from tankwake_gateway import flash, shelf
from tankwake_gateway.errors import RefusedError
from tankwake_gateway.packs import PackStore
from tankwake_tables import manifest, record

OLD, NEW = box_ship.pack(1), box_ship.pack(2, area_m2=11)


def boot(root):
    return PackStore(str(root), lambda: None)


def fetch(store, pack):
    while wants := store.wants():
        digest, offset = wants[0]
        assert store.add_piece(digest, offset, pack.parts[digest][offset : offset + 1500])
    return store.install_if_complete()


def rules(store):
    return store.version(), store.pack.mass_air_kg(1, record.ULLAGE, 40_000, 1500, 0, 0)[0]


@pytest.fixture
def store(tmp_path):
    store = boot(tmp_path)
    store.stage(OLD.body)
    assert fetch(store, OLD)
    return store


def test_only_new_parts_are_fetched_and_unused_ones_go(store, tmp_path):
    store.stage(NEW.body)
    assert {digest for digest, _ in store.wants()} == set(NEW.parts) - set(OLD.parts) != set(NEW.parts)
    assert rules(store) == (1, 51_000)
    assert fetch(store, NEW)
    assert rules(store) == rules(boot(tmp_path)) == (2, 56_100)
    (kept,) = (path.read_bytes() for path in (tmp_path / "parts").iterdir())
    assert all(part in kept for part in NEW.parts.values())
    assert len(kept) == sum(2 + len(part) for part in NEW.parts.values())
    assert sorted(os.listdir(tmp_path / "packs")) == ["active", "active.2"]


def test_the_files_of_the_first_release_are_shelved_at_boot_and_opened_once(tmp_path, monkeypatch):
    for folder in ("packs", "parts"):
        (tmp_path / folder).mkdir()
    flash.save(str(tmp_path / "packs" / "active"), OLD.body)
    for digest, part in OLD.parts.items():
        (tmp_path / "parts" / digest[:16].hex()).write_bytes(part)
    store, opened = boot(tmp_path), []
    assert os.listdir(tmp_path / "parts") == ["shelf"]
    monkeypatch.setattr(shelf, "open", lambda *given: opened.append(open(*given)) or opened[-1], False)  # noqa: SIM115
    with store.shelf:
        assert rules(store) == rules(store) == (1, 51_000)
    assert [file.closed for file in opened] == [True]


@pytest.mark.parametrize("cause", ["too large", "no room"])
def test_a_part_that_cannot_be_shelved_stays_a_file(store, tmp_path, monkeypatch, cause):
    if cause == "too large":
        monkeypatch.setattr(shelf, "MOST_PART_BYTES", 0)
    else:
        monkeypatch.setattr(flash, "free_bytes", lambda _: 1 << 20 if store.wants() else 0)
    store.stage(NEW.body)
    assert fetch(store, NEW)
    assert len(os.listdir(tmp_path / "parts")) == 1 + len(set(NEW.parts) - set(OLD.parts))
    assert rules(store) == (2, 56_100)
    monkeypatch.undo()
    assert (rules(boot(tmp_path)), os.listdir(tmp_path / "parts")) == ((2, 56_100), ["shelf"])


def test_a_shelved_part_that_rots_while_a_pack_comes_is_asked_for(store, tmp_path):
    store.stage(NEW.body)
    (tmp_path / "parts" / "shelf").write_bytes(b"\xff" * 100)
    assert not fetch(store, NEW)
    assert fetch(store, NEW)
    assert rules(store) == (2, 56_100)


def test_the_version_only_rises(store):
    with pytest.raises(RefusedError, match="not newer"):
        store.stage(box_ship.pack(1, area_m2=11).body)
    assert (rules(store), store.staged_version) == ((1, 51_000), 0)


def test_stray_pieces_are_ignored_and_a_wrong_part_is_fetched_again(store):
    store.stage(NEW.body)
    digest = store.wants()[0][0]
    part = NEW.parts[digest]
    assert not store.add_piece(bytes(32), 0, b"x")
    assert not store.add_piece(digest, 1, part[1:])
    assert not store.add_piece(digest, 0, part + b"x")
    with pytest.raises(RefusedError, match="hash"):
        store.add_piece(digest, 0, part[::-1])
    assert store.wants()[0] == (digest, 0)
    assert rules(store) == (1, 51_000)


def test_a_pack_that_fails_its_self_check_is_never_used(store, tmp_path):
    contents = manifest.decode(NEW.body)
    contents.tanks[1].check_mass_air_kg += 1
    store.stage(manifest.encode(contents))
    assert not fetch(store, NEW)
    for one in (store, boot(tmp_path)):
        assert "self-check" in one.problem
        assert (rules(one), one.staged_version) == ((1, 51_000), 2)


def test_a_part_that_rots_is_not_used_but_fetched_again(store, tmp_path):
    path = next((tmp_path / "parts").iterdir())
    path.write_bytes(path.read_bytes()[:-1] + b"?")
    store = boot(tmp_path)
    assert (store.pack, len(store.wants())) == (None, 1)
    assert fetch(store, OLD)
    assert rules(store) == (1, 51_000)


class PowerCutError(Exception):
    pass


@pytest.mark.parametrize("renames", range(7))
def test_a_cut_before_any_rename_leaves_a_whole_pack(store, tmp_path, monkeypatch, renames):
    rename, done = os.rename, []

    def failing(*paths):
        if len(done) == renames:
            raise PowerCutError
        done.append(rename(*paths))

    with monkeypatch.context() as patch, pytest.raises(PowerCutError):
        patch.setattr(os, "rename", failing)
        store.stage(NEW.body)
        fetch(store, NEW)
    store = boot(tmp_path)
    assert rules(store) in [(1, 51_000), (2, 56_100)]
    if max(store.version(), store.staged_version) < 2:
        store.stage(NEW.body)
    fetch(store, NEW)
    assert rules(store) == (2, 56_100)
