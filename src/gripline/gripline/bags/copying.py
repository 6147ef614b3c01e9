"""Copies a bag, whole or damaged, into a new one that rosbag2 plays."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

from rosbags.interfaces import Connection
from rosbags.rosbag2 import ReaderError, StoragePlugin, Writer
from rosbags.rosbag2.metadata import parse_qos
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from gripline.bags.reader import Bag
from gripline.bags.storage import METADATA_VERSION, Channel, Declaration
from gripline.errors import InputError

STORAGES = {plugin.name.lower(): plugin for plugin in StoragePlugin}


def copy_bag(bag: Bag, out: Path, storage: str, known: Typestore) -> dict[Channel, int]:
    """Write the new folder `out`, whole or not at all. Returns each channel's count of messages.

    `storage` is one of `STORAGES`, and `known` has the definitions that the bag may lack.
    """
    try:
        _check_free(out)
        out.parent.mkdir(parents=True, exist_ok=True)
        # `rosbags` gives SQLite the path as a URI, in which these would mean something else.
        beside = None if set("?#%") & set(str(out.absolute().parent)) else out.absolute().parent
        with tempfile.TemporaryDirectory(prefix=".gripline-", dir=beside) as scratch:
            draft = Path(scratch, "bag")
            counts = _write(bag, draft, STORAGES[storage], known)
            _check_free(out)
            shutil.move(draft, out)
    except (OSError, sqlite3.Error, OverflowError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot be written: {cause.lower()}", out) from None
    return counts


def _check_free(out: Path) -> None:
    if os.path.lexists(out):
        raise InputError("exists already; the copy needs a new name (--out)", out)


def _write(bag: Bag, path: Path, storage: StoragePlugin, known: Typestore) -> dict[Channel, int]:
    declared = bag.declarations()
    with Writer(path, version=METADATA_VERSION, storage_plugin=storage) as writer:
        for key, value in bag.custom_data.items():
            writer.set_custom_data(key, value)
        connections = {}
        for channel in dict.fromkeys([*declared, *bag.counts]):
            try:
                connections[channel] = _connect(writer, channel, declared[channel], known)
            except (LookupError, TypeError, ReaderError, TypesysError):
                cause = f"its type {channel.message_type} or its QoS is not described in the bag"
                hint = "use ros2 bag convert where that type is installed"
                raise InputError(f"{cause}; {hint}", bag.path, channel.topic) from None
        for channel, time, data in bag.messages(connections):
            writer.write(connections[channel], time, data)
    for file in path.iterdir():  # The user may delete the original next.
        with file.open("rb") as written:
            os.fsync(written.fileno())
    return {channel: writer.counts[each.id] for channel, each in connections.items()}


def _connect(
    writer: Writer, channel: Channel, declared: Declaration, known: Typestore
) -> Connection:
    definition, type_hash = declared.definition or None, declared.type_hash
    if definition and not type_hash:
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(definition, channel.message_type))
        type_hash = store.hash_rihs01(channel.message_type)
    return writer.add_connection(
        *channel,
        typestore=known,
        msgdef=definition,
        rihs01=type_hash,
        serialization_format=declared.serialisation,
        offered_qos_profiles=parse_qos(declared.offered_qos),
    )
