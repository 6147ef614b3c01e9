"""The stretch on which a car passes from one plan to another.

The line in between is a weighted mean of the two, so it stays on any road that holds both.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gripline.arrays import Array, Symbolic
from gripline.control.offset_line import OffsetLine
from gripline.errors import InputError
from gripline.planning.profile import SpeedProfile
from gripline.track.matching import Matcher
from gripline.track.path_error import PathError
from gripline.track.track import Track
from gripline.vehicle.chassis import creep_speed
from gripline.vehicle.parameters import GRAVITY, Vehicle
from gripline.vehicle.state import VehicleState

_SHORTEST = 3.0  # time scales
_SWERVE, _BRAKING = 0.04, 0.5  # of the planned grip: for moving over, and for slowing down
_PEAK_SLOPE, _PEAK_BEND = 1.78, 5.78  # of the quartic that sheds speed, and of `fade`
WIDEST, STEEPEST = 6.0, 0.7  # wheelbases and radians between two lines that run together
_LONGEST, _BEHIND = 0.7, 0.1  # of a lap
_MOST_SAMPLES, _SPARE_SAMPLES = 2000, 20
_NEWTON_STEPS = 6
_SPEED_SLACK = 1.03  # a car this near its planned speed keeps its target at the change


def fade(part: Symbolic) -> Symbolic:
    """Falls from 1 to 0 as `part` goes from 0 to 1, with no step in slope or bend."""
    part = np.clip(part, 0.0, 1.0)
    return 1 - part**3 * (10 - part * (15 - 6 * part))


def distance_from(track: Track, s: float, lateral: float) -> float:
    """How far a point is from the path, or from the nearer end of an open one."""
    return math.hypot(lateral, 0.0 if track.closed else max(-s, s - track.length, 0.0))


def check_within_reach(track: Track, vehicle: Vehicle, state: VehicleState) -> None:
    """Raise `InputError` if a moving car is too far from `track`, or from its heading, to join."""
    if not math.hypot(state.vx, state.vy) > creep_speed(vehicle):
        return
    s, lateral, heading = Matcher(track).locate(state.x, state.y, state.yaw)
    distance = distance_from(track, s, lateral)
    if distance > WIDEST * vehicle.wheelbase or abs(heading) > STEEPEST:
        raise InputError(
            f"the car is {distance:.1f} m from '{track.name}' and {abs(heading):.2f} rad off its "
            "heading, and cannot join it while moving",
            place="track",
        )


class Transition:
    """`profile` is `new`, but starts from `old` at the car: at `old_s` there and at `error`."""

    def __init__(
        self, vehicle: Vehicle, old: SpeedProfile, old_s: float, new: SpeedProfile, error: PathError
    ) -> None:
        self._new, self._start = new, error.s
        ahead = self._ahead(new.s)
        near = np.flatnonzero(
            (ahead > -_SPARE_SAMPLES * new.step) & (ahead < _MOST_SAMPLES * new.step)
        )
        near = near[near < len(ahead) - new.closed]
        near = near[np.argsort(ahead[near])]
        self._line: OffsetLine | None = None
        self.profile, self._length = new, 0.0
        if len(near) > 1:
            self._blend(vehicle, old, old_s, near, math.hypot(error.state.vx, error.state.vy))

    def over(self, s: float) -> bool:
        return bool(self._ahead(s) >= self._length)

    def error(self, error: PathError) -> PathError:
        """`error`, which is from the new path, as it is from the line in between."""
        return self._line.error(error) if self._line else error

    def _ahead(self, s: Symbolic) -> Symbolic:
        ahead, lap = s - self._start, self._new.length
        return (ahead + _BEHIND * lap) % lap - _BEHIND * lap if self._new.closed else ahead

    def _blend(
        self,
        vehicle: Vehicle,
        old: SpeedProfile,
        old_s: float,
        near: NDArray[np.intp],
        speed: float,
    ) -> None:
        new, ahead = self._new, self._ahead(self._new.s[near])
        place, tangent = (new.x + 1j * new.y)[near], np.exp(1j * new.heading[near])
        abreast, gap, angle = _abreast(old, old_s + ahead, place, tangent)
        apart = (np.abs(gap) > WIDEST * vehicle.wheelbase) | (np.abs(angle) > STEEPEST)
        apart |= np.abs(gap.real) > new.step
        room = min(
            ahead[apart & (ahead > 0)].min(initial=ahead[-1]),
            _LONGEST * new.length if new.closed else math.inf,
        )
        room, gap = max(room, new.step), gap.imag
        angle = np.clip(angle, -STEEPEST, STEEPEST)

        # Whatever the old plan allowed, the car does not speed up beyond the new one.
        after = new.speed[near]
        before = np.minimum(
            np.interp(abreast, old.s, old.speed), np.maximum(after, _SPEED_SLACK * speed)
        )
        friction = np.interp(abreast, old.s, old.friction)
        grip = (
            GRAVITY
            * old.grip
            * float(np.interp(0.0, ahead, np.minimum(friction, new.friction[near])))
        )
        least = _SHORTEST * max(vehicle.time_scale * speed, vehicle.wheelbase)
        excess = np.maximum(before**2 - after**2, 0.0)
        slowing = min(_reach(ahead, _PEAK_SLOPE * excess / (2 * _BRAKING * grip), least), room)
        swerve = np.minimum(before, after) * np.sqrt(_PEAK_BEND * np.abs(gap) / (_SWERVE * grip))
        self._length = min(_reach(ahead, swerve, slowing), room)

        weight, bend = fade(ahead / self._length), new.curvature[near]
        offset, stretch = weight * gap, np.maximum(1 - bend * weight * gap, 0.1)
        drift = weight * (1 - bend * gap) * np.tan(angle)
        turn = np.arctan((drift + np.gradient(weight, new.step) * gap) / stretch)
        curvature = (bend + np.gradient(turn, new.step)) * np.cos(turn) / stretch

        # Lateral acceleration goes with squared speed, so its inverse is what blends.
        slower = np.maximum(np.minimum(before, after), 1e-9)
        squared = after**2 / (1 + weight * (np.maximum(after / slower, 1.0) ** 2 - 1))
        part = np.clip(ahead / slowing, 0.0, 1.0)
        squared += (1 - part**3 * (4 - 3 * part)) * excess  # sets in gently, and does not linger
        mean = bend + weight * (np.interp(abreast, old.s, old.curvature) - bend)
        extra = ((np.abs(curvature) - np.abs(mean)) * squared)[(ahead > 0) & (weight > 0)]
        squared /= 1 + 4 * weight * (1 - weight) * min(extra.max(initial=0.0) / grip, 0.5)

        # The belief in friction trails the speed, which leaves the brakes their share.
        gain = new.friction[near] - friction
        friction += gain * np.where(gain < 0, (1 - weight) ** 3, 1 - weight)

        def spliced(column: Array, values: Array) -> Array:
            column = column.copy()
            column[near] = values
            if new.closed:
                column[-1] = column[0]
            return column

        plan = replace(
            new,
            grip=max(old.grip, new.grip),
            friction=spliced(new.friction, friction),
            speed=spliced(new.speed, np.sqrt(squared)),
        )
        zeros, curvature = np.zeros_like(new.s), spliced(new.curvature, curvature)
        self._line = OffsetLine(plan, spliced(zeros, offset), spliced(zeros, turn), curvature)
        self.profile = self._line.profile


def _reach(ahead: Array, needed: Array, least: float) -> float:
    """The shortest stretch, from `least`, that is as long as every point on it needs."""
    needed = np.maximum.accumulate(np.where(ahead >= 0, np.maximum(needed, least), least))
    return float(needed[needed <= ahead].min(initial=needed[-1]))


def _abreast(
    old: SpeedProfile, s: Array, place: Array, tangent: Array
) -> tuple[Array, Array, Array]:
    """Where `old` crosses the normal at each `place`, by Newton's method from `s`.

    Returns the distance along `old`, and its position and heading as seen from that place.
    """
    points, step = old.x + 1j * old.y, np.zeros_like(s)
    for _ in range(_NEWTON_STEPS):
        s = (s - step) % old.length if old.closed else np.clip(s - step, 0.0, old.length)
        gap = (np.interp(s, old.s, points) - place) / tangent
        direction = np.exp(1j * np.interp(s, old.s, old.heading)) / tangent
        step = gap.real / np.maximum(direction.real, 0.5)
    return s, gap, np.angle(direction)
