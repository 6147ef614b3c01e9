"""Writing and reading a run as a rosbag2 bag, through `rosbags`."""

from __future__ import annotations

import os
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import yaml
from rosbags import interfaces as bags
from rosbags.rosbag2 import StoragePlugin, Writer

from gripline.analysis import topics
from gripline.analysis.batches import Batch
from gripline.analysis.codecs import R
from gripline.analysis.messages import to_nanoseconds, typestore
from gripline.analysis.topics import Delivery, RunDescription, Topic
from gripline.arrays import Array
from gripline.bags.reader import Bag
from gripline.bags.storage import METADATA_VERSION, Channel
from gripline.errors import GriplineError, InputError
from gripline.settings import Settings

_BATCH = 4000
"""Messages to a chunk: some two seconds of the loop."""
_STAMP = struct.Struct("<4xiI")


def describe(vehicle: Settings, settings: Settings) -> RunDescription:
    """What the `run` topic says of a run."""
    return RunDescription._make(
        yaml.safe_dump(model.model_dump(mode="json"), sort_keys=False, allow_unicode=True)
        for model in (vehicle, settings)
    )


class BagWriter:
    """Streams the recorded topics into a new MCAP bag. Bag time is that of the stamps."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._first = self._latest = 0
        self._writer = Writer(path, version=METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._channels = {
            topic: self._writer.add_connection(
                f"/{topic.name}",
                topic.message_type,
                typestore=typestore(),
                offered_qos_profiles=[_offered_qos(topic.delivery)],
            ).id
            for topic in topics.RECORDED
        }
        self._batch = Batch()
        self._early: list[tuple[Topic[Any], bytes]] | None = []
        """Latched messages that wait for the first stamp: on a vehicle that is far from zero."""

    def write(self, topic: Topic[Any], data: bytes, nanoseconds: int | None = None) -> None:
        """Add a serialised message: by default at its stamp, or if latched at the latest one."""
        if nanoseconds is None:
            self.write_all(topic, [data])
        else:
            self._add(topic, [nanoseconds], [data])

    def write_all(self, topic: Topic[Any], messages: Sequence[bytes]) -> None:
        """`write` each of `messages`, at its default time."""
        latched = topic.delivery is Delivery.LATCHED
        if latched and self._early is not None:
            self._early += [(topic, message) for message in messages]
            return
        if latched and topic is not topics.GATE_STATUS:
            times = [self._latest] * len(messages)
        else:
            stamps = map(_STAMP.unpack_from, messages)
            times = [seconds * 10**9 + rest if seconds >= 0 else 0 for seconds, rest in stamps]
            if latched:  # a gate that has seen no state does not know the time
                times = [max(time, self._first) for time in times]
        self._add(topic, times, messages)

    def add(self, topic: Topic[R], record: R) -> None:
        self.write(topic, topic.encode(record))

    def add_tables(self, tables: Mapping[Topic[Any], Array]) -> None:
        """Add a message for each row, at its stamp. Rows are those of `Topic.encode_table`."""
        for topic, table in tables.items():
            if len(table):
                times = np.maximum(to_nanoseconds(table[:, 0]), 0)
                self._start_at(int(times[0]))
                self._latest = max(self._latest, int(times.max()))
                self._batch.add_block(self._channels[topic], times, topic.encode_table(table))
        self._flush()

    def flush(self) -> Callable[[], None]:
        """Hand all messages to the system. The result waits for the disk, on any thread."""
        self._flush()
        storage: Any = self._writer.storage
        return partial(os.fsync, storage.bio.fileno()) if storage else lambda: None

    def close(self) -> None:
        """Write the index and the metadata. Closing again does nothing."""
        self._start_at(0)
        self._flush(last=True)

    def __enter__(self) -> BagWriter:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start_at(self, time: int) -> None:
        if (early := self._early) is not None:
            self._early, self._first, self._latest = None, time, time
            for topic, message in early:
                self.write(topic, message)

    def _add(self, topic: Topic[Any], times: Sequence[int], messages: Sequence[bytes]) -> None:
        if times:
            self._start_at(times[0])
        self._latest = max([self._latest, *times])
        self._batch.add(self._channels[topic], times, messages)
        if len(self._batch) >= _BATCH:
            self._flush()

    def _flush(self, last: bool = False) -> None:
        batch, self._batch = self._batch, Batch()
        if not self._writer.storage:
            return
        try:
            batch.write_to(self._writer)
            if last:
                self._writer.close()
            else:
                cast(Any, self._writer.storage).bio.flush()
        except OSError as error:
            self._writer.storage = None
            raise GriplineError(f"{self.path}: cannot be written: {error.strerror}") from None


class BagReader(Bag):
    """The records in a bag. Use it in a `with` block."""

    def __enter__(self) -> BagReader:
        super().__enter__()
        return self

    def channel(self, topic: Topic[Any]) -> Channel | None:
        """The channel that carries `topic`, in any namespace, if it has messages."""
        found = [
            channel
            for channel, count in self.counts.items()
            if count
            and f"/{channel.topic}".endswith(f"/{topic.name}")
            and channel.message_type == topic.message_type
        ]
        if len(found) > 1:
            names = ", ".join(sorted(channel.topic for channel in found))
            raise InputError(f"holds more than one car ({names:.200}); expected one", self.path)
        return found[0] if found else None

    def channels(self, wanted: Sequence[Topic[Any]]) -> dict[Channel, Topic[Any]]:
        """Those of the `wanted` topics that the bag has, by their channels."""
        return {channel: topic for topic in wanted if (channel := self.channel(topic))}

    def records(self, wanted: Sequence[Topic[Any]]) -> Iterator[tuple[Topic[Any], Any]]:
        """The records of the `wanted` topics, each with its topic, in order of time."""
        topic_of = self.channels(wanted)
        decoders = {channel: topic.decode for channel, topic in topic_of.items()}
        return ((topic_of[channel], record) for channel, _, record in self.decoded(decoders))

    def decoded(
        self, decoders: Mapping[Channel, Callable[[bytes], Any]]
    ) -> Iterator[tuple[Channel, int, Any]]:
        """As `messages`, through each channel's decoder. What that refuses is left out."""
        for channel, time, data in self.messages(decoders):
            try:
                record = decoders[channel](data)
            except InputError:
                self.warn(f"{channel.topic} has messages that are no valid {channel.message_type}")
            else:
                yield channel, time, record


def _offered_qos(delivery: Delivery) -> bags.Qos:
    # Players offer what was recorded, and a reliable offer suits every subscriber.
    latched = delivery is Delivery.LATCHED
    unlimited = bags.QosTime(9223372036, 854775807)
    return bags.Qos(
        history=bags.QosHistory.KEEP_LAST,
        depth=1 if latched else 10,
        reliability=bags.QosReliability.RELIABLE,
        durability=bags.QosDurability.TRANSIENT_LOCAL if latched else bags.QosDurability.VOLATILE,
        deadline=unlimited,
        lifespan=unlimited,
        liveliness=bags.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unlimited,
        avoid_ros_namespace_conventions=False,
    )
