"""Runs nodes in this process, on one thread."""

from __future__ import annotations

import faulthandler
import gc
import math
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import TracebackType
from typing import Any, TypeVar

import rclpy
from rclpy.duration import Duration
from rclpy.signals import SignalHandlerOptions

from gripline.errors import GriplineError, InputError
from gripline_ros.ending import Ending
from gripline_ros.executor import Executor
from gripline_ros.launcher import launcher_gone
from gripline_ros.node import GriplineNode
from gripline_ros.streams import direct_stderr, unblocked_streams

N = TypeVar("N", bound=GriplineNode)
_POLL_S = 0.05
_LEAVING_S = 15.0
"""The longest that DDS may take to let go of one node."""
_ECHO_S = 0.25
"""A wrapper such as `timeout` passes on a Ctrl-C that the terminal has delivered as well."""
_NO_LOG_FILE = ("--ros-args", "--disable-external-lib-logs")  # writing it would wait for the disk


class Process:
    """ROS for the length of a `with` block. A signal only sets `interrupted`, so that work ends
    between two callbacks, and nodes can still publish afterwards."""

    def __init__(self, arguments: Sequence[str] | None = None) -> None:
        self._arguments = None if arguments is None else list(arguments)
        self.nodes: list[GriplineNode] = []
        self._finished: list[GriplineNode] = []
        self.interrupted = False
        self.insisted = False
        """Whether Ctrl-C has come on top of an earlier request to end."""
        self._asked_at = math.inf
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Process:
        self._handle(self._interrupt, signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # nohup
            self._handle(self._interrupt, signal.SIGHUP)
        arguments = sys.argv if self._arguments is None else self._arguments
        rclpy.init(args=[*arguments, *_NO_LOG_FILE], signal_handler_options=SignalHandlerOptions.NO)
        self._executor = Executor()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        for node in list(self.nodes):
            self.finish(node)
        self._destroy_finished()
        with _exit_if_stuck():
            self._executor.shutdown()
            rclpy.try_shutdown()
        for stop, handler in self._handlers.items():
            signal.signal(stop, handler)

    def never_suspend(self) -> None:
        """For a process that drives a car: the terminal can ask it to end, but not halt it."""
        self._handle(self._interrupt, signal.SIGTSTP, signal.SIGQUIT)
        self._handle(signal.SIG_IGN, signal.SIGTTIN, signal.SIGTTOU)

    def ending_of(self, node: GriplineNode) -> Callable[[], Callable[[], bool]]:
        """Call the result when `node` is to end. That tells when the car no longer needs it."""
        if node.graph.nodes:  # a simulation or a replay
            return lambda: lambda: True
        self.never_suspend()
        return Ending(node).begin

    def add(self, node: N) -> N:
        self.nodes.append(node)
        self._executor.add_node(node)
        return node

    def finish(self, node: GriplineNode) -> None:
        """End the work of `node`. It leaves DDS later, so that its results never depend on that."""
        self.nodes.remove(node)
        self._finished.append(node)
        node.finish()
        self._executor.remove_node(node)

    def remove(self, node: GriplineNode) -> None:
        """Let `node` finish and deliver its last messages, and destroy it."""
        self.finish(node)
        self._destroy_finished()

    def spin_until(self, condition: Callable[[], object]) -> None:
        """Run callbacks until `condition` holds. Raises `NodeError` if one of them fails."""
        while not condition():
            self._executor.spin_briefly()
            if launcher_gone():
                self.interrupted = True

    def _destroy_finished(self) -> None:
        while self._finished:
            node = self._finished.pop(0)
            with _exit_if_stuck():
                for publisher in node.publishers:
                    publisher.wait_for_all_acked(Duration(seconds=_POLL_S))
                node.destroy_node()

    def _handle(self, handler: Any, *numbers: int) -> None:
        for number in numbers:
            self._handlers.setdefault(number, signal.signal(number, handler))

    def _interrupt(self, number: int, _: object) -> None:
        now = time.monotonic()
        self.insisted |= number == signal.SIGINT and now - self._asked_at > _ECHO_S
        self.interrupted, self._asked_at = True, min(self._asked_at, now)


@contextmanager
def _exit_if_stuck() -> Iterator[None]:
    """End the process with status 1, and show where it stood, if the block does not return.

    Fast DDS can deadlock as a peer leaves (eProsima/Fast-DDS#6502). `rclpy` then waits for it
    with the interpreter's lock held, so no Python thread or signal handler could step in.
    """
    faulthandler.dump_traceback_later(_LEAVING_S, exit=True, file=direct_stderr())
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def run_node(
    build: Callable[[], GriplineNode],
    orphaned: Callable[[], bool] = bool,
    finish_asked: Callable[[], bool] = bool,
) -> None:
    """The `main` of a node in a process of its own. Asked to finish, it does so but stays."""
    with unblocked_streams(), exit_on_error(), Process() as process:
        node = process.add(build())
        begin_ending = process.ending_of(node)
        gc.freeze()  # A new plan can set off a full collection, which would stall the loop.

        def ended() -> bool:
            return process.interrupted or orphaned()

        process.spin_until(lambda: ended() or finish_asked())
        if ended():
            over = begin_ending()
            process.spin_until(lambda: finish_asked() or over())
        else:
            node.finish()
            process.spin_until(ended)


@contextmanager
def exit_on_error() -> Iterator[None]:
    """Turn our errors into one line and an exit status: 1 it failed, 2 bad input."""
    try:
        yield
    except GriplineError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
