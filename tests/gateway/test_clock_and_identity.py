import pytest

from hil.tests.scripted_shore import Key
from tankwake_gateway.clock import Clock
from tankwake_gateway.errors import SetupError
from tankwake_gateway.identity import Identity
from tests.gateway.fakes import FakeBoard
from tests.gateway.shore_rig import ShoreRig


def test_time_runs_on_across_many_wraps_of_the_ticks():
    board = FakeBoard(now_ms=2**30 - 5)
    clock = Clock(board)
    assert clock.utc_s(0) is None
    clock.set_utc(1_800_000_000_000, 0)
    clock.sleep_until(100 * 86_400_000)
    assert board.now_ms == 2**30 - 5 + 100 * 86_400_000
    assert clock.utc_s(clock.uptime_ms()) == 1_800_000_000 + 100 * 86_400


def test_the_key_is_made_once_and_the_shore_key_pinned_once(tmp_path):
    shore = Key().public
    (tmp_path / "shore.pub").write_bytes(shore)
    first = Identity(FakeBoard(tmp_path))
    (tmp_path / "shore.pub").write_bytes(Key().public)
    second = Identity(FakeBoard(tmp_path))
    assert (second.public_key, second.shore_key) == (first.public_key, shore)
    assert (first.boot, second.boot) == (1, 2)


def test_it_does_not_start_without_a_shore_key(tmp_path):
    with pytest.raises(SetupError, match=r"shore\.pub"):
        Identity(FakeBoard(tmp_path))


@pytest.mark.parametrize(("off_days", "believed"), [(5 * 365, False), (-30, False), (0, True), (300, True)])
def test_a_first_fix_is_judged_by_the_date_that_the_shore_gave_before_the_reset(
    tmp_path, shore, off_days, believed
):
    (tmp_path / "board").mkdir()
    rig = ShoreRig(tmp_path / "board", shore)
    shore.clock = lambda: 1_800_000_000
    assert rig.gateway.exchange_now()
    rig.boot()
    fix_s = 1_800_000_000 + off_days * 86_400
    rig.gateway.clock.offer_gnss(fix_s * 1000, 0)
    assert rig.gateway.clock.utc_s(0) == (fix_s if believed else None)
