"""Notices that `ros2 launch` has died, which leaves its nodes running and tells them nothing."""

from __future__ import annotations

import os

LAUNCHER = "GRIPLINE_LAUNCHER_PID"
"""The environment variable in which a launch file names its process."""
_FIRST_PARENT = os.getppid()


def launcher_gone() -> bool:
    """Whether a launch file started this process, and is no more."""
    if not (launcher := os.environ.get(LAUNCHER, "")).isdigit():
        return False
    try:
        os.kill(int(launcher), 0)
    except ProcessLookupError:
        return True
    except PermissionError:  # it is there, but another user's
        pass
    return os.getppid() != _FIRST_PARENT  # it may be dead, and not yet reaped
