"""Commands into a car's own message, and what happens when they stop."""

import math
from dataclasses import replace

import numpy as np
import pytest

import gripline
from gripline import Command, Driver, DriverSettings, VehicleState, load_track, load_vehicle
from gripline.adapters.outputs import Outputs, OutputSettings
from gripline.adapters.silence import Silence
from gripline.track.matching import Matcher
from odometry_laps import drive_outside_car
from outside_car import OutsideCar

CAR = load_vehicle("f1tenth")


def outputs(speed=0.0, vehicle=CAR, **settings):
    adapter = Outputs(vehicle, OutputSettings.parse(settings))
    adapter.take_state(VehicleState(0.0, 0, 0, 0, speed, 0, 0))
    return adapter


def speeds(adapter, car, acceleration, aim, start, end, blind=False):
    """The car's speed each 10 ms under a constant command."""
    found = []
    for time in np.arange(start, end, 0.01).tolist():
        if not blind:
            adapter.take_state(VehicleState(time, 0, 0, 0, car.speed, 0, 0))
        command = Command(time, 0.0, acceleration * CAR.rolling_mass, aim)
        car.speed_target = adapter.convert(command)["drive.speed"]
        assert car.speed_target >= 0
        car.advance(0.01)
        found.append(car.speed)
    return found


@pytest.mark.parametrize("blind", [False, True])
@pytest.mark.parametrize("lag", [0.0, 0.1, 0.2])
def test_a_car_with_a_speed_loop_starts_and_stops_as_the_force_says(lag, blind):
    adapter, car = outputs(), OutsideCar(0, 0, 0, lag)
    rising = speeds(adapter, car, 2.0, 8.0, 0, 2)
    assert rising[-1] - rising[-101] == pytest.approx(2.0, abs=0.05)
    falling = speeds(adapter, car, -3.0, 0.0, 2, 5, blind)
    assert falling[50] - falling[100] == pytest.approx(1.5, abs=0.1)
    assert car.speed_target == 0


def test_a_car_that_is_held_back_does_not_leap_when_let_go():
    car = OutsideCar(0, 0, 0, speed_lag=math.inf)
    speeds(outputs(), car, 3.0, 10.0, 0, 5)
    assert car.speed_target < 1.5


@pytest.mark.parametrize(
    ("rate", "lag", "kinematic", "limit"),
    [(20, 0.0, True, 0.15), (50, 0.3, False, 0.05), (250, 0.1, False, 0.05)],
)
def test_other_cars_follow_the_plan_without_chatter(rate, lag, kinematic, limit):
    changes = {"controller": "cop", "planner.grip": 0.5, "planner.max_speed_mps": 5}
    time, error, speed, aim = drive_outside_car(
        rate, 8, changes, speed_lag=lag, kinematic=kinematic
    )
    assert np.abs(error).max() < limit
    speed, aim = speed[time > 2], aim[time > 2]
    assert np.sqrt(np.mean((speed - aim) ** 2)) < 0.3
    assert np.abs(np.diff(speed)).sum() < 1.5 * np.abs(np.diff(aim)).sum()


def lap_by_speed(track, lag, cap, slopes=False):
    """The speed and the plan's, over a lap on which the car's loop overcomes all drag."""
    settings = OutputSettings(speed_lag_s=lag)
    changes = {"longitudinal.speed_gain_nspm": settings.speed_gain(CAR)}
    changes["planner.max_speed_mps"] = cap
    driver = Driver(track, CAR, grip=0.8, settings=DriverSettings().changed(changes))
    adapter, matcher = Outputs(CAR, settings), Matcher(track)
    if slopes:
        adapter.take_track(track)
    car, rows = OutsideCar(*map(float, track.points(0.0)[:3]), lag), []
    for time in np.arange(0, 14, 0.01).tolist():
        state = VehicleState(time, car.x, car.y, car.yaw, car.speed, car.sideways, car.yaw_rate)
        adapter.take_state(state)
        car.steer_target, car.speed_target = adapter.convert(driver.step(state)).values()
        rows.append((math.hypot(car.speed, car.sideways), matcher.match(state).s))
        car.advance(0.01)
    assert driver.status.mode == "engaged"
    (speed, s), plan = np.transpose(rows), driver.profile.speed
    return speed, np.interp(s, np.linspace(0, track.length, len(plan), endpoint=False), plan)


@pytest.mark.parametrize("lag", [0.1, 0.2])
def test_by_speed_the_car_keeps_to_the_plan_in_corners_and_under_the_cap(lag):
    speed, plan = lap_by_speed(load_track("sports_hall"), lag, cap=5.0)
    assert (speed - plan).max() < 0.1 + lag, "a slower loop starts to brake later"
    assert 4.95 < speed.max() < 5.05
    assert speed[200:].mean() > 0.97 * plan[200:].mean()


def test_by_speed_the_force_that_climbs_a_hill_does_not_speed_the_car_up():
    level = load_track("sports_hall")
    uphill = replace(level, road=level.road._replace(grade=np.full_like(level.road.s, -0.2)))
    speed, plan = lap_by_speed(uphill, 0.2, cap=5.0, slopes=True)
    assert (speed - plan).max() < 0.3, "as on the level"


def test_the_conversion_is_public():
    assert (gripline.Outputs, gripline.OutputSettings) == (Outputs, OutputSettings)


def test_with_states_and_no_command_yet_it_brakes_from_the_latest_speed():
    adapter = outputs(1.0)
    adapter.take_state(VehicleState(7.0, 0, 0, 0, 4.0, 0, 0))
    time, message = adapter.brake(0.02)
    assert time == pytest.approx(7.02)
    assert 3.5 < message["drive.speed"] < 4.0


def test_acceleration_is_signed_and_never_reverses_the_car():
    braking = Command(0.0, 0.1, -2 * CAR.rolling_mass, 1.0)
    settings = {"ackermann_by": "acceleration", "type": "AckermannDrive"}
    moving = outputs(3.0, **settings).convert(braking)
    assert moving == pytest.approx({"steering_angle": 0.1, "acceleration": -2, "speed": 1})
    assert outputs(0.0, **settings).convert(braking)["acceleration"] == 0


def test_pedals_and_normalised_steering():
    settings = {"steering_positive": "right", "full_steering_rad": 0.4, "full_brake_n": 20}
    adapter = outputs(type="ControlCommand", full_throttle_n=10, **settings)
    assert adapter.convert(Command(0, 0.1, 5)) == {"steering": -0.25, "throttle": 0.5, "brake": 0}
    assert adapter.convert(Command(0, -0.5, -50)) == {"steering": 1, "throttle": 0, "brake": 1}
    assert outputs(type="Joy", **settings).convert(Command(0, 0.1, -5)) == {
        "axes": [-0.25, 0, 0.25]
    }


def test_without_commands_it_brakes_to_rest_and_holds_the_steering():
    adapter = outputs(4.0)
    adapter.convert(Command(0.0, 0.2, 5.0, 6.0))
    messages = [adapter.convert(Command(0.01, math.nan, 0.0))]
    messages += [adapter.brake(0.02)[1] for _ in range(60)]
    assert {message["drive.steering_angle"] for message in messages} == {0.2}
    speed = [message["drive.speed"] for message in messages]
    assert speed == sorted(speed, reverse=True)
    assert speed[20] > speed[-1] == 0


@pytest.mark.parametrize(
    ("clock", "first"),
    [
        (lambda t: 1e9 + t, 0.26),
        (lambda t: t / 10, 2.52),
        (lambda t: 0.0, 1.02),
        (lambda t: t - 60 * (t > 0.1), 0.28),
    ],
    ids=["wall", "slow", "absent", "looping"],
)
def test_failure_15_silence_is_timed_whatever_the_clock_does(clock, first):
    silence = Silence(0.25)
    assert silence.overdue(5.0, 5.0) is None, "nothing has flowed yet"
    silence.hear(clock(0.0), 0.0)
    found = next(t for t in np.arange(0.02, 5, 0.02) if silence.overdue(clock(t), t) is not None)
    assert found == pytest.approx(first, abs=0.021)
