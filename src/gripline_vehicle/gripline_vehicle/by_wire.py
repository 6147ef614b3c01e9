"""The by-wire node."""

from __future__ import annotations

from std_msgs.msg import Float64, UInt8

from gripline.analysis.topics import COMMAND, STATE, STEER
from gripline.control.by_wire.layer import ByWireLayer
from gripline.estimation.readings import SteerReading
from gripline.vehicle.state import Command, VehicleState
from gripline_ros.ending import EssentialNode
from gripline_ros.process import run_node

_OUTPUTS = {
    "by_wire/steering_torque": Float64,
    "by_wire/throttle": Float64,
    "by_wire/brake_pressure": Float64,
    "by_wire/gear": UInt8,
}


class ByWireNode(EssentialNode):
    """Answers each command with torque, throttle, pressure and gear, and is otherwise silent."""

    def __init__(self) -> None:
        super().__init__("by_wire")
        self._layer = ByWireLayer(self.declare_vehicle())
        self._state: VehicleState | None = None
        self._steer: SteerReading | None = None
        self._outputs = [self.create_publisher(kind, name, 1) for name, kind in _OUTPUTS.items()]
        self.subscribe(STATE, self._take_state)
        # Straight from the sensor, so that the wheels stay under control if the estimator dies.
        self.subscribe(STEER, self._take_steer)
        self.subscribe(COMMAND, self._answer)

    def _take_state(self, state: VehicleState) -> None:
        self._state = state

    def _take_steer(self, steer: SteerReading) -> None:
        self._steer = steer

    def _answer(self, command: Command) -> None:
        if actuation := self._layer.step(command, self._state, self._steer):
            for publisher, value in zip(self._outputs, actuation, strict=True):
                publisher.publish(publisher.msg_type(data=value))


def main() -> None:
    """Run the node in a process of its own."""
    run_node(ByWireNode)
