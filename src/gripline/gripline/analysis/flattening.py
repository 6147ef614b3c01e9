"""Records that are no flat tuples, as the values of their messages and back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from gripline.analysis.codecs import FixedCodec, Numbers
from gripline.analysis.messages import from_stamp, to_stamp
from gripline.arrays import maker
from gripline.estimation.readings import (
    OdometryReading,
    PoseReading,
    SteerReading,
    with_covariance,
)
from gripline.planning.profile import SpeedProfile
from gripline.sim.records import Outcome
from gripline.track.path_error import PathError
from gripline.track.track import GeodeticOrigin, Road, Segments, Track
from gripline.vehicle.state import VehicleState

_state, _error = maker(VehicleState), maker(PathError)


class CovarianceCodec(FixedCodec[Any]):
    """For a reading that may have a `covariance`, each number of which lies at one of `places`.

    A place is a path, or the two paths of an element off the diagonal.
    """

    def __init__(
        self,
        message_type: str,
        paths: Sequence[str],
        places: Sequence[str],
        fixed: Mapping[str, Any],
        build: Callable[..., Any],
        flatten: Callable[[Any], Numbers] = tuple,
    ) -> None:
        super().__init__(message_type, paths, fixed, build, flatten)
        count, more = 1 + len(paths), " ".join(places).split()
        numbers = [index for index, place in enumerate(places) for _ in place.split()]
        firsts = [count + numbers.index(index) for index in range(len(places))]
        self._whole = FixedCodec(
            message_type,
            [*paths, *more],
            fixed,
            lambda *values: with_covariance(build(*values[:count]), [values[i] for i in firsts]),
            lambda reading: (*flatten(reading), *(reading.covariance[i] for i in numbers)),
        )

    def encode(self, record: Any) -> bytes:
        stated = getattr(record, "covariance", None)
        return self._whole.encode(record) if stated else super().encode(record)

    def decode(self, data: bytes) -> Any:
        if numbers := self._layout.unpack(data):
            return self._build(from_stamp(numbers[0], numbers[1]), *numbers[2:])
        return self._whole.decode(data)


def flatten_state(state: VehicleState) -> Numbers:
    """The numbers of a `state` message. Those of a `path_error` start with them."""
    steer, wheels = state.steer, state.wheel_speeds
    has = steer is not None, wheels is not None
    wheels = (0.0, 0.0, 0.0, 0.0) if wheels is None else wheels
    return (*state[:7], 0.0 if steer is None else steer, *wheels, *has)


def build_state(*values: Any) -> VehicleState:
    """A steering angle or wheel speeds that were not measured become `None`."""
    steer, wheels = values[7] if values[12] else None, values[8:12] if values[13] else None
    return _state((*values[:7], steer, wheels))


def flatten_error(error: PathError) -> Numbers:
    """The state's numbers, the error's, and the stamp again for the outer header."""
    return (*flatten_state(error.state), *error[1:], *to_stamp(error.state.time))


def build_error(*values: Any) -> PathError:
    """The inverse of `flatten_error`."""
    return _error((build_state(*values[:14]), *values[14:22]))


def flatten_pose(pose: PoseReading) -> Numbers:
    """The numbers of a pose message, with the yaw as a quaternion."""
    half = pose.yaw / 2 if math.isfinite(pose.yaw) else math.nan
    return pose.time, pose.x, pose.y, 0.0, 0.0, math.sin(half), math.cos(half)


def build_pose(time: float, x: float, y: float, *quaternion: float) -> PoseReading:
    """Of any rotation, only the yaw is kept."""
    i, j, k, w = quaternion
    return PoseReading(time, x, y, math.atan2(2 * (w * k + i * j), w * w + i * i - j * j - k * k))


def flatten_odometry(odometry: OdometryReading) -> Numbers:
    """A pose, and then the velocities."""
    return *flatten_pose(PoseReading(*odometry[:4])), *odometry[4:]


def build_steer(time: float, angle: float, torque: float) -> SteerReading:
    """A reading whose `torque` is NaN has none."""
    # The default NaN is one object, so readings without torque still compare as equal.
    return SteerReading(time, angle) if math.isnan(torque) else SteerReading(time, angle, torque)


def build_odometry(*values: float) -> OdometryReading:
    """The inverse of `flatten_odometry`."""
    return OdometryReading(*build_pose(*values[:7]), *values[7:])


def flatten_track(track: Track) -> Numbers:
    """Its facts, and then the columns of its segments and of its road."""
    head = track.name, track.closed, track.max_fit_error, track.origin or ()
    return *head, *track.segments, *track.road


def build_track(name: str, closed: bool, max_fit_error: float, origin: Any, *columns: Any) -> Track:
    """The inverse of `flatten_track`."""
    arrays = [np.array(column, float) for column in columns]
    place = GeodeticOrigin(*origin.tolist()) if len(origin) == 2 else None
    return Track(name, closed, Segments(*arrays[:6]), Road(*arrays[6:]), max_fit_error, place)


def flatten_profile(profile: SpeedProfile) -> Numbers:
    """Its fields, in order."""
    return tuple(getattr(profile, entry.name) for entry in fields(profile))


def build_profile(
    track: int, closed: bool, length: float, grip: float, *columns: Any
) -> SpeedProfile:
    """The inverse of `flatten_profile`."""
    return SpeedProfile(track, closed, length, grip, *(np.array(c, float) for c in columns))


def build_outcome(completed: bool, failure: str, lap_times: Any, *figures: float) -> Outcome:
    """The lap times come as an array."""
    return Outcome(completed, failure, tuple(lap_times.tolist()), *figures)
