"""What `gripline lap` and `gripline graph` share: progress, Ctrl-C, the summary and exit status."""

from __future__ import annotations

import atexit
import gc
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gripline.cli.common import messages, show
from gripline.errors import GriplineError

if TYPE_CHECKING:
    from gripline.analysis.recording import Recording

INTERRUPTED = "interrupted"
"""The failure of a run that was asked to stop."""
_LAPS_SHOWN = 20


def rare_collections() -> None:
    """Look for cyclic garbage seldom. A run makes next to none, but many short-lived records."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # or the last collection, of all that was imported, takes 0.2 s


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Inside, Ctrl-C and SIGTERM only set the event, so that the run ends between two ticks.

    Stay inside until `conclude` has returned: an impatient second Ctrl-C then loses nothing.
    """
    requested = threading.Event()
    on_main_thread = threading.current_thread() is threading.main_thread()
    previous = {
        number: signal.signal(number, lambda *_: requested.set())
        for number in ((signal.SIGINT, signal.SIGTERM) if on_main_thread else ())
    }
    try:
        yield requested
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, if that is a terminal. Call the result with the share done."""
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeRemainingColumn,
    )

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=messages,
        transient=True,
        refresh_per_second=5,
        disable=not messages.is_terminal,
    ) as progress:
        task = progress.add_task(label, total=1.0)
        yield lambda share: progress.update(task, completed=share)


def lap_lines(summary: Mapping[str, Any]) -> dict[str, str]:
    """The last laps of practice and the learned file, if the summary has them."""
    from gripline.analysis.progress_page import lap_cells

    lines = {
        f"Lap {lap}": f"{time} s, {peak} m (RMS {rms}), friction {span}"
        for lap, time, _, rms, peak, span in lap_cells(summary.get("by_lap", ())[-_LAPS_SHOWN:])[1:]
    }
    if file := summary.get("learned_file"):
        lines["Learned file"] = file.encode(errors="replace").decode()
    return lines


def conclude(folder: Path, as_json: bool, run: Recording | None = None) -> None:
    """Finish the run folder, from `run` or else from its closed bag, and print the summary.

    Raises `GriplineError`, which is exit status 1, if the run did not complete.
    """
    from gripline.analysis.folder_lock import unlock_folder
    from gripline.analysis.run_folder import REPORT, write_results
    from gripline.analysis.summary import headlines, set_up

    summary = write_results(folder, run)
    unlock_folder(folder)
    lines = {
        "Completed" if summary["completed"] else "Ended early": (
            f"{summary['vehicle']} on {summary['track']}"
        ),
        "Set-up": set_up(summary),
        **{label: f"{value} ({remark})" for label, (value, remark) in headlines(summary).items()},
        **lap_lines(summary),
        "Report": str(folder / REPORT).encode(errors="replace").decode(),
    }
    show({**summary, "run_folder": str(folder)}, lines, as_json)
    if not summary["completed"]:
        raise GriplineError(summary["failure"] or "the run did not complete")
