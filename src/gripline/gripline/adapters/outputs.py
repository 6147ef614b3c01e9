"""A command as the fields of the message that a car takes."""

from __future__ import annotations

import math
from typing import Literal

from pydantic import Field

from gripline.adapters.drag import Drag
from gripline.adapters.speed_setpoint import SpeedSetpoint
from gripline.control.by_wire.drive import GearChoice, pedals
from gripline.settings import Settings, given
from gripline.track.track import Track
from gripline.vehicle.parameters import Vehicle
from gripline.vehicle.state import Command, VehicleState

Fields = dict[str, float | list[float]]
"""A message's values by dotted path."""

_TYPES = {
    "AckermannDriveStamped": "ackermann_msgs",
    "AckermannDrive": "ackermann_msgs",
    "ControlCommand": "fs_msgs",
    "Joy": "sensor_msgs",
}
_STATE_MEMORY = 0.25
"""Seconds. After that the speed is reckoned from the commands."""
_LONGEST_PERIOD = 0.1


class OutputSettings(Settings):
    """The car's command topic."""

    topic: str = Field(default="drive", min_length=1)
    """Its name."""
    type: Literal["AckermannDriveStamped", "AckermannDrive", "ControlCommand", "Joy"] = (
        "AckermannDriveStamped"
    )
    """Its message. The last two carry pedals; Joy's axes are steering, throttle and brake."""
    ackermann_by: Literal["speed", "acceleration"] = "speed"
    """Which field of an Ackermann message the car obeys. The acceleration is signed."""
    speed_lag_s: float = Field(default=0.1, ge=0, le=2)
    """Time constant of the car's own speed loop when it speeds up."""
    braking_lag_s: float | None = Field(default=None, ge=0, le=2)
    """The same when it slows down. By default `speed_lag_s`."""
    steering_positive: Literal["left", "right"] = "left"
    """The way that the car turns for a positive value."""
    full_steering_rad: float | None = Field(default=None, gt=0, le=1.6)
    """With pedals, the road-wheel angle at a steering of 1. By default the largest."""
    full_throttle_n: float | None = Field(default=None, gt=0, le=1e7)
    """The force at full throttle, before the power limit. By default the vehicle's largest."""
    full_brake_n: float | None = Field(default=None, gt=0, le=1e7)
    """The force at full brake. By default the vehicle's largest."""
    timeout_s: float = Field(default=0.25, gt=0, le=5)
    """How long commands may be absent before the car is braked."""
    timeout_braking: float = Field(default=0.4, gt=0, le=1)
    """That braking, as a share of the nominal friction."""

    def speed_gain(self, vehicle: Vehicle) -> float | None:
        """The default of `longitudinal.speed_gain_nspm`: soft, if the car has a speed loop too."""
        if not self.type.startswith("Ackermann") or self.ackermann_by != "speed":
            return None
        response = self.speed_lag_s + max(vehicle.engine_response, vehicle.brake_response)
        return 0.5 * vehicle.rolling_mass / max(response, _LONGEST_PERIOD)


class Outputs:
    """Converts commands to the values of the car's own message, whose type is `message_type`.

    Call `take_state` and then `convert` at each step. For a car with a speed loop of its own the
    result is a speed set-point, which makes the car accelerate as the commanded force would.
    It never asks the car to reverse.
    """

    def __init__(self, vehicle: Vehicle, settings: OutputSettings) -> None:
        self.message_type = f"{_TYPES[settings.type]}/msg/{settings.type}"
        self._vehicle, self._settings = vehicle, settings
        lags = settings.speed_lag_s, given(settings.braking_lag_s, settings.speed_lag_s)
        self._setpoint = SpeedSetpoint(vehicle, *lags)
        self._drag = Drag(vehicle)
        self._gears = GearChoice(vehicle.by_wire.gearbox) if vehicle.by_wire else None
        self._last = Command(math.nan, 0.0, 0.0)
        self._speed, self._measured = 0.0, -math.inf

    def take_track(self, track: Track) -> None:
        """Allow for the slopes of `track`, which the commanded force does too."""
        self._drag.take_track(track)

    def take_state(self, state: VehicleState) -> None:
        """Note how the car moves."""
        if math.isfinite(state.time + state.vx):
            # After a restart, commands may have come first.
            if self._measured == -math.inf or math.isnan(self._last.time):
                self._setpoint.restart(state.vx)
            self._speed, self._measured = state.vx, state.time
            self._drag.take_state(state)

    def convert(self, command: Command) -> Fields:
        """The message's values for `command`, by field. One that is not finite brakes the car."""
        if not math.isfinite(sum(command)):
            return self.brake(0.0)[1]
        period = command.time - self._last.time
        if not abs(period) < _STATE_MEMORY:  # the first command, or the first after a pause
            if command.time - self._measured >= _STATE_MEMORY:  # the car may have stopped since
                self._speed = 0.0
            self._setpoint.restart(self._speed)
        self._last = command
        return self._fields(command, min(period, _LONGEST_PERIOD) if period > 0 else 0.0)

    def brake(self, period: float) -> tuple[float, Fields]:
        """For want of a command, `period` after the last message: a stamp and the next message."""
        vehicle, last = self._vehicle, self._last
        force = self._settings.timeout_braking * vehicle.tires.friction * vehicle.weight
        # Before the first command, only a state tells the time.
        time = max(self._measured, 0.0) if math.isnan(last.time) else last.time
        self._last = Command(time + period, last.steer, min(last.force, -force))
        return self._last.time, self._fields(self._last, period)

    def restart(self) -> None:
        """Others may have driven the car meanwhile, so start again from its measured speed."""
        self._last = self._last._replace(time=math.nan)
        self._setpoint.restart(0.0)

    def halt(self) -> tuple[float, Fields]:
        """As `brake`, for the last message of all."""
        self._setpoint.restart(0.0)
        return self.brake(0.0)

    def _fields(self, command: Command, period: float) -> Fields:
        vehicle, settings = self._vehicle, self._settings
        steer = command.steer if settings.steering_positive == "left" else -command.steer
        drag = self._drag.force(self._speed, command.force)
        acceleration = (command.force - drag) / vehicle.rolling_mass
        measured = abs(command.time - self._measured) < _STATE_MEMORY
        if not measured:
            self._speed = max(self._speed + period * acceleration, 0.0)
        if not settings.type.startswith("Ackermann"):
            return self._pedals(steer, command.force, period)

        values = {"steering_angle": steer}
        if settings.ackermann_by == "speed":
            speed = self._speed if measured else None
            values["speed"] = self._setpoint.step(period, acceleration, command.speed, speed)
        else:
            # Braking fades out at rest, where it would drive some cars backwards.
            fading = max(2 * vehicle.brake_response, _LONGEST_PERIOD)
            lowest = -max(self._speed, 0.0) / fading
            values["acceleration"] = max(command.force / vehicle.rolling_mass, lowest)
            values["speed"] = max(command.speed, 0.0)
        prefix = "drive." if settings.type.endswith("Stamped") else ""
        return {prefix + name: float(value) for name, value in values.items()}

    def _pedals(self, steer: float, force: float, period: float) -> Fields:
        vehicle, settings, speed = self._vehicle, self._settings, max(self._speed, 1e-3)
        if vehicle.by_wire and self._gears:
            gear = self._gears.step(speed / vehicle.wheel_radius_m, period)
            throttle, pressure = pedals(vehicle.by_wire, vehicle.wheel_radius_m, gear, speed, force)
            brake = pressure / vehicle.by_wire.brakes.pressure_pa[-1]
        else:
            most = given(settings.full_throttle_n, vehicle.max_drive_force)
            throttle = force / min(most, vehicle.powertrain.max_power_w / speed)
            brake = -force / given(settings.full_brake_n, vehicle.max_brake_force)
        throttle, brake = _within(throttle, 0.0), _within(brake, 0.0)
        full = given(settings.full_steering_rad, vehicle.steering.max_angle_rad)
        steering = _within(steer / full, -1.0)
        if settings.type == "Joy":
            return {"axes": [steering, throttle, brake]}
        return {"steering": steering, "throttle": throttle, "brake": brake}


def _within(value: float, lowest: float) -> float:
    return max(lowest, min(value, 1.0))
