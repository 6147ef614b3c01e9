"""The inputs node."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from gripline.adapters.inputs import Inputs
from gripline.adapters.sources import InputSettings
from gripline.analysis.topics import POSE_WITH_COVARIANCE, SENSORS, TRACK, Delivery
from gripline.control.gate import GateSettings
from gripline.errors import InputError
from gripline.estimation.readings import OdometryReading, PoseReading
from gripline.stamps import from_stamp
from gripline.track.track import Track
from gripline_ros.node import GriplineNode
from gripline_ros.parameters import declare_settings
from gripline_ros.process import run_node
from gripline_ros.qos import subscriber_qos
from gripline_vehicle.buttons import Buttons
from gripline_vehicle.foreign import check_topic, foreign_class
from gripline_vehicle.tf2_buffer import new_buffer

_PATIENCE_S = 5.0
_DEPTHS = {"joints": 4, "tf": 100, "tf_static": 100, "joy": 10}
"""Where a message does not replace the one before: it has other joints or frames, or a press."""


class InputsNode(GriplineNode):
    """Turns the car's own topics into `sensors/*`, and its joystick's buttons into the gate's."""

    def __init__(self) -> None:
        super().__init__("inputs")
        self._settings = settings = declare_settings(self, InputSettings, "inputs")
        self._inputs = inputs = Inputs(self.declare_vehicle(), settings, new_buffer)
        if not inputs.sources:
            raise InputError("no source has a topic", place="inputs")
        self._publish = {kind: self.advertise(topic) for kind, topic in SENSORS.items()}
        self._publish_with_covariance = self.advertise(POSE_WITH_COVARIANCE)
        self._has_covariance = False
        self._unheard: dict[str, str] = {}
        for source, (topic, kind) in (inputs.sources | inputs.transforms).items():
            name = self._listen(source, topic, kind, partial(self._on_message, source))
            if source in inputs.sources:
                self._unheard[source] = f"{name} ({kind})"
        if settings.fix.topic and settings.fix.origin_latitude_deg is None:
            self.subscribe(TRACK, self._on_track)
        self._buttons = self._read_joystick() if settings.joy.used else None
        self._said: set[str] = set()
        self.every(_PATIENCE_S, self._complain)

    def _listen(self, source: str, topic: str, kind: str, callback: Callable[[Any], None]) -> str:
        static = source == "tf_static"
        place = "inputs.tf.static_topic" if static else f"inputs.{source}.topic"
        if (name := check_topic(self, topic, place)) in {p.topic_name for p in self.publishers}:
            raise InputError(f"{name} is where this node publishes; rename it", place=place)
        delivery = Delivery.LATCHED if static else Delivery.SENSOR
        qos = subscriber_qos(delivery, _DEPTHS.get(source, 1), lossless=False)
        self.create_subscription(foreign_class(kind), topic, lambda m: self._call(callback, m), qos)
        return name

    def _read_joystick(self) -> Buttons:
        joy = self._settings.joy
        gate = declare_settings(self, GateSettings, "gate")
        if joy.dead_man_button is not None and not gate.dead_man:
            cause = "would stop nothing, unless gate.dead_man is true for every node"
            raise InputError(cause, place="inputs.joy.dead_man_button")
        buttons = Buttons(self, joy)
        self._listen("joy", joy.topic, "sensor_msgs/msg/Joy", buttons.take)
        return buttons

    def _on_message(self, source: str, message: Any) -> None:
        restamp = self._settings.stamps == "arrival"
        arrival = from_stamp(0, self.get_clock().now().nanoseconds) if restamp else None
        for reading in self._inputs.convert(source, message, arrival):
            self._unheard.pop(source, None)
            if source == "tf":  # the pose's topic only stood in for it
                self._unheard.pop("pose", None)
            if isinstance(reading, PoseReading):
                self._publish_pose(reading)
                continue
            self._publish[type(reading)](reading)
            # The gate watches `sensors/pose`, whatever the pose's source.
            if isinstance(reading, OdometryReading) and math.isfinite(reading.x):
                self._publish_pose(reading.pose)

    def _publish_pose(self, pose: PoseReading) -> None:
        # From then on the estimator takes every pose from that topic.
        self._has_covariance |= bool(pose.covariance)
        if self._has_covariance:
            self._publish_with_covariance(pose)
        self._publish[PoseReading](pose)

    def _on_track(self, track: Track) -> None:
        self._inputs.origin = track.origin or self._inputs.origin
        if not self._inputs.origin:
            raise InputError(
                f"the track {track.name} has no geodetic origin, so give one here",
                place="inputs.fix.origin_latitude_deg",
            )

    def _complain(self) -> None:
        remarks = [f"nothing usable has come on {topic} yet" for topic in self._unheard.values()]
        remarks += self._inputs.remarks()
        remarks += self._buttons.joystick.remarks() if self._buttons else []
        for remark in remarks:
            if remark not in self._said:
                self._said.add(remark)
                self.get_logger().warning(remark)


def main() -> None:
    """Run the node in a process of its own."""
    run_node(InputsNode)
