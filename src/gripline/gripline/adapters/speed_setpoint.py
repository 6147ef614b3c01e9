"""A speed for a car that has its own speed loop, such that it accelerates as a force would make it.

The plan's speed will not do: from rest it asks for full throttle, and it knows nothing of what the
controllers and the gate hold back.
"""

from __future__ import annotations

from gripline.vehicle.chassis import creep_speed
from gripline.vehicle.parameters import Vehicle

_SLACK, _SLACK_SHARE = 0.5, 0.2
"""How far the reference may be from the car's speed: in speed scales, plus a share of the speed."""
_SMOOTHING = 0.3
"""Of the lead, as a share of the lag. Or a car that is quicker than stated would chatter."""


class SpeedSetpoint:
    """Integrates the acceleration into a reference, and leads that by the lag of the car's loop."""

    def __init__(self, vehicle: Vehicle, lag: float, braking_lag: float) -> None:
        self._lag, self._braking_lag = lag, braking_lag
        self._slack, self._creep = _SLACK * vehicle.speed_scale, creep_speed(vehicle)
        self._reference = self._lead = 0.0

    def restart(self, speed: float) -> None:
        """Take over a car that moves at `speed`."""
        self._reference, self._lead = max(speed, 0.0), 0.0

    def step(self, period: float, acceleration: float, aim: float, speed: float | None) -> float:
        """The set-point `period` after the last. `speed` is the car's, if it is known."""
        before = self._reference
        reference = min(before + period * acceleration, max(before, aim))
        if period > 0:  # at the aim there is nothing left to lead
            acceleration = (reference - before) / period
        if speed is not None:
            # A car that is held back must not leap when it is let go, nor one that lags lock up.
            slack = self._slack + _SLACK_SHARE * abs(speed)
            reference = min(reference, speed + slack)
            reference = max(reference, min(min(speed, aim) - slack, before))
        self._reference = reference = max(reference, 0.0)
        if aim < self._creep and reference < self._creep and acceleration <= 0:
            return 0.0
        lag = self._lag if acceleration > 0 else self._braking_lag
        if period > 0:
            # The whole lead, being smoothed, would carry the car past the speed that it rises to.
            lead = lag * acceleration * (1 - _SMOOTHING if acceleration > 0 else 1)
            self._lead += (lead - self._lead) * period / (period + _SMOOTHING * lag)
        return max(reference + self._lead, 0.0)
