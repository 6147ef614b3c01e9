"""Hears `emergency_stop` from every kind of publisher, and across a restart of the gate."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

from gripline_ros.node import GriplineNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_TOPIC, _REMEMBERED = "emergency_stop", "emergency_stop_remembered"
ANY_PUBLISHER = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
_RELIABLE = QoSProfile(depth=10)
_LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class EmergencyStop:
    """Calls back with whether the stop is pressed, after each message.

    No one subscription will do. A best-effort one matches every publisher but can miss a press, a
    reliable one misses none, and only a latched one hears of a press from before it existed.
    """

    def __init__(
        self, node: GriplineNode, callback: Callable[[bool], None], remembered: bool = True
    ) -> None:
        self._callback, self._pressed = callback, set[int]()
        channels = [(_TOPIC, ANY_PUBLISHER), (_TOPIC, _RELIABLE), (_TOPIC, _LATCHED)]
        for index, (topic, qos) in enumerate(channels + [(_REMEMBERED, _LATCHED)] * remembered):
            # By default a mismatch would be logged as if the stop could not be heard at all.
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            hear = partial(self._hear, index)
            node.create_subscription(Bool, topic, hear, qos, event_callbacks=quiet)

    def _hear(self, channel: int, flag: Any) -> None:
        if flag.data:
            self._pressed.add(channel)
        elif channel == 0:
            self._pressed.clear()
        else:  # It may be late, so it must not undo a newer press on another channel.
            self._pressed.discard(channel)
        self._callback(bool(self._pressed))


def remember_emergency_stop(node: GriplineNode) -> None:
    """Let `node` tell a gate that starts later of a press whose publisher keeps no history."""
    qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher, told = node.create_publisher(Bool, _REMEMBERED, qos), False

    def tell(pressed: bool) -> None:
        nonlocal told
        if pressed or told:
            publisher.publish(Bool(data=(told := pressed)))

    EmergencyStop(node, tell, remembered=False)
