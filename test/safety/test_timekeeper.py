"""The gate's own sense of time."""

import pytest

from gripline_vehicle.timekeeper import Timekeeper

TIMEOUT = 0.075


def test_on_the_steady_clock_half_a_second_is_a_pause_and_a_busy_moment_is_not():
    keeper = Timekeeper()
    assert [keeper.paused(now, TIMEOUT) for now in (7.0, 7.01, 7.2, 7.21)] == [None] * 4
    fault = keeper.paused(7.71, TIMEOUT)
    assert (fault.name, fault.detail) == ("gate_paused", "the gate did not run for 0.50 s")
    assert keeper.paused(7.72, TIMEOUT) is None


@pytest.mark.parametrize(("missed", "paused"), [(0.02, False), (0.5, True)])
def test_on_a_simulated_clock_a_pause_counts_only_if_that_went_on(missed, paused):
    keeper = Timekeeper()
    keeper.step(1.0)
    keeper.paused(7.0, TIMEOUT)
    assert keeper.paused(7.5, TIMEOUT) is None
    assert bool(keeper.paused(7.51, TIMEOUT, keeper.step(1.0 + missed))) == paused
