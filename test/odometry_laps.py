"""Laps on odometry alone: the four-wheel plant, seen and driven through the adapters."""

import math
from types import SimpleNamespace as Part

import numpy as np
from transforms3d.euler import euler2quat

from gripline.adapters.inputs import Inputs
from gripline.adapters.outputs import Outputs, OutputSettings
from gripline.adapters.sources import InputSettings
from gripline.analysis.messages import to_stamp
from gripline.cli.scenario import build_scenario
from gripline.driver import Driver
from gripline.estimation.ekf import Estimator
from gripline.estimation.readings import Readings
from gripline.sim.records import TICK
from gripline.sim.simulator import Simulator
from gripline.track.matching import Matcher
from gripline.vehicle.loading import load_vehicle
from outside_car import OutsideCar


def header(time, frame=""):
    sec, nanosec = to_stamp(time)
    return Part(stamp=Part(sec=sec, nanosec=nanosec), frame_id=frame)


def vector(x=0.0, y=0.0, z=0.0):
    return Part(x=x, y=y, z=z)


def pose(x, y, yaw):
    turn = Part(x=0.0, y=0.0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    return Part(position=vector(x, y), orientation=turn)


def odometry(time, x, y, yaw, vx, vy, yaw_rate):
    twist = Part(linear=vector(vx, vy), angular=vector(z=yaw_rate))
    return Part(header=header(time), pose=Part(pose=pose(x, y, yaw)), twist=Part(twist=twist))


def link(time, parent, child, x, y, yaw=0.0, roll=0.0):
    turn = Part(**dict(zip("wxyz", euler2quat(roll, 0, yaw).tolist(), strict=True)))
    transform = Part(translation=vector(x, y), rotation=turn)
    return Part(header=header(time, parent), child_frame_id=child, transform=transform)


def transforms(*links):
    return Part(transforms=links)


def by_speed(car, changes):
    gain = OutputSettings().speed_gain(load_vehicle(car))
    return {"longitudinal.speed_gain_nspm": gain, **changes}


def lap(track, car, rate, grip, lateral=True, yaw_rate=True, speed_loop=None, changes=None):
    """The outcome of a lap with noisy odometry at `rate`, which must divide the simulator's.

    With `speed_loop` the car takes a speed, and follows it with that time constant.
    """
    changes = {"planner.grip": grip, **(changes or {})}
    scenario = build_scenario(track, car, changes=by_speed(car, changes) if speed_loop else changes)
    vehicle, settings = scenario.vehicle, scenario.settings
    simulator = Simulator(scenario.track, vehicle, settings.sim)
    inputs = Inputs(vehicle, InputSettings.parse({"odometry": {"use_yaw_rate": yaw_rate}}))
    outputs = Outputs(vehicle, OutputSettings())
    estimator = Estimator(vehicle, settings.estimator)
    driver = Driver(scenario.track, vehicle, settings=settings)
    noise, random = settings.sim.sensors.noise_for(vehicle), np.random.default_rng(0)
    deviations = [noise.position] * 2 + [noise.yaw] + [noise.wheel_speed] * 2 + [noise.gyro]
    while not simulator.finished:
        truth = simulator.sense()[0]
        if simulator.tick % round(1 / (rate * TICK)) == 0:
            x, y, yaw, vx, vy, turning = random.normal(truth[1:7], deviations).tolist()
            message = odometry(truth.time, x, y, yaw, vx, vy * lateral, turning)
            (reading,) = inputs.convert("odometry", message)
            state = estimator.step(Readings(truth.time, odometry=reading))
            command = driver.step(state)
            estimator.take_command(command)
            outputs.take_state(state)
            setpoint = outputs.convert(command)["drive.speed"]
        if speed_loop:
            force = vehicle.rolling_mass * (setpoint - truth.vx) / speed_loop
            command = command._replace(force=force)
        simulator.advance(command)
    return simulator.outcome()


def drive_outside_car(rate, duration, changes, **car_options):
    """Columns of time, path error, speed and planned speed, for the outside car on sports_hall.

    A set-point takes effect one period after the odometry that it answers, at most 10 ms.
    """
    scenario = build_scenario("sports_hall", "f1tenth", changes=by_speed("f1tenth", changes))
    track, vehicle, settings = scenario.track, scenario.vehicle, scenario.settings
    car = OutsideCar(*map(float, track.points(0.0)[:3]), **car_options)
    inputs, outputs = Inputs(vehicle, InputSettings()), Outputs(vehicle, OutputSettings())
    estimator = Estimator(vehicle, settings.estimator)
    driver, matcher = Driver(track, vehicle, settings=settings), Matcher(track)
    rows, latency = [], min(1 / rate, 0.01)
    for time in np.arange(0, duration, 1 / rate).tolist():
        message = odometry(time, car.x, car.y, car.yaw, car.speed, 0.0, car.yaw_rate)
        (reading,) = inputs.convert("odometry", message)
        state = estimator.step(Readings(time, odometry=reading))
        command = driver.step(state)
        estimator.take_command(command)
        outputs.take_state(state)
        fields = outputs.convert(command)
        rows.append((time, matcher.locate(car.x, car.y, car.yaw)[1], car.speed, command.speed))
        car.advance(latency)
        car.steer_target, car.speed_target = fields["drive.steering_angle"], fields["drive.speed"]
        car.advance(1 / rate - latency)
    return np.transpose(rows)
