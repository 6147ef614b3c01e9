"""What sensors report, at the centre of gravity. Each reading has the time it was taken.

A `covariance` is what the sensor states of its own error, with zero for what it does not state.
It is not one of the tuple's fields: `with_covariance` sets it, and `_replace` leaves it `None`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar


class _Pose(NamedTuple):
    time: float
    x: float
    y: float
    yaw: float


class PoseReading(_Pose):
    """Position and yaw in the map frame."""

    covariance: tuple[float, ...] | None = None
    """Of x, of x with y, of y, and of the yaw."""


class _Imu(NamedTuple):
    time: float
    ax: float
    ay: float
    roll_rate: float
    pitch_rate: float
    yaw_rate: float


class ImuReading(_Imu):
    """Specific force and body rates. On a slope `ax` and `ay` hold part of gravity.

    Both are NaN from a gyro alone.
    """

    covariance: tuple[float, ...] | None = None
    """The variances of the five values."""


class WheelReading(NamedTuple):
    """Wheel speeds in rad/s."""

    time: float
    front_left: float
    front_right: float
    rear_left: float
    rear_right: float


class SteerReading(NamedTuple):
    """Road-wheel angle, and the torque applied about both steering axes: NaN if not measured."""

    time: float
    angle: float
    torque: float = math.nan


class _Odometry(NamedTuple):
    time: float
    x: float
    y: float
    yaw: float
    vx: float
    vy: float
    yaw_rate: float


class OdometryReading(_Odometry):
    """A pose and body-frame velocities of one instant. Whatever is not measured is NaN."""

    covariance: tuple[float, ...] | None = None
    """The four numbers of a `PoseReading`, and then the variances of the three velocities."""

    @property
    def pose(self) -> PoseReading:
        """Its pose alone."""
        return with_covariance(PoseReading(*self[:4]), (self.covariance or ())[:4])


_Reading = TypeVar("_Reading", PoseReading, ImuReading, OdometryReading)


def with_covariance(reading: _Reading, covariance: Sequence[float]) -> _Reading:
    """Give `reading` this `covariance`, unless that is all zeros, and return it."""
    if any(covariance):
        reading.covariance = tuple(covariance)
    return reading


class Readings(NamedTuple):
    """All that is new at `time`: `None` for a sensor that has not reported since the last step."""

    time: float
    pose: PoseReading | None = None
    imu: ImuReading | None = None
    wheels: WheelReading | None = None
    steer: SteerReading | None = None
    odometry: OdometryReading | None = None
