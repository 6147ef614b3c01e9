"""Bags, read back by `rosbags` and `mcap` alone."""

from functools import partial

import numpy as np
import pytest
from mcap.reader import NonSeekingReader, SeekingReader
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import StoragePlugin, Writer

from gripline.analysis import topics
from gripline.analysis.bag import BagReader, BagWriter
from gripline.analysis.batches import Batch
from gripline.analysis.collecting import read_recording
from gripline.analysis.messages import typestore
from gripline.errors import GriplineError, InputError
from gripline.vehicle.state import Command


def test_batches_read_back_as_single_writes_do(tmp_path):
    random = np.random.default_rng(0)
    entries = [
        (int(random.integers(1, 3)), 1000 + index // 3, random.bytes(random.integers(4, 3000)))
        for index in range(3000)
    ]

    def one_by_one(bag):
        for channel, time, data in entries:
            bag.write(bag.connections[channel - 1], time, data)

    def in_batches(size, bag):
        for start in range(0, len(entries), size):
            batch = Batch()
            for channel, time, data in entries[start : start + size]:
                batch.add(channel, [time], [data])
            batch.write_to(bag)

    def written(name, write):
        with Writer(tmp_path / name / "bag", version=8, storage_plugin=StoragePlugin.MCAP) as bag:
            for topic in ("/a", "/b"):
                bag.add_connection(topic, "std_msgs/msg/String", typestore=typestore())
            write(bag)
        with AnyReader([tmp_path / name / "bag"]) as reader:
            counts = [connection.msgcount for connection in reader.connections]
            window = [
                (c.id, time, data) for c, time, data in reader.messages(start=1400, stop=1500)
            ]
            everything = [(c.id, time, data) for c, time, data in reader.messages()]
            return counts, reader.start_time, reader.end_time, window, everything

    singly = written("singly", one_by_one)
    assert singly[-1] == entries
    for size in (1, 7, 500):
        assert written(f"by_{size}", partial(in_batches, size)) == singly


def test_a_bag_needs_nothing_of_ours_to_be_read(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        bag.add(topics.COMMAND, Command(0.010, 0.1, -900.0, 12.0))
        bag.add(topics.COMMAND, Command(0.005, 0.2, 500.0, 11.0))
        bag.add(topics.RUN, topics.RunDescription("a: 1", "b: 2"))
    with AnyReader([tmp_path / "bag"]) as reader:
        found = [(time, reader.deserialize(data, c.msgtype)) for c, time, data in reader.messages()]
        latched = {
            connection.topic
            for connection in reader.connections
            if connection.ext.offered_qos_profiles[0].durability == QosDurability.TRANSIENT_LOCAL
        }
    assert [time for time, _ in found] == [5_000_000, 10_000_000, 10_000_000]
    assert (found[0][1].force_n, found[1][1].steer_rad) == (500.0, 0.1)
    assert found[2][1].settings_yaml == "b: 2"
    assert latched == {"/run", "/track", "/speed_profile", "/outcome", "/gate_status", "/learned"}


@pytest.mark.parametrize("count", [0, 1, 9])
def test_every_chunk_has_a_message_index_as_rosbag2_needs(tmp_path, count):
    with BagWriter(tmp_path / "bag") as bag:
        for tick in range(count):
            bag.flush()
            bag.add(topics.COMMAND, Command(tick, 0.0, 0.0))
    with (tmp_path / "bag" / "bag.mcap").open("rb") as file:
        chunks = SeekingReader(file).get_summary().chunk_indexes
        assert [chunk.message_index_length > 0 for chunk in chunks] == [True] * count
        for reader in (SeekingReader, NonSeekingReader):
            file.seek(0)
            found = [(c.topic, message.log_time) for _, c, message in reader(file).iter_messages()]
            assert found == [("/command", tick * 10**9) for tick in range(count)]


def test_an_exception_leaves_a_readable_bag(tmp_path):
    command = Command(1.0, 0.1, 2.0, 3.0)
    with pytest.raises(ZeroDivisionError), BagWriter(tmp_path / "bag") as bag:
        bag.add(topics.COMMAND, command)
        raise ZeroDivisionError
    with BagReader(tmp_path / "bag") as reader:
        assert list(reader.records([topics.COMMAND, topics.STATE])) == [(topics.COMMAND, command)]


def test_a_full_disk_is_one_clear_error(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Batch, "write_to", refuse)
    with pytest.raises(GriplineError, match="No space left"), BagWriter(tmp_path / "bag") as bag:
        for tick in range(1000):
            bag.add(topics.COMMAND, Command(tick, 0.0, 0.0))


def test_what_is_not_a_run_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="not a readable bag"):
        read_recording(tmp_path / "nothing")
    BagWriter(tmp_path / "empty").close()
    with pytest.raises(InputError, match="no message on the topic 'run'"):
        read_recording(tmp_path / "empty")
