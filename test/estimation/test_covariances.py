"""What sensors state of their own errors, and a gyro without an accelerometer."""

import math

import numpy as np
import pytest

from gripline import load_vehicle
from gripline.estimation.ekf import Estimator, EstimatorSettings
from gripline.estimation.readings import ImuReading, OdometryReading, PoseReading, Readings

NAN, SPEED, PERIOD = math.nan, 3.0, 0.02


def stating(reading, *covariance):
    reading.covariance = covariance or None
    return reading


def states(readings_at, duration=3.0):
    """For a 1:10 car that drives along x. Where nothing else is given, its sensors are exact."""
    estimator = Estimator(load_vehicle("f1tenth"), EstimatorSettings(), real_time=False)
    found = []
    for time in np.arange(0, duration, PERIOD).tolist():
        exact = {
            "pose": PoseReading(time, SPEED * time, 0, 0),
            "odometry": OdometryReading(time, NAN, NAN, NAN, SPEED, NAN, NAN),
        }
        found.append(estimator.step(Readings(time, **exact | readings_at(time))))
    return found


def test_poses_that_say_that_they_are_poor_do_not_move_the_estimate():
    def lost_fix(time, covariance):
        off = 2 <= time < 2.5
        pose = PoseReading(time, SPEED * time, 0.5 * off, 0)
        return {"pose": stating(pose, *covariance) if off else pose}

    assert max(abs(state.y) for state in states(lambda t: lost_fix(t, ()))) > 0.45
    assert max(abs(state.y) for state in states(lambda t: lost_fix(t, (4, 0, 4, 0)))) < 0.02


def test_in_a_corridor_the_pose_counts_across_it_and_not_along_it():
    def corridor(time):  # at 45 degrees to the car
        slip = 0.5 * (time >= 2)
        pose = PoseReading(time, SPEED * time + slip - 0.01 * slip, slip + 0.01 * slip, 0)
        return {"pose": stating(pose, 50.00001, 50, 50.00001, 0) if slip else pose}

    last = states(corridor)[-1]
    ahead = last.x - SPEED * last.time
    assert last.y - ahead == pytest.approx(0.01, abs=0.003)
    assert abs(last.y + ahead) < 0.1


def test_poses_that_no_longer_locate_the_car_do_not_count_as_used():
    def vague(time, variance):
        pose = PoseReading(time, SPEED * time, 0, 0)
        return {"pose": stating(pose, variance, 0, variance, variance) if time > 1 else pose}

    last = states(lambda time: vague(time, 0.2), 6)[-1]
    assert last.pose_time == last.time
    assert states(lambda time: vague(time, 1e6), 6)[-1].pose_time < 4


def test_a_speed_that_says_that_it_is_poor_is_outvoted():
    def spinning(time, *covariance):
        reading = OdometryReading(time, NAN, NAN, NAN, SPEED + (time > 2), NAN, NAN)
        return {"odometry": stating(reading, *covariance)}

    assert max(state.vx for state in states(spinning)[100:]) > SPEED + 0.5
    outvoted = states(lambda time: spinning(time, 0, 0, 0, 0, 4, 0, 0))
    assert max(state.vx for state in outvoted[100:]) < SPEED + 0.05


def test_a_gyro_that_says_that_it_is_poor_yields_to_the_pose():
    def yaw_error(*covariance):
        noise = iter(np.random.default_rng(0).normal(0, 0.3, 200).tolist())
        found = states(
            lambda t: {"imu": stating(ImuReading(t, 0, 0, 0, 0, next(noise)), *covariance)}
        )
        return np.std([state.yaw for state in found[50:]])

    assert yaw_error(0, 0, 0, 0, 0.09) < yaw_error() / 2


def test_a_gyro_alone_gives_the_yaw_rate():
    def turning(time):
        gyro = ImuReading(time, NAN, NAN, 0, 0, 0.5 * (time > 1))
        return {"imu": gyro} | ({"pose": None} if time > 1 else {})

    assert states(turning, 2)[-1].yaw == pytest.approx(0.5, abs=0.03)
