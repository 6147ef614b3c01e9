"""A vehicle's node that is asked to end stays until the gate has stopped the car."""

from __future__ import annotations

import time
from collections.abc import Callable

from gripline.analysis.topics import GATE_STATUS
from gripline_ros.node import GriplineNode
from gripline_ros.safety_topics import STOP_REQUEST

STOP_S = 30.0
"""The longest that the gate is given to bring the car to rest."""
_ANSWER_S = 2.0
"""A gate that is still engaged after this long is dead, or drives on without this node."""


class EssentialNode(GriplineNode):
    """One that the stop cannot do without. Asked to end, it has the gate stop the car first."""


class Ending:
    """Make it with the node, so that DDS has connected it by the time that it is needed."""

    def __init__(self, node: GriplineNode) -> None:
        self._name, self._status = node.get_name(), node.latest(GATE_STATUS)
        self._request = node.advertise(STOP_REQUEST) if isinstance(node, EssentialNode) else None

    def begin(self) -> Callable[[], bool]:
        """The result tells when the node may go. Keep calling it while the node spins."""
        began = time.monotonic()

        def over() -> bool:
            status, waited = self._status(), time.monotonic() - began
            mode = status.mode if status else "disengaged"
            if mode == "engaged" and self._request:
                self._request(self._name)
            return waited >= {"engaged": _ANSWER_S, "stopping": STOP_S}.get(mode, 0.0)

        return over
