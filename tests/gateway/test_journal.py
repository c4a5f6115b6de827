import hashlib
import random
import zlib

import pytest

from tankwake_gateway import flash, packing
from tankwake_gateway.errors import JournalFullError
from tankwake_gateway.journal import Journal
from tankwake_tables import batch, record

GATEWAY = b"12345678"


def scan(seq):
    readings = [record.Reading(tank + 1, 0, 70_000 + seq, 1500, 900, 0, 800_000) for tank in range(12)]
    return record.encode(record.Scan(seq, readings))


# docs/formats.md: a head of 46 bytes, twelve times 4, 0, 18, 10, 12 and 21 bits, and a CRC.
FRAME_BYTES = 46 + 6 + 0 + 27 + 15 + 18 + 32 + 4


def boot(root, appends=0):
    journal = Journal(str(root), GATEWAY, lambda: None)
    for _ in range(appends):
        journal.append(scan(journal.next_seq()))
    return journal


def segments(root):
    return sorted(root.glob("journal-*/[0-9]*"))


def test_the_chain_runs_on_across_segments_acknowledgements_and_boots(tmp_path):
    boot(tmp_path, 200)
    assert len(segments(tmp_path)) == 2
    sent, expected_head = b"", record.chain_start(GATEWAY)
    while (journal := boot(tmp_path)).acked_seq < 200:
        first, last, records, head = journal.unacknowledged(6000)
        assert len(records) <= 6000
        for seq in range(first, last + 1):
            expected_head = hashlib.sha256(expected_head + scan(seq)).digest()
        assert head == expected_head
        sent += records
        journal.acknowledge(last, head)
    assert sent == b"".join(map(scan, range(1, 201)))
    assert not segments(tmp_path)
    assert journal.unacknowledged(6000) == (201, 200, b"", expected_head)
    assert journal.next_seq() == 201


@pytest.mark.parametrize("whole", [0, 2])
def test_a_tail_torn_at_any_byte_costs_only_itself(tmp_path, whole):
    for cut in range(FRAME_BYTES):
        root = tmp_path / str(cut)
        root.mkdir()
        boot(root, whole + 1)
        (path,) = segments(root)
        path.write_bytes(path.read_bytes()[: whole * FRAME_BYTES + cut])
        boot(root, 2)
        assert boot(root).unacknowledged(6000)[2] == b"".join(map(scan, range(1, whole + 3)))


def test_a_number_once_sent_is_not_used_again_even_if_its_record_rots(tmp_path):
    boot(tmp_path, 3).unacknowledged(6000)
    (path,) = segments(tmp_path)
    path.write_bytes(path.read_bytes()[:-10] + b"\xaa" * 10)
    assert boot(tmp_path).next_seq() == 4


def test_records_behind_damage_are_kept_and_the_gap_shows(tmp_path):
    boot(tmp_path, 4)
    (path,) = segments(tmp_path)
    data = bytearray(path.read_bytes())
    data[FRAME_BYTES] ^= 1
    path.write_bytes(data)
    journal = boot(tmp_path)
    first, last, _, head = journal.unacknowledged(6000)
    assert (first, last, journal.next_seq()) == (1, 1, 5)
    journal.acknowledge(last, head)
    assert (journal.unacknowledged(6000)[2], journal.loss()) == (b"", (2, batch.LOST_DAMAGED))
    journal.acknowledge(2, head)
    assert (journal.unacknowledged(6000)[:3], journal.loss()) == ((3, 4, scan(3) + scan(4)), None)


def test_a_last_record_that_rots_unsent_is_declared_lost_and_its_number_not_reused(tmp_path):
    boot(tmp_path, 3)
    (path,) = segments(tmp_path)
    path.write_bytes(path.read_bytes()[:-10] + b"\xaa" * 10)
    journal = boot(tmp_path, 1)
    journal.acknowledge(2, journal.unacknowledged(6000)[3])
    journal.unacknowledged(6000)
    assert (journal.loss(), journal.next_seq()) == ((3, batch.LOST_DAMAGED), 5)


def test_a_record_declared_lost_is_not_sent_when_it_reads_well_again(tmp_path):
    boot(tmp_path, 2)
    (path,) = segments(tmp_path)
    good = path.read_bytes()
    path.write_bytes(b"\0" + good[1:])
    boot(tmp_path).unacknowledged(6000)
    path.write_bytes(good)
    journal = boot(tmp_path)
    assert (journal.unacknowledged(6000)[2], journal.loss()) == (b"", (1, batch.LOST_DAMAGED))


def test_a_full_flash_refuses_the_new_and_keeps_the_old(tmp_path, monkeypatch):
    journal = boot(tmp_path, 110)
    monkeypatch.setattr(flash, "free_bytes", lambda _: 50_000)
    with pytest.raises(JournalFullError):
        journal.append(scan(111))
    assert journal.unacknowledged(30_000)[:2] == (1, 110)


def test_a_damaged_state_never_restarts_the_count(tmp_path):
    journal = boot(tmp_path, 2)
    journal.acknowledge(2, journal.unacknowledged(6000)[3])
    first, second = sorted(tmp_path.glob("journal-*/state*"))
    first.write_bytes(b"")
    assert boot(tmp_path).next_seq() == 3
    second.write_bytes(b"rubbish")
    journal = boot(tmp_path)
    journal.unacknowledged(6000)
    assert journal.next_seq() > 2
    assert journal.loss() == (journal.next_seq() - 1, batch.LOST_COUNT)


def test_records_of_the_first_release_are_sent_whole_with_the_packed_ones_after_them(tmp_path):
    (tmp_path / f"journal-{GATEWAY.hex()}").mkdir()
    old = b"".join(scan(seq) + zlib.crc32(scan(seq)).to_bytes(4, "little") for seq in (1, 2, 3))
    (tmp_path / f"journal-{GATEWAY.hex()}" / "1").write_bytes(old)
    assert boot(tmp_path, 2).unacknowledged(6000)[2] == b"".join(map(scan, range(1, 6)))
    assert segments(tmp_path)[0].stat().st_size == len(old) + 2 * FRAME_BYTES


def test_a_short_last_record_that_rots_is_not_taken_for_a_torn_one(tmp_path):
    journal = boot(tmp_path, 1)
    journal.append(record.encode(record.Scan(2, [record.Reading(tank + 1, 0, 1, 1) for tank in range(12)])))
    (path,) = segments(tmp_path)
    path.write_bytes(path.read_bytes()[:-1] + b"?")
    assert boot(tmp_path).next_seq() == 3


def test_any_record_comes_back_from_packing_bit_for_bit_and_never_grows():
    chance = random.Random(13)

    def signed(bits):
        most = (1 << chance.choice([1, bits // 2, bits // 2, bits - 1])) - 1
        return chance.choice([None, -most, most, 0, chance.randint(-most, most)])

    for _ in range(300):
        readings = [
            record.Reading(
                tank + 1, chance.randrange(4), signed(32), signed(16), 7, chance.getrandbits(5), signed(32)
            )
            for tank in range(chance.choice([0, 1, 3, 12, 64]))
        ]
        count = chance.choice([0, 1, 16]) if readings else 1
        meters = [(number + 1, 0, signed(64), None, signed(16)) for number in range(count)]
        plain = record.encode(record.Scan(chance.getrandbits(32), readings, meters=meters))
        packed = packing.pack(plain)
        assert (packing.unpack(packed), len(packed) <= len(plain)) == (plain, True)
        if len(readings) >= 12:
            assert packing.size(packed) == len(packed) < len(plain)
