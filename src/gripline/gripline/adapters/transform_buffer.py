"""A tree of frames over time, for bags and for a ROS without `tf2_ros`. It answers as tf2 does."""

from __future__ import annotations

from bisect import bisect_left, insort
from operator import itemgetter
from typing import Any, NamedTuple, Protocol

import numpy as np
from transforms3d.quaternions import quat2mat

from gripline.arrays import Array

_MEMORY_NS = 10 * 10**9
_stamp = itemgetter(0)


class Transform(NamedTuple):
    """A 4 x 4 matrix, and its stamp in nanoseconds: zero if it holds at all times."""

    stamp: int
    matrix: Array


class Buffer(Protocol):
    """What `Frames` needs of a tree."""

    def add(self, transform: Any, static: bool) -> None:
        """Take a valid geometry_msgs/TransformStamped."""

    def lookup(self, target: str, source: str, stamp: int = 0) -> Transform | None:
        """The pose of `source` in `target`, if known. A stamp of zero asks for the latest."""


class _Link(NamedTuple):
    parent: str
    static: bool
    samples: list[tuple[int, Array]]

    def at(self, stamp: int) -> Array | None:
        """Translation and quaternion, interpolated and never extrapolated."""
        samples = self.samples
        if self.static:
            return samples[-1][1]
        if not samples[0][0] <= stamp <= samples[-1][0]:
            return None
        index = bisect_left(samples, stamp, key=_stamp)
        (start, before), (end, after) = samples[index - 1], samples[index]
        if end == stamp:
            return after
        if before[3:] @ after[3:] < 0:  # the same rotation, by the short way
            after = np.concatenate([after[:3], -after[3:]])
        return before + (after - before) * ((stamp - start) / (end - start))


class TransformBuffer:
    """A `Buffer`. Each frame has one parent: the one that was named last."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, transform: Any, static: bool) -> None:
        parent, child = frame_names(transform)
        link = self._links.get(child)
        if not link or static or link[:2] != (parent, static):
            link = self._links[child] = _Link(parent, static, [])
        samples = link.samples
        insort(samples, (nanoseconds(transform), np.array(numbers(transform))), key=_stamp)
        del samples[: bisect_left(samples, samples[-1][0] - _MEMORY_NS, key=_stamp)]

    def lookup(self, target: str, source: str, stamp: int = 0) -> Transform | None:
        chains = self._ancestry(target), self._ancestry(source)
        common = next((frame for frame in chains[0] if frame in chains[1]), None)
        if common is None:
            return None
        sides = [[self._links[frame] for frame in c[: c.index(common)]] for c in chains]
        latest = (link.samples[-1][0] for side in sides for link in side if not link.static)
        stamp = stamp or min(latest, default=0)
        poses = [np.eye(4), np.eye(4)]
        for index, side in enumerate(sides):
            for link in side:
                if (values := link.at(stamp)) is None:
                    return None
                poses[index] = matrix(values) @ poses[index]
        pose: Any = np.linalg.solve(*poses) if sides[0] else poses[1]
        return Transform(stamp, pose)

    def _ancestry(self, frame: str) -> list[str]:
        chain = [frame]
        while (link := self._links.get(chain[-1])) and link.parent not in chain:
            chain.append(link.parent)
        return chain


def frame_names(transform: Any) -> tuple[str, str]:
    """Parent and child. As in tf2, a leading slash is no part of a name."""
    return transform.header.frame_id.removeprefix("/"), transform.child_frame_id.removeprefix("/")


def nanoseconds(message: Any) -> int:
    """The stamp of a message's header."""
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


def numbers(transform: Any) -> tuple[float, ...]:
    """A transform's translation, and then its quaternion with w first."""
    shift, turn = transform.transform.translation, transform.transform.rotation
    return shift.x, shift.y, shift.z, turn.w, turn.x, turn.y, turn.z


def matrix(values: Any) -> Array:
    """The matrix of those `numbers`."""
    result = np.eye(4)
    result[:3, :3], result[:3, 3] = quat2mat(values[3:]), values[:3]
    return result
