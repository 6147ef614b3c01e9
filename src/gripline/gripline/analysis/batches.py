"""Adding many messages to a `rosbags` MCAP writer at once, at a fraction of the cost of each.

A batch becomes one chunk with its indexes, laid out as the MCAP specification says. The tallies
that this updates are not a public part of `rosbags`, which is why its minor release is pinned.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from io import BytesIO
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from rosbags.rosbag2 import Writer

from gripline.analysis.messages import Block

_MESSAGE, _CHUNK, _MESSAGE_INDEX = 5, 6, 7
_OPENING = struct.Struct("<BQ")
"""Each record starts with its opcode and the length of the rest."""
_MESSAGE_HEAD = np.dtype([
    ("opcode", "u1"), ("length", "<u8"), ("channel", "<u2"), ("sequence", "<u4"),
    ("log_time", "<u8"), ("publish_time", "<u8"),
])  # fmt: skip


class Batch:
    """Serialised messages, each with its connection's id and its time in nanoseconds."""

    def __init__(self) -> None:
        self._blocks: list[tuple[int, Any, Block]] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, channel: int, times: Sequence[int], messages: Sequence[bytes]) -> None:
        start = 0
        for size, run in groupby(messages, len):
            alike = list(run)
            block = np.frombuffer(b"".join(alike), np.uint8).reshape(len(alike), size)
            self.add_block(channel, times[start : start + len(alike)], block)
            start += len(alike)

    def add_block(self, channel: int, times: ArrayLike, messages: Block) -> None:
        self._blocks.append((channel, np.asarray(times, np.uint64), messages))
        self._count += len(messages)

    def write_to(self, writer: Writer) -> None:
        """Write the messages in order of time, as `writer.write` would. Never mix the two."""
        storage: Any = writer.storage
        file, declarations = storage.bio, storage.chunk.bio
        # The schemas and channels go outside the chunks. The MCAP library of rosbag2 reads
        # nothing from a file whose first chunk has no messages.
        file.write(declarations.getvalue())
        declarations.truncate(declarations.seek(0))
        if not self._count:
            return
        channels, times, offsets, records = self._records()
        first, last, size = int(times[0]), int(times[-1]), len(records)

        chunk_at = file.tell()
        _write(file, _CHUNK, struct.pack("<QQQIIQ", first, last, size, 0, 0, size), records)
        indexes_at, places = file.tell(), b""
        entries = np.column_stack([times, offsets]).astype("<u8")
        for channel in sorted({channel for channel, _, _ in self._blocks}):
            index = entries.compress(channels == channel, axis=0)
            places += struct.pack("<HQ", channel, file.tell())
            _write(file, _MESSAGE_INDEX, struct.pack("<HI", channel, index.nbytes), index)
            writer.counts[channel] += len(index)
            storage.channel_stats[channel] += len(index)

        entry = BytesIO()  # of the chunk index, which `rosbags` writes as it closes
        entry.write(
            struct.pack("<QQQQI", first, last, chunk_at, indexes_at - chunk_at, len(places))
        )
        entry.write(places + struct.pack("<QIQQ", file.tell() - indexes_at, 0, size, size))
        storage.chunks.append(entry)
        storage.message_start_time = writer.min_timestamp = min(writer.min_timestamp, first)
        storage.message_end_time = writer.max_timestamp = max(writer.max_timestamp, last)

    def _records(self) -> tuple[Any, Any, Any, Any]:
        """In order of time: each record's channel, time and offset, and all records joined."""
        channels, times, blocks = zip(*self._blocks, strict=True)
        counts, widths = zip(*(block.shape for block in blocks), strict=True)
        heads = np.zeros(self._count, _MESSAGE_HEAD)
        sizes = np.repeat(widths, counts) + _MESSAGE_HEAD.itemsize
        channel, time = np.repeat(channels, counts), np.concatenate(times)
        heads["opcode"], heads["length"] = _MESSAGE, sizes - _OPENING.size
        heads["channel"], heads["log_time"], heads["publish_time"] = channel, time, time

        order = np.argsort(time, kind="stable")
        offsets, ends = np.empty_like(sizes), np.cumsum(sizes[order])
        offsets[order] = ends - sizes[order]
        records = np.empty(ends[-1], np.uint8)
        _scatter(heads.view(np.uint8).reshape(self._count, -1), offsets, records)
        starts = np.split(offsets + _MESSAGE_HEAD.itemsize, np.cumsum(counts)[:-1])
        for block, start in zip(blocks, starts, strict=True):
            _scatter(block, start, records)
        return channel[order], time[order], offsets[order].astype(np.uint64), records


def _scatter(rows: Block, offsets: Any, target: Block) -> None:
    """Copy each row to its offset in `target`."""
    if size := rows.shape[1]:
        places: Any = np.ndarray(len(target) - size + 1, f"V{size}", target.data, strides=(1,))
        places[offsets] = rows.view(f"V{size}")[:, 0]


def _write(file: Any, opcode: int, head: bytes, body: Any) -> None:
    file.write(_OPENING.pack(opcode, len(head) + body.nbytes) + head)
    file.write(body.data)
