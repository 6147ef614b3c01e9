"""A joystick's buttons, passed on to the gate."""

from __future__ import annotations

import time
from typing import Any

from rclpy.task import Future
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from gripline.adapters.joystick import Joystick
from gripline.adapters.sources import JoySettings
from gripline_ros.node import GriplineNode

_PERIOD_S = 0.02
"""The gate wants the switch more often than a joystick repeats itself."""


class Buttons:
    """Publishes `dead_man` and calls `gate/engage` for `node`. It never waits for an answer."""

    def __init__(self, node: GriplineNode, settings: JoySettings) -> None:
        self._node, self.joystick = node, Joystick(settings)
        switched = settings.dead_man_button is not None
        self._dead_man = node.create_publisher(Bool, "dead_man", 1) if switched else None
        self._engage = node.create_client(Trigger, "gate/engage")
        self._call: Future | None = None
        self._pressed = self._due = False
        node.every(_PERIOD_S, self._tick)

    def take(self, message: Any) -> None:
        """Take a sensor_msgs/Joy."""
        self._pressed |= self.joystick.take(message.buttons, time.monotonic())
        self._send_switch()

    def _send_switch(self) -> None:
        if self._dead_man:
            self._dead_man.publish(Bool(data=self.joystick.holds_dead_man(time.monotonic())))

    def _tick(self) -> None:
        self._send_switch()
        # A period after the press, so that a switch that was pressed with it arrives first.
        due, self._due, self._pressed = self._due, self._pressed, False
        if not due:
            return
        if self._call and not self._call.done():
            self._engage.remove_pending_request(self._call)
        if self._engage.service_is_ready():
            self._call = self._engage.call_async(Trigger.Request())
            self._call.add_done_callback(self._on_answer)
        else:
            self._node.get_logger().warning("cannot engage: no gate is running")

    def _on_answer(self, call: Future) -> None:
        if (answer := call.result()) and not answer.success:
            self._node.get_logger().warning(f"cannot engage: {answer.message}")
