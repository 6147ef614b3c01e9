"""What each sensor should read, given how the car moves, and how far to trust it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from gripline.arrays import Symbolic
from gripline.estimation.kalman import Observation
from gripline.estimation.noise import Noise
from gripline.vehicle import chassis
from gripline.vehicle.chassis import Axles, Motion
from gripline.vehicle.parameters import GRAVITY, Vehicle
from gripline.vehicle.tires import axle_tires

WHEEL_SCALE_DRIFT = 2e-4
"""Relative change of the rolling radius over the first second."""
_ODOMETRY_SLIP = 0.01
"""Error of odometry's speeds, as a share of the forward one."""
_MOST_USE = 0.9
"""Slips are expected short of the tyres' peak, as the true friction may be above the nominal."""


class Movement(NamedTuple):
    """The car's motion as a process model sees it.

    `ax` and `ay` are acceleration, and `force_x` and `force_y` specific force. The last three
    fields correct the wheels' radius, each axle's expected slip, and the difference between
    left and right wheel speeds in a turn.
    """

    x: Symbolic
    y: Symbolic
    yaw: Symbolic
    vx: Symbolic
    vy: Symbolic
    yaw_rate: Symbolic
    ax: Symbolic
    ay: Symbolic
    force_x: Symbolic
    force_y: Symbolic
    steer: Symbolic
    wheel_scale: Symbolic
    slip_factors: Axles = Axles(1.0, 1.0)
    track_factor: Symbolic = 1.0

    def after(self, duration: Symbolic) -> Movement:
        """Later or earlier, at constant acceleration and yaw rate in the body frame."""
        vx = self.vx + duration * (self.ax + self.vy * self.yaw_rate)
        vy = self.vy + duration * (self.ay - self.vx * self.yaw_rate)
        moved = Motion(*self[:6]).moved(vx, vy, self.yaw_rate, duration)
        return Movement(*moved, *self[6:])


class _Slip(NamedTuple):
    ratio: Symbolic
    angle: Symbolic
    use: Symbolic


class PoseNoise(NamedTuple):
    """Standard deviations along and across the direction `axis` in the map, and of the yaw."""

    along: Symbolic
    across: Symbolic
    axis: Symbolic
    yaw: Symbolic


def observe_pose(motion: Movement, pose: Sequence[Symbolic], noise: PoseNoise) -> list[Observation]:
    """Position, in the axes in which its errors are independent, and yaw on any turn."""
    x, y, yaw = pose
    east, north, cos, sin = x - motion.x, y - motion.y, ca.cos(noise.axis), ca.sin(noise.axis)
    return [
        Observation(cos * east + sin * north, noise.along**2),
        Observation(cos * north - sin * east, noise.across**2),
        Observation(ca.remainder(yaw - motion.yaw, 2 * ca.pi), noise.yaw**2),
    ]


def observe_wheels(
    motion: Movement, speeds: Sequence[Symbolic], repeats: Symbolic, vehicle: Vehicle, noise: Noise
) -> list[Observation]:
    """Each wheel turns with the ground under it, plus the slip that its force needs.

    That slip is only roughly known and changes slowly, so its error lasts for `repeats` readings.
    """
    front, rear = _expected_slips(motion, vehicle)
    cos, sin = ca.cos(motion.steer), ca.sin(motion.steer)
    across = sin * (motion.vy + vehicle.cg_to_front_m * motion.yaw_rate)
    turning = vehicle.track_width_m / 2 * motion.yaw_rate * motion.track_factor
    left, right = motion.vx - turning, motion.vx + turning
    grounds = (cos * left + across, cos * right + across, left, right)
    slips = (front, front, rear, rear)

    observations = []
    for wheel, (speed, ground, slip) in enumerate(zip(speeds, grounds, slips, strict=True)):
        expected = ground * (1 + slip.ratio * motion.slip_factors[wheel // 2] + motion.wheel_scale)
        doubt = ground**2 * (0.002**2 + (0.35 * slip.ratio) ** 2 + (0.01 * slip.use**2) ** 2)
        variance = noise.wheel_speed**2 + doubt
        observations.append(
            Observation(
                speed * vehicle.wheel_radius_m - expected,
                variance,
                repeats=1 + repeats * doubt / variance,
                heavy_tailed=True,
            )
        )
    return observations


def observe_velocity(
    motion: Movement,
    measured: Sequence[Symbolic],
    known: Sequence[Symbolic],
    deviations: Sequence[Symbolic],
) -> list[Observation]:
    """Odometry's forward speed, lateral speed and yaw rate. Each counts if its `known` is 1."""
    # The speed may be that of the wheels, with their scale error.
    expected = motion.vx * (1 + motion.wheel_scale), motion.vy, motion.yaw_rate
    slip = (_ODOMETRY_SLIP * motion.vx) ** 2
    variances = deviations[0] ** 2 + slip, deviations[1] ** 2 + slip, deviations[2] ** 2
    return [
        Observation(counts * (value - guess), variance)
        for value, counts, guess, variance in zip(measured, known, expected, variances, strict=True)
    ]


def observe_rear_axle(motion: Movement, repeats: Symbolic, vehicle: Vehicle) -> list[Observation]:
    """No sensor: the rear axle slides sideways only as fast as its force needs."""
    slip = _expected_slips(motion, vehicle)[1].angle
    sliding = motion.vy - vehicle.cg_to_rear_m * motion.yaw_rate
    variance = (0.002 * vehicle.speed_scale) ** 2 + motion.vx**2 * (0.003**2 + (0.5 * slip) ** 2)
    residual = -ca.fabs(motion.vx) * slip - sliding
    return [Observation(residual, variance, 1 + repeats, heavy_tailed=True)]


def _expected_slips(motion: Movement, vehicle: Vehicle) -> list[_Slip]:
    """Each axle's slip for the present specific force, at nominal friction."""
    force = vehicle.mass_kg * motion.force_x + chassis.resistance(vehicle, motion.vx)
    loads = chassis.transferred(
        vehicle, chassis.resting_loads(vehicle, GRAVITY, motion.vx**2), force
    )
    pulls = chassis.split_force(vehicle, force)
    shares = vehicle.front_weight_share, 1 - vehicle.front_weight_share
    slips = []
    for tire, load, pull, share in zip(axle_tires(vehicle), loads, pulls, shares, strict=True):
        lateral = share * vehicle.mass_kg * motion.force_y
        size = ca.sqrt(pull**2 + lateral**2 + (1e-4 * vehicle.weight) ** 2)
        grip = tire.grip(load, vehicle.tires.friction)
        use = ca.fmin(size / grip, _MOST_USE)
        slip = tire.demand(use) * grip / (tire.slope * load)
        slips.append(_Slip(slip * pull / size, slip * lateral / size, use))
    return slips
