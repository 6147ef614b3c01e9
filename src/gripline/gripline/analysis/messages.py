"""Message definitions, and ROS 2's wire format (CDR) through `rosbags`, without ROS."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gripline.arrays import Array
from gripline.errors import GriplineError
from gripline.stamps import from_stamp as from_stamp
from gripline.stamps import to_stamp as to_stamp

Block: TypeAlias = NDArray[np.uint8]
"""Serialised messages of one size, one to a row."""

_NS = 1_000_000_000
_MESSAGE_PLACES = ("gripline_bringup/share/msg", "share/gripline/msg", "msg")
_STRUCT_CODES = {"float64": "d", "int32": "i", "uint32": "I", "bool": "?"}


def message_folder() -> Path:
    """Where the `.msg` files are, in an installed wheel, a checkout or a colcon prefix."""
    package = Path(__file__).resolve().parents[1]
    for parent, place in product(package.parents, _MESSAGE_PLACES):
        folder = parent / place
        if (folder / "RunDescription.msg").is_file():
            return folder
    raise GriplineError(f"the message definitions are missing from {package}; reinstall Gripline")


@cache
def typestore() -> Typestore:
    """The standard message types and those of `gripline_msgs`."""
    store = get_typestore(Stores.ROS2_JAZZY)
    types = {}
    for path in sorted(message_folder().glob("*.msg")):
        types.update(get_types_from_msg(path.read_text("utf-8"), f"gripline_msgs/msg/{path.stem}"))
    store.register(types)
    return store


def to_nanoseconds(times: Array) -> NDArray[np.int64]:
    """What the stamps of many times come to."""
    times = np.where((times >= -(2.0**31)) & (times < 2.0**31 - 1), times, 0.0)
    seconds = np.floor(times)
    return seconds.astype(np.int64) * _NS + np.rint((times - seconds) * 1e9).astype(np.int64)


def to_stamps(times: Array) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """`to_stamp` of many times at once."""
    return np.divmod(to_nanoseconds(times), _NS)


def serialize(message_type: str, values: Mapping[str, Any]) -> bytes:
    """A message with `values` under their dotted paths, and zero in every other field."""
    message = _blank(message_type)
    for path, value in values.items():
        parent, _, name = path.rpartition(".")
        owner = field(message, parent) if parent else message
        if name.isdigit():
            owner[int(name)] = value
        elif isinstance(getattr(owner, name), np.ndarray):
            setattr(owner, name, np.array(value, getattr(owner, name).dtype))
        elif isinstance(value, str):
            # A file's name may hold bytes that are not text.
            setattr(owner, name, value.encode(errors="replace").decode())
        else:
            setattr(owner, name, value)
    return bytes(typestore().serialize_cdr(message, message_type, little_endian=True))


def field(message: Any, path: str) -> Any:
    """The value at a dotted path, such as `header.stamp.sec` or `velocity.2`."""
    for name in path.split("."):
        message = message[int(name)].item() if name.isdigit() else getattr(message, name)
    return message


class Layout:
    """Where the numbers lie in a message whose strings and array lengths never change.

    `rosbags` serialises a template, and changing one number at a time shows its place. After
    that a message costs a single `struct` call.
    """

    def __init__(self, message_type: str, paths: Sequence[str], fixed: Mapping[str, Any]) -> None:
        template = serialize(message_type, fixed)
        places = []
        for index, path in enumerate(paths):
            code = _STRUCT_CODES[_base_type(message_type, path)]
            (marker,) = struct.unpack("<" + code, b"\x01" * struct.calcsize(code))
            marked = serialize(message_type, {**fixed, path: marker})
            offset = next(at for at, byte in enumerate(marked) if byte != template[at])
            places.append((offset, index, code))

        form, order, end = "<", [], 0
        gaps: list[bytes] = []
        for offset, index, code in [*sorted(places), (len(template), -1, "")]:
            if offset > end:
                form += f"{offset - end}s"
                order.append(len(paths) + len(gaps))
                gaps.append(template[end:offset])
            if code:
                form += code
                order.append(index)
                end = offset + struct.calcsize(code)
        self._struct = struct.Struct(form)
        self._template = np.frombuffer(template, np.uint8)
        offsets, _, codes = zip(*places, strict=True)
        fields: Any = {"names": list(paths), "formats": [f"<{code}" for code in codes]}
        self._numbers = np.dtype(fields | {"offsets": offsets, "itemsize": len(template)})
        self._row = np.dtype([(path, float) for path in paths])
        self._gaps = tuple(gaps)
        self._count = len(paths)
        self._to_wire = itemgetter(*order)
        self._from_wire = itemgetter(*np.argsort(order).tolist())

    def pack(self, numbers: tuple[Any, ...]) -> bytes:
        return self._struct.pack(*self._to_wire(numbers + self._gaps))

    def pack_table(self, table: Array) -> Block:
        """Many messages at once, from a row of numbers for each."""
        block = np.empty((len(table), len(self._template)), np.uint8)
        block[:] = self._template
        block.view(self._numbers)[:] = np.ascontiguousarray(table).view(self._row)
        return block

    def unpack(self, data: bytes) -> tuple[Any, ...] | None:
        """The numbers in `data`, or `None` if anything else in it differs from the template."""
        if len(data) < self._struct.size:
            return None
        parts: tuple[Any, ...] = self._from_wire(self._struct.unpack_from(data))
        return parts[: self._count] if parts[self._count :] == self._gaps else None


def _blank(message_type: str) -> Any:
    store = typestore()
    values: dict[str, Any] = {}
    description: Any
    for name, (kind, description) in store.fielddefs[message_type][1]:
        if kind == Nodetype.NAME:
            values[name] = _blank(description)
        elif kind == Nodetype.BASE:
            values[name] = "" if description[0] == "string" else 0
        else:
            (_, (element, _)), length = description
            size = length if kind == Nodetype.ARRAY else 0
            values[name] = [] if element == "string" else np.zeros(size, element)
    return store.types[message_type](**values)


def _base_type(message_type: str, path: str) -> str:
    description: Any = message_type
    for name in path.split("."):
        if name.isdigit():
            description = description[0][1]
        else:
            description = dict(typestore().fielddefs[description][1])[name][1]
    return str(description[0])
