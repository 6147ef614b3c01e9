"""Keeps a second run out of a run's folder.

The lock is the system's, on the folder itself. It leaves no file, and ends with the last process
of the run, however that ends.
"""

from __future__ import annotations

import fcntl
import os
from contextlib import suppress
from pathlib import Path

_INHERITED = "GRIPLINE_LOCKED_FOLDERS"
"""Tells the processes that a run starts, such as its recorder, which folders are that run's."""
_held: dict[str, int] = {}


def lock_folder(folder: Path) -> None:
    """Hold `folder` for this process and those that it starts from now on.

    Raises `BlockingIOError` if any other process holds it.
    """
    if (key := _identity(folder)) in _held:
        return
    ours = _inherited()
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        if key not in ours:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise
    except OSError:  # A network's file system may have no locks, which must not stop a run.
        pass
    _held[key] = descriptor
    os.environ[_INHERITED] = " ".join(ours | {key})


def unlock_folder(folder: Path) -> None:
    """Let go of `folder`, for a process that outlives its run."""
    with suppress(KeyError, OSError):
        key = _identity(folder)
        os.close(_held.pop(key))
        os.environ[_INHERITED] = " ".join(_inherited() - {key})


def leave_inherited_folders() -> None:
    """For a command: its run is a new one, whichever process started it."""
    os.environ.pop(_INHERITED, None)


def _inherited() -> set[str]:
    return set(os.environ.get(_INHERITED, "").split())


def _identity(folder: Path) -> str:
    status = folder.stat()
    return f"{status.st_dev}:{status.st_ino}"
