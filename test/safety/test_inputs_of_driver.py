"""What a `Driver` is given takes effect or is refused: poses, states and settings."""

import numpy as np
import pytest

import gripline
from driving import true_state
from gripline.driver import DriverSettings
from gripline.estimation.ekf import Estimator, EstimatorSettings
from gripline.sim.simulator import SimSettings, Simulator
from gripline.vehicle.state import VehicleState
from safety.test_gate import CAR, RING, on_ring


def drive_on_sensors(driver, seconds, spoil=lambda readings: readings, show=True, bare=False):
    simulator = Simulator(RING, CAR, SimSettings(start_speed_mps=15))
    estimator = Estimator(CAR, EstimatorSettings())
    for _ in range(round(seconds * 200)):
        truth, readings = simulator.sense()
        state = estimator.step(readings := spoil(readings))
        if show:
            driver.sense(readings)
        simulator.advance(driver.step(VehicleState(*state) if bare else state) if state else None)
    return truth


@pytest.mark.parametrize("age", [5.0, -5.0])
@pytest.mark.parametrize(("show", "bare"), [(True, False), (False, False), (True, True)])
def test_poses_that_the_estimator_discards_count_as_lost(age, show, bare):
    def misdated(readings):
        if readings.pose and readings.time > 1:
            return readings._replace(pose=readings.pose._replace(time=readings.pose.time - age))
        return readings

    driver = gripline.Driver(RING, CAR)
    drive_on_sensors(driver, 1.5, misdated, show, bare)
    assert driver.status.fault == "pose_lost"
    assert driver.status.time == pytest.approx(1.28, abs=0.06)


def test_a_pose_sensor_that_reports_only_once_counts_as_lost():
    driver = gripline.Driver(RING, CAR)
    drive_on_sensors(driver, 2.2, lambda r: r._replace(pose=None) if r.time else r)
    assert driver.status.fault == "pose_lost"


def test_no_late_state_reaches_the_controllers():
    driver, twin = gripline.Driver(RING, CAR), gripline.Driver(RING, CAR)
    for tick in range(20):
        newest = driver.decide(on_ring(tick / 100))
        twin.decide(on_ring(tick / 100))
    for time in (0.15, 0.16, 0.17):
        assert driver.decide(on_ring(time, left=1.0))[1:3] == newest[1:3]
    assert driver.decide(on_ring(0.2))[1:3] == twin.decide(on_ring(0.2))[1:3]


def test_the_controllers_answer_again_once_time_has_begun_anew():
    driver = gripline.Driver(RING, CAR)
    for time in (*np.arange(50, 51, 0.01), *np.arange(0, 1, 0.01)):
        decision = driver.decide(on_ring(float(time)))
    assert decision.steering.time == time


@pytest.mark.parametrize("kind", [np.array, list])
def test_wheel_speeds_may_be_any_sequence(kind):
    state = on_ring(0.0)._replace(wheel_speeds=(30.0, 30.5, 31.0, 31.5))
    other = state._replace(wheel_speeds=kind(state.wheel_speeds))
    assert gripline.Driver(RING, CAR).step(other) == gripline.Driver(RING, CAR).step(state)


def test_settings_that_would_have_no_effect_are_refused():
    gain = {"longitudinal.speed_gain_nspm": 900.0}
    with pytest.raises(gripline.InputError, match=r"longitudinal\.speed_gain_nspm.*no effect"):
        gripline.Driver(RING, CAR, controller="drift_pid", settings=DriverSettings().changed(gain))
    with pytest.raises(gripline.InputError, match="no effect"):
        gripline.Driver(RING, CAR, controller="drift_pid").change(gain)
    with pytest.raises(gripline.InputError, match=r"practice\.enabled"):
        gripline.Driver(RING, CAR, settings=DriverSettings().changed({"practice.enabled": True}))


def test_the_driver_estimates_grip_and_a_friction_set_while_driving_wins():
    def friction_after(change):
        settings = DriverSettings().changed({"grip.feed_planner": True})
        driver = gripline.Driver(RING, CAR, mu=0.9, grip=0.7, settings=settings)
        simulator = Simulator(RING, CAR, SimSettings(start_speed_mps=14, true_mu=0.65))
        change(driver)
        for _ in range(800):
            truth, readings = simulator.sense()
            driver.sense(readings)
            simulator.advance(driver.step(true_state(truth)))
        return driver

    free = friction_after(lambda _: None)
    assert free.profile.friction[0] == pytest.approx(0.65, abs=0.07)
    assert free.grip_estimate.mu == pytest.approx(0.65, abs=0.07)
    pinned = friction_after(lambda driver: driver.follow(mu=0.9))
    assert pinned.profile.friction[0] == 0.9
    pinned.change({"planner.mu": None})
    assert pinned.profile.friction[0] == pytest.approx(0.65, abs=0.07)
