"""Shipped configurations in a closed loop, on a car whose topics have each target's quirks."""

import cmath
from types import SimpleNamespace as Part

import numpy as np
import pytest
from pymap3d import enu2geodetic

from gripline import Command, InputError, VehicleState
from gripline.adapters.inputs import Inputs
from gripline.adapters.outputs import Outputs
from gripline.analysis.topics import SENSORS
from gripline.driver import Driver
from gripline.estimation.ekf import Estimator
from gripline.track.matching import Matcher
from gripline_bringup.setup_vehicle import set_up_vehicle
from gripline_estimator.collectors import FastestCollector
from odometry_laps import header, link, odometry, pose, transforms
from outside_car import REAR, STEP, OutsideCar


def gym(tick, past, random):
    """Steps at 100 Hz, and sends its newest step at 250 Hz with the stamp of the moment."""
    if tick % 4 == 0:
        x, y, yaw, speed, yaw_rate = past[tick - tick % 10]
        yield "odometry", odometry(tick * STEP, x, y, yaw, speed, 0.0, yaw_rate)


def vesc_and_lidar(tick, past, random):
    """A corrected VESC that reads 3 % high, and the lidar's pose, 30 ms old when it is stamped."""
    if tick % 20 == 0:
        yield "odometry", odometry(tick * STEP, tick, 0, 0, 1.03 * past[tick][3], 0.0, 9.0)
    if tick % 25 == 5 and tick >= 30:
        yield "pose", Part(header=header(tick * STEP), pose=pose(*lidar(past[tick - 30], random)))


def stock_f1tenth(tick, past, random):
    """The speed is negative, `viz` is off, and the filter gives the lidar a second parent."""
    time = tick * STEP
    if tick == 0:
        yield "tf_static", transforms(link(0, "base_link", "laser", 0.27, 0.0))
    if tick % 20 == 0:
        yield "odometry", odometry(time, -tick, 0, 0, -1.03 * past[tick][3], 0.0, -9.0)
        yield "tf", transforms(link(time, "odom", "base_link", -tick, 0.0))
    if tick % 20 == 10 and tick >= 30:
        yield "tf", transforms(link(time - 0.01, "/map", "/laser", *lidar(past[tick - 30], random)))


def lidar(motion, random):
    x, y, yaw = random.normal(motion[:3], (0.02, 0.02, 0.01))
    place = complex(x, y) + cmath.rect(0.27 - REAR, yaw)
    return place.real, place.imag, yaw


def receiver(tick, past, random):
    """Fixes at 20 Hz with 5 mm of noise, and the wheels' speed."""
    if tick % 20 == 0:
        yield "odometry", odometry(tick * STEP, 0, 0, 0, past[tick][3], 0.0, 0.0)
    if tick % 50 == 0:
        place = enu2geodetic(*random.normal(past[tick][:2], 0.005), 0, 48.0, 11.0, 0)
        fix = Part(latitude=place[0], longitude=place[1], status=Part(status=2))
        fix.header = header(tick * STEP)
        yield "fix", fix


BY_COURSE = {
    "inputs.odometry.use_pose": False,
    "inputs.fix.topic": "fix",
    "inputs.fix.origin_latitude_deg": 48.0,
    "inputs.fix.origin_longitude_deg": 11.0,
    "inputs.fix.start_yaw_rad": 0.0,
    "estimator.position_noise_m": 0.005,
    "estimator.yaw_noise_rad": 0.1,
}


@pytest.mark.parametrize(
    ("config", "changes", "topics"),
    [
        ("f1tenth_gym", {}, gym),
        ("f1tenth", {}, vesc_and_lidar),
        ("f1tenth", {}, stock_f1tenth),
        (None, BY_COURSE, receiver),
    ],
)
def test_the_car_keeps_to_the_path(config, changes, topics):
    setup = set_up_vehicle({"track": "sports_hall", "vehicle": "f1tenth"}, changes, config)
    vehicle, track, settings = setup.vehicle, setup.track, setup.settings
    inputs, outputs = Inputs(vehicle, settings.inputs), Outputs(vehicle, settings.outputs)
    collector, estimator = FastestCollector(), Estimator(vehicle, settings.estimator)
    driver, matcher = Driver(track, vehicle, settings=settings), Matcher(track)
    car = OutsideCar(*map(float, track.points(0.0)[:3]))
    past, errors, ahead, random = [], [], [], np.random.default_rng(0)
    for tick in range(8000):
        past.append((car.x, car.y, car.yaw, car.speed, car.yaw_rate))
        for reading in (
            each for sent in topics(tick, past, random) for each in inputs.convert(*sent)
        ):
            readings = collector.add([*SENSORS].index(type(reading)), reading)
            if readings and (state := estimator.step(readings)):
                command = driver.step(state)
                estimator.take_command(command)
                outputs.take_state(state)
                car.steer_target, car.speed_target = outputs.convert(command).values()
                errors.append(matcher.locate(car.x, car.y, car.yaw)[1])
                ahead.append(complex(state.x - car.x, state.y - car.y) * cmath.rect(1, -car.yaw))
        car.advance(STEP)
    assert np.abs(errors).max() < 0.08
    assert abs(np.mean(ahead).real) < 0.03, "the estimate neither lags nor leads"
    assert car.speed > 1.5, "the gate has not stopped it"


def test_carla_is_driven_by_acceleration_since_its_speed_loop_takes_ten_seconds():
    setup = set_up_vehicle({}, {}, "carla")
    outputs = Outputs(setup.vehicle, setup.settings.outputs)
    outputs.take_state(VehicleState(0.0, 0, 0, 0, 8.0, 0, 0))
    sent = outputs.convert(Command(0.0, 0.0, -2 * setup.vehicle.rolling_mass, 7.9))
    assert sent == pytest.approx({"steering_angle": 0, "acceleration": -2, "speed": 7.9})


def test_a_dead_man_button_makes_the_gate_wait_for_it():
    button = {"inputs.joy.dead_man_button": 5}
    assert set_up_vehicle({}, button).settings.gate.dead_man
    with pytest.raises(InputError, match="would stop nothing"):
        set_up_vehicle({}, button | {"gate.dead_man": False})


def test_the_display_s_own_frames_are_never_taken_for_a_localiser_s():
    full = {"display.tf": "full"}
    setup = set_up_vehicle({}, full, "f1tenth")
    inputs = Inputs(setup.vehicle, setup.settings.inputs)
    assert "tf" not in inputs.sources | inputs.transforms
    with pytest.raises(InputError, match="own estimate"):
        set_up_vehicle({}, full | {"inputs.odometry.topic": "", "inputs.tf.use_pose": True})
