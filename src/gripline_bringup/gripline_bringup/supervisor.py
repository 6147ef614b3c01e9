"""Runs a real car's graph for `gripline vehicle`. No node's death ends another."""

from __future__ import annotations

import gc
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple

from gripline.errors import GriplineError
from gripline_bringup.console import ConsoleNode
from gripline_bringup.graph import (
    GATE,
    RECORDER,
    RECORDER_START_S,
    RESTART_DELAY_S,
    RESTARTED,
    NodeSpec,
)
from gripline_bringup.hosts import Composed, Separate
from gripline_ros.ending import STOP_S
from gripline_ros.node import NodeError
from gripline_ros.process import Process
from gripline_ros.streams import unblocked_streams

_MOST_RESTARTS = 5


class Ending(NamedTuple):
    """The gate's mode and fault when the run was asked to end, and every death of a node."""

    mode: str
    fault: str
    deaths: list[str]


def run_vehicle(
    nodes: Sequence[NodeSpec], arguments: Sequence[str], processes: bool, say: Callable[[str], None]
) -> Ending:
    """Run `nodes` with these ROS arguments until a signal comes. Then stop the car, and end.

    The recorder always has a process of its own, so that no node waits for the disk.
    """
    with unblocked_streams(), Process(arguments) as process, closing(Separate(arguments)) as apart:
        process.never_suspend()
        console = process.add(ConsoleNode(say))
        host = apart if processes else Composed(process)
        if RECORDER in nodes:
            _start_recorder(process, apart, console, say)
        for node in nodes:
            if node is not RECORDER:
                host.start(node)
        gc.freeze()  # Or each full collection would walk through every library.
        keeper = _Keeper(host, lambda: apart.dead() | host.dead(), say)

        def interrupted() -> bool:
            # Building a node in this process would hold up the gate.
            keeper.look(may_restart=processes or not console.driving)
            return process.interrupted

        _spin(process, interrupted, say)
        ending = Ending(console.mode, console.fault, keeper.deaths)
        if console.driving:
            say("stopping the car; a second Ctrl-C ends at once")
            console.stop_car()
            give_up_at = time.monotonic() + STOP_S

            def over() -> bool:
                hopeless = GATE in host.dead() or time.monotonic() > give_up_at
                return not console.driving or hopeless or process.insisted

            _spin(process, over, say)
        if console.driving:  # or they would wait for the stop themselves
            apart.finish()
    return ending


def _start_recorder(
    process: Process, host: Separate, console: ConsoleNode, say: Callable[[str], None]
) -> None:
    """It is the slowest node to start, and a car that was engaged at once would go unrecorded."""
    host.start(RECORDER)
    give_up_at = time.monotonic() + RECORDER_START_S

    def over() -> bool:
        hopeless = RECORDER in host.dead() or time.monotonic() > give_up_at
        return console.recording or hopeless or process.interrupted

    _spin(process, over, say)


def _spin(process: Process, condition: Callable[[], bool], say: Callable[[str], None]) -> None:
    while not condition():
        try:
            process.spin_until(condition)
        except NodeError as error:
            say(f"error: {error}")


class _Keeper:
    """Reports each death once, and restarts the nodes for which that is safe."""

    def __init__(
        self,
        host: Composed | Separate,
        dead: Callable[[], dict[NodeSpec, str]],
        say: Callable[[str], None],
    ) -> None:
        self._host, self._dead, self._say = host, dead, say
        self._died_at: dict[NodeSpec, float] = {}
        self._restarts: Counter[NodeSpec] = Counter()
        self.deaths: list[str] = []

    def look(self, may_restart: bool) -> None:
        for node, how in self._dead().items():
            again = node in RESTARTED and self._restarts[node] < _MOST_RESTARTS
            if node not in self._died_at:
                self._died_at[node] = time.monotonic()
                self.deaths.append(how)
                self._say(f"error: {how}; it will {'' if again else 'not '}be restarted")
            elif again and may_restart and time.monotonic() > self._died_at[node] + RESTART_DELAY_S:
                self._restart(node)

    def _restart(self, node: NodeSpec) -> None:
        del self._died_at[node]
        self._restarts[node] += 1
        try:
            self._host.start(node)
        except GriplineError as error:
            self._say(f"error: the {node.name} node did not restart: {error}")
