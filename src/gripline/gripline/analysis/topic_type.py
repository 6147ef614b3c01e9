"""What a topic is: a name, a delivery, and a codec for its records."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import Generic

from gripline.analysis.codecs import Codec, FixedCodec, R
from gripline.analysis.messages import Block
from gripline.arrays import Array


class Delivery(Enum):
    """A topic's quality of service."""

    RELIABLE = "reliable"
    LATCHED = "latched"
    """Reliable, and the last message is kept for whoever subscribes later."""
    SENSOR = "sensor"
    """Best effort, and only the newest message counts."""


class Topic(Generic[R]):
    """A topic: `encode` serialises a record, and `decode` reads one back."""

    def __init__(self, name: str, delivery: Delivery, codec: Codec[R]) -> None:
        self.name, self.delivery, self.message_type = name, delivery, codec.message_type
        self.encode: Callable[[R], bytes] = codec.encode
        self.decode: Callable[[bytes], R] = codec.decode
        self._codec = codec

    def encode_table(self, table: Array) -> Block:
        """Many messages of the control loop, from a row of flattened numbers for each."""
        assert isinstance(self._codec, FixedCodec)
        return self._codec.encode_table(table)

    def renamed(self, name: str) -> Topic[R]:
        """Another topic of this kind."""
        return Topic(name, self.delivery, self._codec)

    def best_effort(self) -> Topic[R]:
        """The same topic, for a subscriber that would rather lose a message than get it late."""
        return Topic(self.name, Delivery.SENSOR, self._codec)

    def __repr__(self) -> str:
        return f"Topic({self.name!r})"
