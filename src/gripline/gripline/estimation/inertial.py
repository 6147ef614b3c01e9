"""Strapdown inertial prediction in the plane of the road, with tilt and bias states."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from gripline.arrays import Symbolic
from gripline.estimation.noise import Noise, stated_deviation
from gripline.estimation.observations import WHEEL_SCALE_DRIFT, Movement
from gripline.vehicle.chassis import Slope, creep_speed
from gripline.vehicle.parameters import Vehicle

_TILT_DRIFT = 0.001
"""Change of tilt that the gyros miss, in radians over the first second."""
_SPEED_DRIFT = 0.005
"""Change of velocity that the accelerometers miss, in m/s over the first second."""


class State(NamedTuple):
    """Roll is positive with the left side up, and pitch with the nose down."""

    x: Symbolic = 0.0
    y: Symbolic = 0.0
    yaw: Symbolic = 0.0
    vx: Symbolic = 0.0
    vy: Symbolic = 0.0
    wheel_scale: Symbolic = 0.0
    roll: Symbolic = 0.0
    pitch: Symbolic = 0.0
    ax_bias: Symbolic = 0.0
    ay_bias: Symbolic = 0.0
    roll_rate_bias: Symbolic = 0.0
    pitch_rate_bias: Symbolic = 0.0
    yaw_rate_bias: Symbolic = 0.0


class InertialModel:
    """Integrates the IMU. It needs no tyre model, so it is as good in a slide as on a straight."""

    inputs = 5

    def __init__(self, vehicle: Vehicle, noise: Noise) -> None:
        self._vehicle, self._noise = vehicle, noise
        self.slip_memory = 4 * vehicle.time_scale
        self.deviations: Sequence[float] = State(
            wheel_scale=0.01,
            roll=0.1,
            pitch=0.1,
            ax_bias=noise.accelerometer_bias,
            ay_bias=noise.accelerometer_bias,
            roll_rate_bias=noise.gyro_bias,
            pitch_rate_bias=noise.gyro_bias,
            yaw_rate_bias=noise.gyro_bias,
        )

    def restated(self, variances: Sequence[float], least: Noise, period: float, vx: float) -> State:
        """How much more variance than `advance` says a step gains, if the IMU states its own."""
        assumed = [self._noise.accelerometer] * 2 + [self._noise.gyro] * 3
        floors = [least.accelerometer] * 2 + [least.gyro] * 3
        ax, ay, roll, pitch, yaw = (
            period**2 * (stated_deviation(variance, usual, floor) ** 2 - usual**2)
            for variance, usual, floor in zip(variances, assumed, floors, strict=True)
        )
        return State(yaw=yaw, vx=ax, vy=ay + vx**2 * yaw, roll=roll, pitch=pitch)

    def motion(self, values: Sequence[Symbolic], inputs: Sequence[Symbolic]) -> Movement:
        state = State(*values)
        force_x, force_y = inputs[0] - state.ax_bias, inputs[1] - state.ay_bias
        yaw_rate = inputs[4] - state.yaw_rate_bias
        # Near enough for wheel speeds, and it needs no sensor: the front wheels point their way.
        sideways = state.vy + self._vehicle.cg_to_front_m * yaw_rate
        creep, slope = creep_speed(self._vehicle), Slope(state.roll, state.pitch)
        return Movement(
            *state[:5],
            yaw_rate=yaw_rate,
            ax=force_x + slope.forward_gravity,
            ay=slope.turning(force_y),
            force_x=force_x,
            force_y=force_y,
            steer=ca.atan(sideways * state.vx / (state.vx**2 + creep**2)),
            wheel_scale=state.wheel_scale,
        )

    def advance(
        self,
        values: Sequence[Symbolic],
        earlier: Sequence[Symbolic],
        inputs: Sequence[Symbolic],
        period: Symbolic,
    ) -> tuple[State, State]:
        """The state one reading on, by the trapezoid rule, and the variance that it gains."""
        state, noise = State(*values), self._noise
        mean = [(old + new) / 2 for old, new in zip(earlier, inputs, strict=True)]
        motion = self.motion(values, mean)
        moved = motion.after(period)
        yaw_rate = motion.yaw_rate
        roll_rate = mean[2] - state.roll_rate_bias + yaw_rate * ca.tan(state.pitch)
        pitch_rate = mean[3] - state.pitch_rate_bias - yaw_rate * ca.tan(state.roll)
        following = State(*moved[:5], *state[5:])._replace(
            roll=state.roll + period * roll_rate,
            pitch=state.pitch + period * pitch_rate * ca.cos(state.roll),
        )

        # An input that changed may have done so at any time between the two readings.
        deviations = [noise.accelerometer] * 2 + [noise.gyro] * 3
        ax, ay, roll, pitch, yaw = (
            period**2 * (deviation**2 + (new - old) ** 2 / 12)
            for deviation, old, new in zip(deviations, earlier, inputs, strict=True)
        )
        bias_drift = period / 1000  # a bias wanders by its own size in 1000 s
        variances = State(
            yaw=yaw,
            vx=ax + period * _SPEED_DRIFT**2,
            vy=ay + period * _SPEED_DRIFT**2 + state.vx**2 * yaw,
            wheel_scale=period * WHEEL_SCALE_DRIFT**2,
            roll=roll + period * _TILT_DRIFT**2,
            pitch=pitch + period * _TILT_DRIFT**2,
            ax_bias=bias_drift * noise.accelerometer_bias**2,
            ay_bias=bias_drift * noise.accelerometer_bias**2,
            roll_rate_bias=bias_drift * noise.gyro_bias**2,
            pitch_rate_bias=bias_drift * noise.gyro_bias**2,
            yaw_rate_bias=bias_drift * noise.gyro_bias**2,
        )
        return following, variances
