"""How good the sensors are: what the filter assumes and what the simulator adds."""

from __future__ import annotations

import math
from typing import NamedTuple

from pydantic import Field

from gripline.settings import Settings
from gripline.vehicle.parameters import Vehicle

FULL_SIZE_WHEELBASE = 2.0
"""Cars with a shorter wheelbase get finer and faster sensors by default."""
_LARGEST_DEVIATION = 1e3
"""As good as no reading, in any unit. A larger one would cost the filter its precision."""


def relative_size(vehicle: Vehicle) -> float:
    """1 for a full-size car or anything larger, and in proportion to the wheelbase below."""
    return min(vehicle.wheelbase / FULL_SIZE_WHEELBASE, 1.0)


class Noise(NamedTuple):
    """`NoiseSettings` for one car, with nothing left open."""

    position: float
    yaw: float
    accelerometer: float
    accelerometer_bias: float
    gyro: float
    gyro_bias: float
    wheel_speed: float
    steer: float


def stated_deviation(variance: float, assumed: float, least: float) -> float:
    """The standard deviation of a sensor that states `variance`: `assumed` if it states none."""
    return min(max(math.sqrt(variance), least), _LARGEST_DEVIATION) if variance > 0 else assumed


class NoiseSettings(Settings):
    """The standard deviation of one reading of each sensor, and the size of the IMU's biases."""

    position_noise_m: float | None = Field(default=None, ge=0, le=100)
    """Of x and of y. By default 2 cm, and 1 % of the wheelbase on a smaller car."""
    yaw_noise_rad: float = Field(default=math.radians(0.2), ge=0, le=10)
    """Of the pose's yaw."""
    accelerometer_noise_mps2: float = Field(default=0.15, ge=0, le=100)
    """Of each specific force."""
    accelerometer_bias_mps2: float = Field(default=0.05, ge=0, le=10)
    """Constant error of each specific force."""
    gyro_noise_radps: float = Field(default=math.radians(0.3), ge=0, le=10)
    """Of each body rate."""
    gyro_bias_radps: float = Field(default=math.radians(0.05), ge=0, le=1)
    """Constant error of each body rate."""
    wheel_speed_noise_mps: float | None = Field(default=None, ge=0, le=100)
    """Of each wheel's speed at its rim. By default 0.05 m/s, and less on a smaller car."""
    steer_noise_rad: float = Field(default=math.radians(0.05), ge=0, le=1)
    """Of the road-wheel angle."""

    def noise_for(self, vehicle: Vehicle) -> Noise:
        size = relative_size(vehicle)
        position, wheel_speed = self.position_noise_m, self.wheel_speed_noise_mps
        return Noise(
            position=0.02 * size if position is None else position,
            yaw=self.yaw_noise_rad,
            accelerometer=self.accelerometer_noise_mps2,
            accelerometer_bias=self.accelerometer_bias_mps2,
            gyro=self.gyro_noise_radps,
            gyro_bias=self.gyro_bias_radps,
            wheel_speed=0.05 * math.sqrt(size) if wheel_speed is None else wheel_speed,
            steer=self.steer_noise_rad,
        )
