"""The two places for a graph's nodes: all in this process, or each in its own."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence

from gripline_bringup.graph import RECORDER, NodeSpec
from gripline_ros.node import GriplineNode
from gripline_ros.process import Process

FINISH = signal.SIGUSR1
"""Asks a node's process to finish its work, and to stay in the graph."""
_GRACE_S, _RECORDER_GRACE_S = 3.0, 30.0


class Composed:
    """Nodes that share this process. One that fails raises from the executor."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._nodes: dict[NodeSpec, GriplineNode] = {}

    def start(self, node: NodeSpec) -> None:
        """Start `node`, in place of a dead one of its name."""
        if node in self._nodes:
            self._process.remove(self._nodes.pop(node))
        self._nodes[node] = self._process.add(node.build())

    def dead(self) -> dict[NodeSpec, str]:
        """The nodes that no longer work, and what became of each."""
        failed = (spec for spec, node in self._nodes.items() if node.failed)
        return {spec: f"the {spec.name} node failed" for spec in failed}

    def finish(self) -> None:
        """Let each node finish its work."""
        for node in self._nodes.values():
            node.finish()

    def close(self) -> None:
        pass


class Separate:
    """Nodes that each have a process. If this one is killed they end, some after `linger` s."""

    def __init__(
        self, ros_arguments: Sequence[str], linger: Mapping[NodeSpec, float] | None = None
    ) -> None:
        self._arguments, self._linger = ros_arguments, linger or {}
        self._children: dict[NodeSpec, subprocess.Popen[bytes]] = {}

    def start(self, node: NodeSpec) -> None:
        """Start `node`, in place of a dead one of its name."""
        child = [node.name, str(os.getpid()), str(self._linger.get(node, 0))]
        # In a session of its own Ctrl-C does not reach it, and this process decides the order.
        self._children[node] = subprocess.Popen(
            [sys.executable, "-m", "gripline_bringup.child", *child, *self._arguments],
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            start_new_session=True,
        )

    def dead(self) -> dict[NodeSpec, str]:
        """The nodes that no longer work, and what became of each."""
        dead = {}
        for node, child in self._children.items():
            if (status := child.poll()) is not None:
                how = f"exit status {status}" if status >= 0 else signal.strsignal(-status)
                dead[node] = f"the {node.name} node died ({how})"
        return dead

    def finish(self) -> None:
        """Ask each node to finish its work."""
        for child in self._children.values():
            child.send_signal(FINISH)

    def close(self) -> None:
        """Leave no process behind."""
        for child in self._children.values():
            child.terminate()
        for node, child in self._children.items():
            try:
                child.wait(_RECORDER_GRACE_S if node is RECORDER else _GRACE_S)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
