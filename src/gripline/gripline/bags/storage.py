"""What MCAP and SQLite files have in common."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import BinaryIO, Final, NamedTuple, Protocol

METADATA_VERSION: Final = 8
"""It holds QoS profiles in the form that every distribution from Humble reads."""
_BLOCK = 1 << 16


class Channel(NamedTuple):
    """A topic, with the type of its messages."""

    topic: str
    message_type: str


class Declaration(NamedTuple):
    """What else a bag says of a channel. Older bags lack the definition and the hash."""

    serialisation: str
    offered_qos: str
    definition: str
    type_hash: str


Message = tuple[Channel, int, bytes]
"""A serialised message, with its channel and its bag time in nanoseconds."""


class Storage(Protocol):
    """One file of a bag."""

    counts: dict[Channel, int]

    def messages(self, wanted: Collection[Channel]) -> Iterator[Message]:
        """Those of the `wanted` channels, in order of time."""

    def close(self) -> None: ...


def written_size(file: BinaryIO) -> int:
    """Without the zeros that a file system leaves where data never reached the disk."""
    end = file.seek(0, 2)
    while end:
        start = file.seek(max(end - _BLOCK, 0))
        if kept := len(file.read(end - start).rstrip(b"\0")):
            return start + kept
        end = start
    return 0
