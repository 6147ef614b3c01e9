"""The one place where users' files are found, decoded and written."""

from __future__ import annotations

import codecs
import filecmp
import json
import logging
import os
import re
import shutil
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from gripline.errors import InputError, suggestion
from gripline.safe_yaml import AmbiguousError, load_yaml

MAX_TEXT_BYTES = 256 * 2**20
MAX_YAML_BYTES = 16 * 2**20
MAX_JSON_BYTES = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_CHARACTERS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20))]
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_JSON_COMMENT = re.compile(r"^[ \t]*//.*", re.MULTILINE)


def find_file(source: str | PathLike[str], presets: Path, kind: str) -> Path:
    """The file of the preset named `source`, or else the file at that path."""
    shipped = {path.stem: path for path in presets.glob("*.yaml")}
    if isinstance(source, str) and source in shipped:
        return shipped[source]
    try:
        path = Path(source).expanduser()
        if source != "" and path.exists():
            return path
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot be read: {_reason(error)}", source) from None
    if path.suffix or len(path.parts) > 1:
        raise InputError("no such file", source)
    raise InputError(f"no such file or {kind} preset; {suggestion(str(source), shipped)}", source)


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a user's file in any common encoding, with plain line ends."""
    too_large = InputError(f"larger than the limit of {max_bytes / 2**20:.3g} MiB", path)
    try:
        if path.stat().st_size > max_bytes:
            raise too_large
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)  # A pipe has no size to ask for.
    except OSError as error:
        raise InputError(f"cannot be read: {_reason(error)}", path) from None
    if len(data) > max_bytes:
        raise too_large
    text = _decode(data, path).replace("\ufeff", "").rstrip("\x1a")
    if any(character in text for character in _CONTROL_CHARACTERS):
        hint = "; save a workbook as CSV" if data.startswith((b"PK", b"\xd0\xcf")) else ""
        raise InputError(f"not a text file{hint}", path)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if "```" in text else text


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text whole or not at all, so that a failure never spoils an existing file."""
    target = Path(os.path.realpath(path.expanduser()))
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError("cannot be written: not a regular file", path)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("x", encoding="utf-8", newline="\n") as stream:
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}", path) from None


@contextmanager
def keeping_earlier(path: Path) -> Iterator[None]:
    """If the block changes the file at `path`, what it held stays as `<name>-earlier-<n>`."""
    path = path.expanduser()
    try:
        copy = _copy_beside(path) if path.is_file() else None
    except OSError as error:
        cause = f"exists, and cannot be kept under another name: {_reason(error)}"
        raise InputError(cause, path) from None
    try:
        yield
    finally:
        with suppress(OSError):
            if copy and filecmp.cmp(copy, path, shallow=False):
                copy.unlink()
            elif copy:
                logging.getLogger(__name__).warning("kept the earlier %s as %s", path.name, copy)


def write_keeping_earlier(path: Path, text: str) -> None:
    """`write_text` to a file that a user named, which may be one that they need."""
    with keeping_earlier(path):
        write_text(path, text)


def _copy_beside(path: Path) -> Path:
    for number in count(1):
        copy = path.with_stem(f"{path.stem}-earlier-{number}")
        with suppress(FileExistsError):
            copy.touch(mode=0o600, exist_ok=False)
            break
    try:
        shutil.copyfile(path, copy)
        with copy.open("rb") as written:
            os.fsync(written.fileno())
    except BaseException:
        copy.unlink()
        raise
    with suppress(OSError):  # A memory stick has no permissions.
        shutil.copystat(path, copy)
    return copy


def read_yaml(path: Path, blanks: list[str] | None = None) -> Any:
    """The plain data in a user's YAML file, as `parse_yaml` reads it."""
    text = read_text(path, MAX_YAML_BYTES)
    if not text.strip():
        raise InputError("the file is empty", path)
    return parse_yaml(text, path, blanks)


def read_stored_yaml(path: Path) -> Any:
    """`read_yaml` for a track or a vehicle file, whose format allows blanks. They get a warning."""
    values = read_yaml(path, blanks := list[str]())
    if blanks:
        more = f", as do {len(blanks) - 1} more" if blanks[1:] else ""
        message = "%s: %s is blank and so takes its default%s; give a value or null"
        logging.getLogger(__name__).warning(message, path, blanks[0], more)
    return values


def parse_yaml(text: str, file: str | Path, blanks: list[str] | None = None) -> Any:
    """The plain data in YAML text that came from `file`.

    A blank value and a key that is given both dotted and nested are `InputError`s, unless there is
    a list of `blanks`, which then receives the line and name of each blank key.
    """
    text = text.replace("\xa0", " ")
    try:
        return load_yaml(text, blanks)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = error.problem
        if error.context and error.context_mark:
            cause = f"{cause} {error.context} from line {error.context_mark.line + 1}"
        if mark and re.match(r" *\t", "".join(text.split("\n")[mark.line : mark.line + 1])):
            cause = "indent with spaces, not tabs"
        place = f"line {mark.line + 1}" if mark else ""
        kind = "" if isinstance(error, AmbiguousError) else "not valid YAML: "
        raise InputError(f"{kind}{cause}", file, place) from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        # PyYAML lets these escape from values that do not fit their explicit tag.
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", file) from None


def parse_json(text: str, file: Path) -> Any:
    """The plain data in JSON text that came from `file`. Every number is a float."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(values := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"not valid JSON: {key!r:.40} is given twice", file)
        return values

    if len(text) > MAX_JSON_BYTES:
        raise InputError(f"larger than the limit of {MAX_JSON_BYTES / 2**20:.3g} MiB", file)
    text = _JSON_COMMENT.sub("", text).replace("\xa0", " ")
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON: {error.msg.lower()}", file, place) from None
    except RecursionError:
        raise InputError("not valid JSON: nested too deep", file) from None


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            cause = f"not a text file, or damaged {encoding.upper()}"
            raise InputError(cause, path, f"byte {error.start}") from None
    return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding. All agree on digits, so only names depend on the guess."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data[: 2**20].splitlines() if not line.isascii())
    pages = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
    matches = from_bytes(sample, cp_isolation=pages)
    best = matches.best()
    # A few accents in ASCII text are too little to judge by, and most often Western.
    sparse = not re.search(rb"[\x80-\xff]{3}", sample)
    western = any("cp1252" in match.could_be_from_charset for match in matches)
    return "cp1252" if best is None or (sparse and western) else best.encoding


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
