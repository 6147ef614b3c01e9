"""Whether a car may set off, how far it may be from its path, and how far it may slide."""

from __future__ import annotations

import math

import numpy as np

from gripline.control.handover import keep
from gripline.control.safety.settings import GateSettings
from gripline.control.safety.status import Fault
from gripline.control.transition import STEEPEST, WIDEST, check_within_reach, distance_from
from gripline.errors import InputError
from gripline.settings import given
from gripline.track.matching import Matcher
from gripline.track.path_error import PathError
from gripline.track.track import Track
from gripline.vehicle.chassis import creep_speed
from gripline.vehicle.parameters import GRAVITY, Vehicle
from gripline.vehicle.state import VehicleState
from gripline.vehicle.tires import axle_tires

_UNKNOWN_ROAD = 4.0  # car widths to each side
_BEYOND_PEAK, _MOST_SIDESLIP = 0.3, 0.7
_JOINING_GRIP = 0.3  # the share of friction with which a car is expected to straighten up
_SETTLING = 20.0  # wheelbases near the path, after which the car has joined it


class Envelope:
    """A car that starts off its path, or is given a new one, has more room until it has joined."""

    def __init__(self, vehicle: Vehicle, settings: GateSettings) -> None:
        self._vehicle, self._settings = vehicle, settings
        self._least: float = given(settings.max_path_error_m, vehicle.width)
        if not settings.watch_path_error:
            self._least = math.inf
        peak = axle_tires(vehicle)[1].peak_slip(vehicle.tires.friction)
        sideslip = given(settings.max_sideslip_rad, min(peak + _BEYOND_PEAK, _MOST_SIDESLIP))
        self._sliding = math.tan(sideslip) if settings.watch_sideslip else math.inf
        self._rear, self._slow = vehicle.cg_to_rear_m, vehicle.speed_scale
        self._reach = WIDEST * vehicle.wheelbase
        self._roads: dict[int, Track] = {}
        self.track: int | None = None
        """The checksum of the track that the car has been let onto."""
        self._extra = self._astray_at = 0.0

    def take_track(self, track: Track) -> None:
        """Learn the edges of the road."""
        keep(self._roads, track.checksum, track, self.track)

    def breach(self, error: PathError) -> Fault | None:
        """What is out of bounds for a car that is being driven."""
        if error.track != self.track:
            self.begin(error)
        if self._extra:
            if abs(error.lateral) > self._least / 2:
                self._astray_at = error.s
            elif abs(error.s - self._astray_at) > _SETTLING * self._vehicle.wheelbase:
                self._extra = 0.0
        return self._beyond(error, self._extra)

    def unfit_to_start(self, error: PathError) -> Fault | None:
        """What forbids a car to set off: it must be on the road, along it, and not sliding."""
        return self._beyond(error, 0.0) or self._out_of_reach(error)

    def unfit_to_join(self, error: PathError) -> Fault | None:
        """What forbids a path that is new to an engaged car. One at rest would be setting off."""
        moving = math.hypot(error.state.vx, error.state.vy) > creep_speed(self._vehicle)
        return self._out_of_reach(error) if moving else self.unfit_to_start(error)

    def begin(self, error: PathError) -> None:
        """Allow for where the car is, and for where its speed and heading will carry it."""
        vehicle = self._vehicle
        radius = vehicle.wheelbase / math.tan(vehicle.steering.max_angle_rad)
        radius += error.state.vx**2 / (_JOINING_GRIP * vehicle.tires.friction * GRAVITY)
        self._extra = min(abs(error.lateral) + radius * (1 - math.cos(error.heading)), self._reach)
        self.track, self._astray_at = error.track, error.s

    def _out_of_reach(self, error: PathError) -> Fault | None:
        if not self._settings.watch_path_error:
            return None
        if abs(error.heading) > STEEPEST:
            return Fault("path_error", f"{abs(error.heading):.2f} rad off the path's heading")
        track = self._roads.get(error.track)
        distance = distance_from(track, error.s, error.lateral) if track else abs(error.lateral)
        if distance > self._reach:
            return Fault("path_error", f"{distance:.2f} m from the path, limit {self._reach:.2f} m")
        return None

    def _beyond(self, error: PathError, extra: float) -> Fault | None:
        distance, state = abs(error.lateral), error.state
        if distance > self._least + extra and distance > (limit := self._room(error) + extra):
            return Fault("path_error", f"{distance:.2f} m from the path, limit {limit:.2f} m")
        # Near rest a slip angle is all noise.
        sliding, rolling = abs(state.vy - self._rear * state.yaw_rate), abs(state.vx)
        if sliding > self._sliding * (rolling if rolling > self._slow else self._slow):
            return Fault("sideslip", f"the rear slides at {math.atan2(sliding, rolling):.2f} rad")
        return None

    def _room(self, error: PathError) -> float:
        if self._settings.max_path_error_m:
            return self._least
        width, edge = self._vehicle.width, math.nan
        if track := self._roads.get(error.track):
            road = track.road
            edge = float(np.interp(error.s, road.s, road.left if error.lateral > 0 else road.right))
        return max(edge - width / 2, width) if math.isfinite(edge) else _UNKNOWN_ROAD * width


def check_new_track(
    track: Track, vehicle: Vehicle, settings: GateSettings, state: VehicleState, engaged: bool
) -> None:
    """Raise `InputError` if the car cannot take `track`. One that is held at rest can take any."""
    check_within_reach(track, vehicle, state)
    envelope = Envelope(vehicle, settings)
    envelope.take_track(track)
    if engaged and (fault := envelope.unfit_to_join(Matcher(track).match(state))):
        raise InputError(f"the car cannot join '{track.name}': {fault.detail}", place="track")
