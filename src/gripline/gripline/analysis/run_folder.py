"""The folder that a run leaves: its bag, and the summary and report made from that bag."""

from __future__ import annotations

import json
import logging
import os
import tempfile
from datetime import datetime
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from gripline.analysis.collecting import read_recording
from gripline.analysis.folder_lock import lock_folder
from gripline.analysis.recording import Recording
from gripline.analysis.report import render_report
from gripline.analysis.summary import summarise
from gripline.errors import GriplineError, InputError

BAG = "bag"
SUMMARY = "summary.json"
REPORT = "report.html"
_RUNS = Path("runs")


def claim_folder(out: str | PathLike[str] | None) -> Path:
    """A writable folder in which a run overwrites nothing. Call it before the run starts.

    The default is a new `runs/<date>-<time>`. In a given folder, whatever has the name of one of
    a run's files moves to a new `earlier-<n>` inside it. Raises `InputError` while another run has
    the folder: see `lock_folder`.
    """
    folder = _RUNS if out is None else Path(out).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if out is None:
            folder = _new_folder(folder, datetime.now().strftime("%Y%m%d-%H%M%S"), bare=True)
        tempfile.TemporaryFile(dir=folder).close()
        lock_folder(folder)
        if moved := set_aside(folder):
            names = ", ".join(sorted(path.name for path in moved.iterdir()))
            logging.getLogger(__name__).warning("moved the earlier %s to %s", names, moved)
    except BlockingIOError:
        cause = "another run is writing here; wait for it to end, or choose another --out"
        raise InputError(cause, folder) from None
    except FileExistsError:
        raise InputError("is a file; a run needs a folder (--out)", folder) from None
    except OSError as error:
        cause = f"a run cannot be written here (--out): {error.strerror}"
        raise InputError(cause, folder) from None
    return folder


def write_results(folder: Path, run: Recording | None = None) -> dict[str, Any]:
    """Write the summary and the report of `run`, by default read from the folder's closed bag."""
    run = run or read_recording(folder / BAG)
    summary = summarise(run)
    try:
        text = json.dumps(summary, indent=2, allow_nan=False)
        (folder / SUMMARY).write_text(text + "\n", "utf-8")
        (folder / REPORT).write_text(render_report(run, summary), "utf-8")
    except OSError as error:
        raise GriplineError(f"{folder}: cannot be written: {error.strerror}") from None
    return summary


def set_aside(folder: Path) -> Path | None:
    """Move a run's files, if there are any, to a new `earlier-<n>`, and return that."""
    taken = [name for name in (BAG, SUMMARY, REPORT) if os.path.lexists(folder / name)]
    if not taken:
        return None
    earlier = _new_folder(folder, "earlier")
    for name in taken:
        (folder / name).rename(earlier / name)
    return earlier


def _new_folder(parent: Path, stem: str, bare: bool = False) -> Path:
    """Create the first free `stem-1`, `stem-2`, ...; with `bare`, the first has no number."""
    for number in count(1):
        folder = parent / (stem if bare and number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder
