"""Track files and presets, recognised by their content."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path

from gripline.bags.naming import is_bag
from gripline.errors import InputError
from gripline.files import find_file, parse_json, read_stored_yaml, read_text
from gripline.tables import Table, parse_table
from gripline.track.formats.reading import Reading
from gripline.track.segment_file import parse_track
from gripline.track.track import Track

PRESETS = Path(__file__).parent / "presets"
_MAX_LINES = 2_000_000


def load_track(
    source: str | PathLike[str], *, closed: bool | None = None, topic: str | None = None
) -> Track:
    """Read a track from a preset's name or from any kind of file in docs/tracks.md.

    `closed` overrides what the file says or suggests, and `topic` chooses among those of a bag.
    Raises `InputError` if the file is unsound.
    """
    return read_track(source, closed=closed, topic=topic).track


def read_track(
    source: str | PathLike[str], *, closed: bool | None = None, topic: str | None = None
) -> Reading:
    """As `load_track`, with the kind of file and the points that it held."""
    path = find_file(source, PRESETS, "track")
    try:
        if is_bag(path):
            from gripline.track.formats import bag

            return bag.read(path, closed, topic)
        if topic is not None:
            raise InputError("only a bag has topics", place="topic")
        return _read_file(path, closed)
    except InputError as error:
        raise InputError(error.cause, error.file or path, error.place) from None


def _holds_segments(text: str) -> bool:
    """Whether this is Gripline's own format, or near enough to deserve its error messages."""
    head = text[:100_000]
    keys = set(re.findall(r"""(?m)^[ \t{]*["']?(version|closed|start|segments)["']? *:""", head))
    return "segments" in keys or len(keys) > 1 or bool(re.search(r'length_m"?: *\d', head))


# Readers are imported when they are needed, because SciPy is slow to import.
def _read_file(path: Path, closed: bool | None) -> Reading:
    text = read_text(path)
    if _holds_segments(text):
        return Reading(parse_track(read_stored_yaml(path), path, closed), "Gripline segments")
    if re.match(r'\s*(//.*\n\s*)*(\{|\[\s*[\[{"\d\]-])', text):
        from gripline.track.formats import json_tracks

        return json_tracks.read(parse_json(text, path), path.stem, closed)
    if text.lstrip().startswith("<"):
        from gripline.track.formats import gpx

        return gpx.read(text, path, closed)
    return _read_table(parse_table(text, path, _MAX_LINES), closed)


def _read_table(table: Table, closed: bool | None) -> Reading:
    from gripline.track.formats import boundaries, cones, lap_table, point_table, segment_table

    if (column := cones.tag_column(table)) is not None:
        return cones.read(table, column, closed)
    if segment_table.holds_segments(table):
        return segment_table.read(table, closed)
    if edges := boundaries.in_table(table):
        return boundaries.read(edges, table.path.stem, closed)
    if lap_table.recognises(table):
        return lap_table.read(table, closed)
    return point_table.read(table, closed)
