"""Conversion between the library's records and serialised messages."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from rosbags.serde import SerdeError

from gripline.analysis.messages import Block, Layout, field, serialize, to_stamps, typestore
from gripline.arrays import Array
from gripline.errors import InputError
from gripline.stamps import from_stamp, to_stamp

R = TypeVar("R")
Numbers = tuple[Any, ...]
_LITTLE_ENDIAN = b"\x00\x01"


class Codec(Protocol[R]):
    """Turns one kind of record into one type of message, and back."""

    message_type: str

    def encode(self, record: R) -> bytes: ...

    def decode(self, data: bytes) -> R: ...


class FixedCodec(Generic[R]):
    """For messages of the control loop: a stamp and a fixed count of numbers.

    `flatten` gives a record's time and then its numbers in the order of `paths`, unless the
    record is that tuple already; `build` takes the same as arguments. Messages from elsewhere,
    with other frames or another order of joints, are deserialised in full.
    """

    def __init__(
        self,
        message_type: str,
        paths: Sequence[str],
        fixed: Mapping[str, Any],
        build: Callable[..., R],
        flatten: Callable[[Any], Numbers] | None = None,
        stamp: str = "header.stamp",
    ) -> None:
        self.message_type = message_type
        self._paths = [f"{stamp}.sec", f"{stamp}.nanosec", *paths]
        self._fixed, self._build, self._flatten = fixed, build, flatten

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.message_type, self._paths, self._fixed)

    def encode(self, record: R) -> bytes:
        numbers: Any = self._flatten(record) if self._flatten else record
        return self._layout.pack(to_stamp(numbers[0]) + numbers[1:])

    def encode_table(self, table: Array) -> Block:
        """`encode` for many records at once, each flattened to a row."""
        return self._layout.pack_table(np.column_stack([*to_stamps(table[:, 0]), table[:, 1:]]))

    def decode(self, data: bytes) -> R:
        numbers = self._layout.unpack(data) or self._read(deserialize(data, self.message_type))
        return self._build(from_stamp(numbers[0], numbers[1]), *numbers[2:])

    def _read(self, message: Any) -> Numbers:
        return tuple(field(message, path) for path in self._paths)


class JointCodec(FixedCodec[R]):
    """For `quantities` of named joints. What a message lacks reads as NaN."""

    def __init__(
        self, joints: Sequence[str], quantities: Sequence[str], build: Callable[..., R]
    ) -> None:
        paths = [f"{quantity}.{index}" for quantity in quantities for index in range(len(joints))]
        fixed = {"name": list(joints), **{each: [0.0] * len(joints) for each in quantities}}
        super().__init__("sensor_msgs/msg/JointState", paths, fixed, build)
        self._joints, self._quantities = joints, quantities

    def _read(self, message: Any) -> Numbers:
        numbers = [message.header.stamp.sec, message.header.stamp.nanosec]
        for quantity in self._quantities:
            values = dict(zip(message.name, getattr(message, quantity).tolist(), strict=False))
            numbers += [values.get(name, math.nan) for name in self._joints]
        return tuple(numbers)


class VariableCodec(Generic[R]):
    """For rare messages of any size. `flatten` and `build` deal in the values of `paths`."""

    def __init__(
        self,
        message_type: str,
        paths: Sequence[str],
        fixed: Mapping[str, Any],
        build: Callable[..., R],
        flatten: Callable[[Any], Numbers] = tuple,
    ) -> None:
        self.message_type = message_type
        self._paths, self._fixed, self._build, self._flatten = paths, fixed, build, flatten

    def encode(self, record: R) -> bytes:
        values = dict(zip(self._paths, self._flatten(record), strict=True))
        return serialize(self.message_type, {**self._fixed, **values})

    def decode(self, data: bytes) -> R:
        message = deserialize(data, self.message_type)
        return self._build(*(field(message, path) for path in self._paths))


def deserialize(data: bytes, message_type: str) -> Any:
    """The message in `data`. Raises `InputError` if it holds none of that type."""
    store = typestore()
    try:
        if data[:2] != _LITTLE_ENDIAN:
            return store.deserialize_cdr(data, message_type)
        # rclpy leaves spare bytes after a message. ROS ignores them; `deserialize_cdr` would not.
        definition = store.get_msgdef(message_type)
        return definition.deserialize_cdr_le(data[4:], 0, definition.cls, store)[0]
    except (SerdeError, struct.error, ValueError) as error:
        raise InputError(f"not a valid {message_type} message: {error}") from None
