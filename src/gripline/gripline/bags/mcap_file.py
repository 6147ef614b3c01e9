"""A bag's MCAP file: through its index with `rosbags`, or else record by record with `mcap`."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from rosbags.rosbag2.storage_mcap import McapReader

from gripline.bags.storage import Channel, Declaration, Message, written_size

MAGIC = b"\x89MCAP0\r\n"
_HASH = "topic_type_hash"
_CHUNK = b"\x06"
_CHUNK_HEAD = struct.Struct("<36xI")
"""After a chunk's opcode: its length, times, size and checksum, and the length of a name."""


class McapFile:
    """A file that was closed, and so has an index."""

    def __init__(self, path: Path) -> None:
        self._reader = McapReader(path)
        self._reader.open()
        statistics = self._reader.statistics
        if not (self._reader.chunks or (statistics and not statistics.message_count)):
            self.close()
            raise LookupError("no index")
        connections = self._reader.connections
        self._channels = {each.id: Channel(each.topic, each.msgtype) for each in connections}
        self.counts: dict[Channel, int] = Counter()
        for each in connections:
            self.counts[self._channels[each.id]] += each.msgcount

    def messages(self, wanted: Collection[Channel]) -> Iterator[Message]:
        chosen = [each for each in self._reader.connections if self._channels[each.id] in wanted]
        for connection, time, data in self._reader.messages(chosen):
            yield self._channels[connection.id], time, data

    def close(self) -> None:
        self._reader.close()


def was_closed(path: Path) -> bool:
    """Whether the file ends as a whole one does."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(MAGIC), len(MAGIC)))
        return file.read() == MAGIC


def salvage(path: Path, scratch: Path) -> Iterator[Message]:
    """The messages up to the first damage, with the whole ones of a torn last chunk."""
    from mcap import records

    types: dict[int, str] = {}
    channels: dict[int, Channel] = {}
    with path.open("rb") as file:
        for record in _records(file):
            if isinstance(record, records.Schema):
                types[record.id] = record.name
            elif isinstance(record, records.Channel):
                channels[record.id] = Channel(record.topic, types.get(record.schema_id, ""))
            elif isinstance(record, records.Message) and record.channel_id in channels:
                yield channels[record.channel_id], record.log_time, record.data


def declarations(path: Path, scratch: Path) -> dict[Channel, Declaration]:
    """From the summary, or else from the records up to the first damage."""
    from mcap import records
    from mcap.reader import SeekingReader

    schemas: dict[int, Any] = {}
    found = {}
    with path.open("rb") as file:
        source: Iterable[object] = _records(file)
        with suppress(Exception):  # Damage shows as an error of any of several libraries.
            if was_closed(path) and (summary := SeekingReader(file).get_summary()):
                source = [*summary.schemas.values(), *summary.channels.values()] or source
        for record in source:
            if isinstance(record, records.Schema):
                schemas[record.id] = record.name, record.data.decode(errors="replace")
            elif isinstance(record, records.Channel):
                name, definition = schemas.get(record.schema_id, ("", ""))
                qos = record.metadata.get("offered_qos_profiles", "")
                found[Channel(record.topic, name)] = Declaration(
                    record.message_encoding, qos, definition, record.metadata.get(_HASH, "")
                )
    return found


class _Strict:
    """A stream that ends at `end` with an error, and never gives part of what was asked for."""

    def __init__(self, file: BinaryIO, end: int) -> None:
        self._file, self._left = file, end - file.tell()

    def read(self, size: int) -> bytes:
        self._left -= size
        if size < 0 or self._left < 0:
            raise EOFError
        return self._file.read(size)


def _records(file: BinaryIO) -> Iterator[object]:
    from mcap.stream_reader import StreamReader

    def stream(source: BinaryIO, end: int) -> Iterator[object]:
        strict: Any = _Strict(source, end)
        with suppress(Exception):  # Damage shows as an error of any of several libraries.
            yield from StreamReader(strict, skip_magic=True, validate_crcs=True).records

    end = written_size(file)
    sound_until = file.seek(len(MAGIC))
    for record in stream(file, end):
        sound_until = file.tell()
        yield record
    file.seek(sound_until)
    torn = _torn_chunk(file, end)
    yield from stream(BytesIO(torn), len(torn))


def _torn_chunk(file: BinaryIO, end: int) -> bytes:
    """The start of the records of the chunk at this place, if the file ends inside it."""
    import lz4.frame
    import zstandard

    with suppress(Exception):
        if file.read(1) == _CHUNK:
            (name_length,) = _CHUNK_HEAD.unpack(file.read(_CHUNK_HEAD.size))
            compression = file.read(min(name_length, 16))
            size, left = int.from_bytes(file.read(8), "little"), end - file.tell()
            data = file.read(left) if 0 < left <= size else b""
            if compression == b"zstd":
                return zstandard.ZstdDecompressor().decompressobj().decompress(data)
            if compression == b"lz4":
                return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data))
            return data
    return b""
