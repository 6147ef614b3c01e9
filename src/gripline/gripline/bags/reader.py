"""A bag as one stream of messages, whatever its storage, its compression and its state."""

from __future__ import annotations

import heapq
import logging
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from operator import itemgetter
from pathlib import Path

import zstandard

from gripline.bags import mcap_file, sqlite_file
from gripline.bags.storage import Channel, Declaration, Message, Storage
from gripline.errors import InputError
from gripline.files import read_yaml

_METADATA = "metadata.yaml"
_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_ZSTD = b"\x28\xb5\x2f\xfd"
_BLOCK = 1 << 16


class Bag:
    """A bag's folder, a folder that holds one bag, or a storage file. Use it in a `with` block.

    `counts` has the number of messages of each channel. What is damaged is read as far as it can
    be, and named in `warnings` and in the log. No message definitions are needed.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.counts: dict[Channel, int] = Counter()
        self.warnings: list[str] = []
        self.custom_data: dict[str, str] = {}
        self._declarers: list[Callable[[Path], dict[Channel, Declaration]]] = []
        self._storages: dict[Path, Storage] = {}
        self._resources = ExitStack()

    def __enter__(self) -> Bag:
        with ExitStack() as self._resources:
            try:
                self._open_all()
            except OSError as error:
                raise self._unreadable((error.strerror or str(error)).lower()) from None
            self._resources = self._resources.pop_all()
        for warning in self.warnings:
            self._log(warning)
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def messages(self, wanted: Collection[Channel]) -> Iterator[Message]:
        """Those of the `wanted` channels, in order of bag time."""
        streams = [self._read(file, set(wanted)) for file in self._storages]
        return streams[0] if len(streams) == 1 else heapq.merge(*streams, key=itemgetter(1))

    def declarations(self) -> dict[Channel, Declaration]:
        """What the bag says of each channel, also of those without messages."""
        found: dict[Channel, Declaration] = {}
        for declared in self._declarers:
            found |= declared(self._scratch())
        return found

    def warn(self, warning: str) -> None:
        """Note a flaw in the bag, once."""
        if warning not in self.warnings:
            self.warnings.append(warning)
            self._log(warning)

    def _log(self, warning: str) -> None:
        logging.getLogger(__name__).warning("%s: %s", self.path, warning)

    def _unreadable(self, cause: str) -> InputError:
        return InputError(f"not a readable bag: {cause}", self.path)

    def _open_all(self) -> None:
        for file in self._files():
            if storage := self._open(file):
                self._storages[file] = self._resources.enter_context(closing(storage))
                for channel, count in storage.counts.items():
                    self.counts[channel] += count
        if self.warnings and not any(self.counts.values()):
            raise self._unreadable(self.warnings[-1])

    def _files(self) -> list[Path]:
        folder = self.path.parent if self.path.name == _METADATA else self.path
        if not folder.is_dir():
            if not folder.is_file():
                raise self._unreadable("no such file or folder")
            return [folder]
        if not _storage_files(folder):
            inside = [each for each in sorted(folder.iterdir()) if _storage_files(each)]
            if len(inside) > 1:
                names = ", ".join(each.name for each in inside)
                raise InputError(f"holds several bags; choose one of {names:.200}", self.path)
            if not inside:
                raise InputError("this folder is not a bag: it has no .mcap or .db3", self.path)
            folder = inside[0]
        files = _storage_files(folder)
        try:
            listed = read_yaml(folder / _METADATA, blanks=[])["rosbag2_bagfile_information"]
            expected = {_plain_name(Path(name)) for name in listed["relative_file_paths"]}
            if isinstance(custom := listed.get("custom_data"), dict):
                self.custom_data = {str(key): str(value) for key, value in custom.items()}
        except (InputError, LookupError, TypeError):
            self.warnings.append(f"{_METADATA} is missing or unreadable, as after a power loss")
        else:
            if missing := expected - set(map(_plain_name, files)):
                self.warnings.append(f"files are missing: {', '.join(sorted(missing)):.200}")
        return files

    def _open(self, file: Path) -> Storage | None:
        name, whole = file.name, True
        if _starts_with(file, _ZSTD):
            file, whole = _unpack(file, self._scratch() / "unpacked")
        is_mcap = _starts_with(file, mcap_file.MAGIC)
        if not (is_mcap or _starts_with(file, sqlite_file.MAGIC)):
            self.warnings.append(f"{name} is neither MCAP nor SQLite")
            return None
        kind = mcap_file if is_mcap else sqlite_file
        self._declarers.append(partial(kind.declarations, file))
        if whole := whole and kind.was_closed(file):
            with suppress(Exception):  # Each storage library has errors of its own.
                return mcap_file.McapFile(file) if is_mcap else sqlite_file.SqliteFile(file)
        scratch = self._scratch()
        storage = sqlite_file.store(kind.salvage(file, scratch), scratch / "salvaged.db3")
        count = sum(storage.counts.values())
        state = "has no usable index" if whole else "was cut short"
        self.warnings.append(f"{name} {state}; {count} messages could be read")
        return storage

    def _scratch(self) -> Path:
        return Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="gripline-")))

    def _read(self, file: Path, wanted: Collection[Channel]) -> Iterator[Message]:
        unpacker = zstandard.ZstdDecompressor()
        try:
            for channel, time, data in self._storages[file].messages(wanted):
                if data[:4] == _ZSTD:  # A serialised message starts with a zero.
                    yield channel, time, unpacker.decompressobj().decompress(data)
                else:
                    yield channel, time, data
        except Exception as error:  # Each storage and compression library has errors of its own.
            self.warn(f"{file.name} is damaged, and was read up to there: {error!s:.200}")


def _plain_name(file: Path) -> str:
    return file.name.removesuffix(".zstd")


def _storage_files(folder: Path) -> list[Path]:
    """In the order of their numbers. A file that was being compressed counts once."""
    found = sorted(folder.glob("*"), reverse=True) if folder.is_dir() else []
    files = {_plain_name(f): f for f in found if f.name.endswith(_SUFFIXES) and f.is_file()}
    order = sorted(files, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))
    return [files[name] for name in order]


def _starts_with(file: Path, magic: bytes) -> bool:
    with file.open("rb") as stream:
        return stream.read(len(magic)) == magic


def _unpack(file: Path, target: Path) -> tuple[Path, bool]:
    """Decompress as much as there is, and tell whether that was all."""
    unpacker = zstandard.ZstdDecompressor().decompressobj()
    with file.open("rb") as source, target.open("wb") as sink, suppress(zstandard.ZstdError):
        while block := source.read(_BLOCK):
            sink.write(unpacker.decompress(block))
    return target, unpacker.eof
