"""`gripline convert` loses nothing of a bag, and gives one that rosbag2 can play."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml
from mcap.reader import SeekingReader
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from typer.testing import CliRunner

from gripline.analysis.bag import _offered_qos
from gripline.analysis.topics import Delivery
from gripline.cli import app
from gripline.errors import InputError

RANDOM = np.random.default_rng(0)
TOPICS = {"/own": "team/msg/Own", "/text": "std_msgs/msg/String", "/silent": "std_msgs/msg/Bool"}
MESSAGES = [
    (str(RANDOM.choice(["/own", "/text"])), 1_800_000_000_123_456_789 + n // 3, RANDOM.bytes(40))
    for n in range(300)
]


def write(path, storage=StoragePlugin.MCAP):
    """In MCAP, laid out as Gripline 0.1.0 did it: the first chunk holds no message."""
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg("std_msgs/Header header\nint8 gear", TOPICS["/own"]))
    latched = [_offered_qos(Delivery.LATCHED)]
    with Writer(path, version=8, storage_plugin=storage) as writer:
        writer.set_custom_data("driver", "Kim")
        connections = {
            topic: writer.add_connection(topic, kind, typestore=store, offered_qos_profiles=latched)
            for topic, kind in TOPICS.items()
        }
        if storage is StoragePlugin.MCAP:
            writer.storage.close_chunk()
        for topic, time, data in MESSAGES:
            writer.write(connections[topic], time, data)
    return path


def convert(bag, out, *options):
    words = ["convert", str(bag), "--out", str(out), "--json", *options]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout.splitlines()[-1])


def read(path):
    with Reader(path) as bag:
        topics = {c.topic: (c.msgtype, c.msgdef, c.digest, c.ext) for c in bag.connections}
        return topics, [(c.topic, time, bytes(data)) for c, time, data in bag.messages()]


def files(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def test_a_bag_goes_to_sqlite_and_back_with_all_that_it_holds(tmp_path):
    old = write(tmp_path / "old")
    before, topics = files(old), read(old)[0]
    assert topics["/silent"][3].offered_qos_profiles[0].durability == QosDurability.TRANSIENT_LOCAL
    source = old
    for storage in ("mcap", "sqlite3", "mcap"):
        out = source.parent / "why? 100% #1" / "copy"
        assert convert(source, out, "--storage", storage)["messages"] == len(MESSAGES)
        source = out.rename(tmp_path / f"{source.name}-{storage}")
        assert read(source) == (topics, MESSAGES)
        (listed,) = yaml.safe_load((source / "metadata.yaml").read_text()).values()
        assert (listed["storage_identifier"], listed["custom_data"]) == (storage, {"driver": "Kim"})
    assert files(old) == before
    with (source / "bag.mcap").open("rb") as file:
        assert SeekingReader(file).get_summary().chunk_indexes[0].message_index_length


def test_a_bag_that_was_cut_short_keeps_its_definitions_and_all_whole_messages(tmp_path):
    old = write(tmp_path / "old")
    topics, data = read(old)[0], (old / "old.mcap").read_bytes()
    (old / "old.mcap").write_bytes(data[: data.index(MESSAGES[200][2]) + 5])
    (old / "metadata.yaml").unlink()
    assert "cut short" in convert(old, tmp_path / "new")["warnings"][-1]
    assert read(tmp_path / "new") == (topics, MESSAGES[:200])


def test_a_bag_without_definitions_gets_the_standard_ones_or_is_refused(tmp_path):
    def change(script):
        with closing(sqlite3.connect(old / "old.db3")) as database:
            database.executescript(script)

    old = write(tmp_path / "old", StoragePlugin.SQLITE3)
    topics = read(old)[0]
    change("DROP TABLE message_definitions; UPDATE topics SET type_description_hash = ''")
    with pytest.raises(InputError, match="/own: its type team/msg/Own"):
        convert(old, tmp_path / "new")
    assert list(tmp_path.iterdir()) == [old]
    change("DELETE FROM topics WHERE name = '/own'")
    convert(old, tmp_path / "new")
    del topics["/own"]
    assert read(tmp_path / "new") == (topics, [each for each in MESSAGES if each[0] != "/own"])


def test_a_name_that_is_taken_is_refused(tmp_path):
    old = write(tmp_path / "old")
    before = files(old)
    with pytest.raises(InputError, match="exists already"):
        convert(old, old)
    assert files(old) == before
