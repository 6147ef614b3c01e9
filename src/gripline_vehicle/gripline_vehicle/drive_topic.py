"""The car's own command topic."""

from __future__ import annotations

from operator import attrgetter

from rclpy.node import Node
from rclpy.qos import QoSProfile

from gripline.adapters.outputs import Fields, Outputs, OutputSettings
from gripline.analysis.topics import BODY_FRAME
from gripline.stamps import to_stamp
from gripline.vehicle.parameters import Vehicle
from gripline.vehicle.state import Command
from gripline_vehicle.foreign import check_topic, foreign_class


class DriveTopic:
    """Publishes what `outputs` converts. `name` is the topic's, after remapping."""

    def __init__(self, node: Node, vehicle: Vehicle, settings: OutputSettings) -> None:
        self.outputs = Outputs(vehicle, settings)
        self._kind = foreign_class(self.outputs.message_type)
        self.name = check_topic(node, settings.topic, "outputs.topic")
        self._publisher = node.create_publisher(self._kind, settings.topic, QoSProfile(depth=1))

    def send(self, command: Command) -> None:
        self.publish(command.time, self.outputs.convert(command))

    def publish(self, time: float, fields: Fields) -> None:
        message = self._kind()
        if header := getattr(message, "header", None):
            header.stamp.sec, header.stamp.nanosec = to_stamp(time)
            header.frame_id = BODY_FRAME
        for path, value in fields.items():
            owner, _, name = path.rpartition(".")
            setattr(attrgetter(owner)(message) if owner else message, name, value)
        self._publisher.publish(message)
