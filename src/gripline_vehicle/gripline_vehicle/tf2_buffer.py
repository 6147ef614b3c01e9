"""The tree of frames: that of `tf2_ros` where it is installed, and otherwise the library's."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from rclpy.time import Time

from gripline.adapters.transform_buffer import (
    Buffer,
    Transform,
    TransformBuffer,
    matrix,
    nanoseconds,
    numbers,
)


class Tf2Buffer:
    """A `Buffer` that is fed by its node, and so needs no listener and never waits."""

    def __init__(self) -> None:
        tf2_ros = import_module("tf2_ros")
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException

    def add(self, transform: Any, static: bool) -> None:
        buffer = self._buffer
        (buffer.set_transform_static if static else buffer.set_transform)(transform, "inputs")

    def lookup(self, target: str, source: str, stamp: int = 0) -> Transform | None:
        try:
            found = self._buffer.lookup_transform_core(target, source, Time(nanoseconds=stamp))
        except self._failure:
            return None
        return Transform(nanoseconds(found), matrix(numbers(found)))


def new_buffer() -> Buffer:
    """An empty tree."""
    try:
        return Tf2Buffer()
    except ImportError:  # the ROS wheels lack it
        return TransformBuffer()
