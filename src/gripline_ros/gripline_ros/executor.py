"""Runs the callbacks of this process's nodes, on one thread."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from rclpy.task import Future

from gripline.errors import InputError
from gripline_ros.node import GriplineNode, steady_clock
from gripline_ros.wait_set_executor import WaitSetExecutor

_SWITCH = "GRIPLINE_EVENTS_EXECUTOR"
_POLL_S = 0.05


class Executor:
    """Make it after `rclpy.init`. What a callback raises comes out of `spin_briefly`."""

    def __init__(self) -> None:
        self._executor, self._pause = _fastest_executor(), Future()

    def add_node(self, node: GriplineNode) -> None:
        if not self._executor.get_nodes():
            # The events executor minds its timeout only when idle, which lockstep never is.
            node.create_timer(_POLL_S, self._take_pause, clock=steady_clock())
        self._executor.add_node(node)

    def remove_node(self, node: GriplineNode) -> None:
        self._executor.remove_node(node)

    def spin_briefly(self) -> None:
        """Run callbacks for about a twentieth of a second."""
        self._pause = Future()
        self._executor.spin_until_future_complete(self._pause, _POLL_S)

    def shutdown(self) -> None:
        self._executor.shutdown()

    def _take_pause(self) -> None:
        if not self._pause.done():
            self._pause.set_result(None)


def _fastest_executor() -> Any:
    if (wanted := os.environ.get(_SWITCH) or "1") not in ("0", "1"):
        raise InputError(f"must be 0 or 1, got {wanted!r}", place=_SWITCH)
    if wanted == "1":
        with suppress(ImportError):  # Humble has none
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
    return WaitSetExecutor()
