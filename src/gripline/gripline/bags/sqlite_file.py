"""A bag's SQLite file. The columns read here are the same in every distribution."""

from __future__ import annotations

import shutil
import sqlite3
import struct
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path

from gripline.bags.storage import Channel, Declaration, Message, written_size

MAGIC = b"SQLite format 3\0"
_JOURNALS = ("-wal", "-journal")
_HEADER = struct.Struct(">16xH10xI")
"""The size of a page, and the number of pages."""


class SqliteFile:
    """A sound database. It is opened as immutable, so that SQLite leaves no file beside it."""

    def __init__(self, path: Path) -> None:
        self._database = _open(path)
        try:
            self._channels = _channels(self._database)
            self.counts: dict[Channel, int] = Counter()
            query = "SELECT topic_id, count(*) FROM messages GROUP BY topic_id"
            counts = dict(self._database.execute(query))
            for key, channel in self._channels.items():
                self.counts[channel] += counts.get(key, 0)
        except sqlite3.Error:
            self.close()
            raise

    def messages(self, wanted: Collection[Channel]) -> Iterator[Message]:
        keys = ",".join(f"{key:d}" for key, channel in self._channels.items() if channel in wanted)
        for key, time, data in self._database.execute(
            f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({keys}) "
            "ORDER BY timestamp, id"
        ):
            yield self._channels[key], time, data

    def close(self) -> None:
        self._database.close()


def was_closed(path: Path) -> bool:
    """Whether the file has all its pages, and no journal holds more."""
    page_size, pages = _pages(path)
    return not _journals(path) and path.stat().st_size >= page_size * pages


def salvage(path: Path, scratch: Path) -> Iterator[Message]:
    """The messages up to the first damage."""
    with suppress(sqlite3.DatabaseError), closing(_open_copy(path, scratch)) as database:
        channels = _channels(database)
        for key, time, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        ):
            if key in channels and isinstance(time, int) and isinstance(data, bytes):
                yield channels[key], time, data


def declarations(path: Path, scratch: Path) -> dict[Channel, Declaration]:
    """As far as the tables can be read. Which columns they have depends on the distribution."""
    found: dict[Channel, Declaration] = {}
    definitions: dict[str, str] = {}
    with (
        suppress(sqlite3.DatabaseError),
        closing(_open(path) if was_closed(path) else _open_copy(path, scratch)) as database,
    ):
        with suppress(sqlite3.DatabaseError):
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions.update(database.execute(query))
        database.row_factory = sqlite3.Row
        for row in map(dict, database.execute("SELECT * FROM topics")):
            found[Channel(str(row["name"]), str(row["type"]))] = Declaration(
                row.get("serialization_format", "cdr"),
                row.get("offered_qos_profiles", ""),
                definitions.get(row["type"], ""),
                row.get("type_description_hash", ""),
            )
    return found


def _open(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)


def _open_copy(path: Path, scratch: Path) -> sqlite3.Connection:
    """A damaged database. SQLite applies the journals to a copy in `scratch`."""
    copy = Path(shutil.copyfile(path, scratch / "copy.db3"))
    for journal in _journals(path):
        shutil.copyfile(f"{path}{journal}", f"{copy}{journal}")
    with copy.open("r+b") as file:  # Half a page would read as rows of zeros.
        page_size, size = _pages(path)[0], path.stat().st_size
        if size - (written := written_size(file)) >= page_size:
            size = written
        file.truncate(size - size % page_size)
    database = sqlite3.connect(copy)
    database.execute("PRAGMA writable_schema = ON")  # which accepts a file that is too short
    return database


def store(messages: Iterable[Message], path: Path) -> SqliteFile:
    """Keep salvaged messages in a new database, which sorts them in little memory."""
    keys: dict[Channel, int] = {}
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "PRAGMA synchronous = OFF; CREATE TABLE topics (id, name, type);"
            "CREATE TABLE messages (id INTEGER PRIMARY KEY, topic_id, timestamp, data);"
        )
        database.executemany(
            "INSERT INTO messages VALUES (NULL, ?, ?, ?)",
            (
                (keys.setdefault(channel, len(keys)), time, data)
                for channel, time, data in messages
                if time < 2**63
            ),
        )
        rows = [(key, *channel) for channel, key in keys.items()]
        database.executemany("INSERT INTO topics VALUES (?, ?, ?)", rows)
    return SqliteFile(path)


def _channels(database: sqlite3.Connection) -> dict[int, Channel]:
    rows = database.execute("SELECT id, name, type FROM topics")
    return {key: Channel(str(name), str(kind)) for key, name, kind in rows}


def _journals(path: Path) -> list[str]:
    beside = {suffix: Path(f"{path}{suffix}") for suffix in _JOURNALS}
    return [suffix for suffix, file in beside.items() if file.is_file() and file.stat().st_size]


def _pages(path: Path) -> tuple[int, int]:
    with path.open("rb") as file:
        size, count = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
    return (size if size > 1 else 65536), count
