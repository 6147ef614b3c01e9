"""Where the car is and how its sensors are mounted, from `/tf` and `/tf_static` (REP 105)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gripline.adapters.sources import TfSettings
from gripline.adapters.transform_buffer import (
    Buffer,
    Transform,
    frame_names,
    nanoseconds,
    numbers,
)
from gripline.arrays import Array

CLOCK_RESET_S = 0.5
"""A stamp that goes back further is a new start, and one that goes back less is late."""
_NORM_TOLERANCE = 0.01
"""Of a quaternion's squared length. It is tf2's."""


class Frames:
    """Keeps transforms in the buffers that `new_buffer` makes."""

    def __init__(self, settings: TfSettings, new_buffer: Callable[[], Buffer]) -> None:
        self.map, self.odom, self.base = (
            name.removeprefix("/")
            for name in (settings.map_frame, settings.odom_frame, settings.base_frame)
        )
        self._timeout_ns, self._new_buffer = round(settings.timeout_s * 1e9), new_buffer
        self._statics: dict[str, Any] = {}
        # Mountings have a tree of their own, since some localisers give a lidar a second parent.
        self._fixed = new_buffer()
        self._mountings: dict[str, Array | None] = {}
        self._restart()

    def _restart(self) -> None:
        self._tree = self._new_buffer()
        self._latest: dict[str, int] = {}
        self._located = 0
        for transform in self._statics.values():
            self._tree.add(transform, True)

    def take_static(self, transforms: Iterable[Any]) -> None:
        """Take those of a message on `/tf_static`."""
        for transform in filter(_is_valid, transforms):
            self._statics[frame_names(transform)[1]] = transform
            self._fixed.add(transform, True)
            self._tree.add(transform, True)
        self._mountings.clear()

    def take(self, transforms: Iterable[Any]) -> None:
        """Take those of a message on `/tf`."""
        for transform in filter(_is_valid, transforms):
            child, stamp = frame_names(transform)[1], nanoseconds(transform)
            if self._latest.get(child, 0) - stamp >= CLOCK_RESET_S * 1e9 and stamp > 0:
                self._restart()
            if stamp > self._latest.get(child, 0):
                self._latest[child] = stamp
                self._tree.add(transform, False)

    def mounting(self, frame: str) -> Array | None:
        """The pose of `frame` in the car's base frame, if static transforms join them."""
        if frame not in self._mountings:
            found = self._fixed.lookup(self.base, frame) if frame else None
            self._mountings[frame] = found.matrix if found else None
        return self._mountings[frame]

    def latest_in_map(self, frame: str) -> Transform | None:
        """The pose of `frame` in the map, however old."""
        return self._tree.lookup(self.map, frame) if frame else None

    def in_map(self, frame: str, stamp: int) -> Array | None:
        """The pose of `frame` at `stamp`. The latest serves for a later time, until the timeout."""
        latest = self.latest_in_map(frame)
        if latest and stamp < latest.stamp:
            latest = self._tree.lookup(self.map, frame, stamp)
        elif latest and latest.stamp and stamp - latest.stamp > self._timeout_ns:
            return None
        return latest.matrix if latest else None

    def new_pose(self) -> Transform | None:
        """The pose of the base frame in the map, if that is newer than the last one returned."""
        found = self._through_chain() or self._through_sensor()
        if not found or found.stamp <= self._located:
            return None
        self._located = found.stamp
        return found

    def _through_chain(self) -> Transform | None:
        found, local = self.latest_in_map(self.base), self._tree.lookup(self.odom, self.base)
        if found and (not local or found.stamp >= local.stamp):
            return found
        # A localiser's correction is slow and late, and must not hold the odometry back.
        if local and (correction := self.in_map(self.odom, local.stamp)) is not None:
            return Transform(local.stamp, correction @ local.matrix)
        return found

    def _through_sensor(self) -> Transform | None:
        for frame in self._latest:
            mounting = self.mounting(frame)
            if mounting is not None and (found := self.latest_in_map(frame)):
                return Transform(found.stamp, found.matrix @ np.linalg.inv(mounting))
        return None


def _is_valid(transform: Any) -> bool:
    (parent, child), values = frame_names(transform), numbers(transform)
    named = parent and child and parent != child
    turns = abs(sum(part * part for part in values[3:]) - 1) < _NORM_TOLERANCE
    return bool(named and turns and math.hypot(*values[:3]) < 1e9)
