"""What is known of the car, and what it is told to do."""

from __future__ import annotations

import math
from typing import NamedTuple

NOT_MEASURED = (math.nan,) * 4
"""What stands in for wheel speeds where numbers are needed."""


class VehicleState(NamedTuple):
    """The car at one instant, at its centre of gravity. SI units, ISO 8855 signs.

    `vx` and `vy` are in the body frame. `steer` is the road-wheel angle, and `wheel_speeds` are
    front left, front right, rear left and rear right in rad/s; both are `None` if not measured.
    """

    time: float
    x: float
    y: float
    yaw: float
    vx: float
    vy: float
    yaw_rate: float
    steer: float | None = None
    wheel_speeds: tuple[float, float, float, float] | None = None


class EstimatedState(VehicleState):
    """A state that also tells the gate which pose the estimator last used.

    `pose_time` is that pose's stamp, or minus infinity before the first. It is not one of the
    tuple's fields, so `_replace` leaves it `None`, which means unknown.
    """

    pose_time: float | None = None


class Command(NamedTuple):
    """What the actuators are to do, in answer to the state at `time`.

    `steer` is the road-wheel angle and `force` the drive (+) or brake (-) force at the wheels in
    newtons. `speed` is the speed aimed at, for cars that take a speed in place of a force.
    """

    time: float
    steer: float
    force: float
    speed: float = 0.0
