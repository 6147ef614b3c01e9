"""The part of a commanded force that only overcomes drag, and does not accelerate the car."""

from __future__ import annotations

import math

import casadi as ca

from gripline.arrays import Symbolic
from gripline.kernel import Kernel
from gripline.planning.cornering import slope_at
from gripline.planning.limits import AxleLimits
from gripline.planning.profile import Station
from gripline.track.matching import Matcher
from gripline.track.track import Track
from gripline.vehicle.chassis import creep_speed, resistance
from gripline.vehicle.parameters import Vehicle
from gripline.vehicle.state import VehicleState


class Drag:
    """Rolling, air, cornering and climbing resistance, by the model that the controllers use."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._creep = vehicle, creep_speed(vehicle)
        self._matcher: Matcher | None = None
        self._curvature = self._bank = self._grade = 0.0
        self._kernel = Kernel(self._force, 5)

    def take_track(self, track: Track) -> None:
        """Take the road's bank and grade from `track`. Without one it is level."""
        sloped = track.road.bank.any() or track.road.grade.any()
        self._matcher = Matcher(track) if sloped else None
        self._bank = self._grade = 0.0

    def take_state(self, state: VehicleState) -> None:
        """Note how the car turns, and where it is."""
        curvature = state.yaw_rate / max(math.hypot(state.vx, state.vy), self._creep)
        if math.isfinite(curvature):
            self._curvature = curvature
        if self._matcher and math.isfinite(state.x + state.y + state.yaw):
            road = self._matcher.track.road_at(self._matcher.locate(state.x, state.y, state.yaw)[0])
            self._bank, self._grade = float(road.bank), float(road.grade)

    def force(self, speed: float, command: float) -> float:
        """The drag in newtons at `speed`, under the drive or brake force `command`."""
        drag = self._kernel(speed, command, self._curvature, self._bank, self._grade)[0]
        return drag if math.isfinite(drag) else 0.0

    def _force(
        self, speed: Symbolic, force: Symbolic, turn: Symbolic, bank: Symbolic, grade: Symbolic
    ) -> list[Symbolic]:
        vehicle = self._vehicle
        station = Station(turn, turn, turn, bank, grade, 0.0, vehicle.tires.friction)
        cornering = AxleLimits(vehicle, 1.0).tire_drag(station, speed**2, force)
        climbing = -vehicle.mass_kg * slope_at(station).forward_gravity
        return [resistance(vehicle, speed) + ca.fmax(cornering, 0) + climbing]
