"""What odometry adds to the filter besides a pose: velocities, and leave to trust the commands."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gripline.estimation.commanded_steering import CommandedSteering
from gripline.estimation.filter import Filter
from gripline.estimation.noise import Noise, stated_deviation
from gripline.estimation.readings import ImuReading, OdometryReading
from gripline.estimation.single_track import State
from gripline.vehicle.parameters import Vehicle

_VY, _YAW_RATE, _STEER = map(State._fields.index, ("vy", "yaw_rate", "steer"))
_COMMAND_ERROR = 0.02
"""Radians by which the wheels may differ from what the commands should have caused."""
_SLIDE, _SPIN = 0.05, 0.15
"""How lateral speed and yaw rate wander from the model's, in the vehicle's own scales."""


class OdometryAid:
    """`time` is that of the last odometry taken, and `gyro_time` of the last yaw rate alone."""

    def __init__(self, vehicle: Vehicle, largest_speed: float, noise: Noise, least: Noise) -> None:
        self.time = self.gyro_time = -math.inf
        self.commanded = CommandedSteering(vehicle.steering)
        self._vehicle, self._least = vehicle, least
        self._largest = largest_speed, largest_speed, 20 / vehicle.time_scale
        self._assumed = noise.wheel_speed, noise.wheel_speed, math.sqrt(2) * noise.gyro

    def correct(self, active: Filter, odometry: OdometryReading, has_gyro: bool) -> None:
        """Take in those of the velocities that are measured and sane."""
        measured = odometry[4:6] + ((math.nan,) if has_gyro else odometry[6:])
        self._take(active, odometry.time, measured, (odometry.covariance or ())[4:])
        self.time = odometry.time

    def take_gyro(self, active: Filter, imu: ImuReading) -> None:
        """Take in the yaw rate of an IMU that has no accelerometer."""
        variances = (0.0, 0.0, imu.covariance[4]) if imu.covariance else ()
        self._take(active, imu.time, (math.nan, math.nan, imu.yaw_rate), variances)
        self.gyro_time = imu.time

    def _take(
        self, active: Filter, time: float, measured: Sequence[float], variances: Sequence[float]
    ) -> None:
        known = [abs(value) < limit for value, limit in zip(measured, self._largest, strict=True)]
        values = (value if counts else 0.0 for value, counts in zip(measured, known, strict=True))
        least = self._least.wheel_speed, self._least.wheel_speed, self._least.gyro
        stated = map(stated_deviation, variances, self._assumed, least)
        deviations = stated if variances else self._assumed
        active.take_velocity(time - active.time, *values, *known, *deviations)

    def prepare(self, model: Filter, start: float, period: float, has_steer: bool) -> None:
        """Ready the single-track `model` for a step of `period` from the time `start`."""
        if not has_steer and (angle := self.commanded.angle(start + period / 2)) is not None:
            model.place(_STEER, angle, _COMMAND_ERROR**2)
        # Or else a precise yaw rate would blame each error of the tyre model on the lateral speed.
        vehicle, elapsed = self._vehicle, period / self._vehicle.time_scale
        model.loosen(_VY, elapsed * (_SLIDE * vehicle.speed_scale) ** 2)
        model.loosen(_YAW_RATE, elapsed * (_SPIN / vehicle.time_scale) ** 2)
