"""When a process that was paused may trust its messages again."""

import pytest

from gripline_vehicle.backlog import Backlog

CLOCK, STAMP = 1000.0, 7.0


def wait_after(pause, stamp_at):
    """How long it holds back. `stamp_at` gives the newest stamp from the time since the pause."""
    backlog = Backlog()
    backlog.newest = STAMP
    assert not backlog.pending(CLOCK, 0.0)
    backlog.in_step(CLOCK)
    for tick in range(1000):
        since = tick / 100
        backlog.newest = STAMP + stamp_at(since)
        if not backlog.pending(CLOCK + pause + since, pause + since):
            return since
    return None


def test_a_busy_moment_holds_nothing_back():
    assert wait_after(0.2, lambda since: 0.2 + since) == 0


@pytest.mark.parametrize(("old_for", "wait"), [(0.0, 0.25), (1.5, 1.5), (60.0, 5.0)])
def test_it_waits_while_old_messages_come_but_not_for_ever(old_for, wait):
    found = wait_after(3.0, lambda since: 3.0 + since if since >= old_for else 0.1)
    assert found == pytest.approx(wait, abs=0.011)


@pytest.mark.parametrize(
    ("clock_on", "stamps_on", "old"), [(0.0, 0.0, False), (3.0, 0.0, True), (0.0, 3.0, True)]
)
def test_a_message_is_old_once_the_clock_or_the_other_stamps_have_gone_on(clock_on, stamps_on, old):
    backlog = Backlog()
    backlog.newest = STAMP
    backlog.in_step(CLOCK)
    backlog.newest += stamps_on
    assert backlog.is_old(STAMP, CLOCK + clock_on) == old
