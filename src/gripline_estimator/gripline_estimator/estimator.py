"""The estimator node."""

from __future__ import annotations

import math
from functools import partial

from gripline.analysis.topics import COMMAND, POSE, POSE_WITH_COVARIANCE, SENSORS, STATE
from gripline.estimation.ekf import LONGEST_GAP, Estimator, EstimatorSettings
from gripline.estimation.readings import PoseReading, Readings
from gripline_estimator.collectors import AnnouncedCollector, FastestCollector
from gripline_ros.coordination import LOCKSTEP, NO_STATE
from gripline_ros.node import GriplineNode
from gripline_ros.parameters import declare_settings
from gripline_ros.process import run_node
from gripline_ros.safety_topics import POSE_USED

_POSE = [*SENSORS].index(PoseReading)


class EstimatorNode(GriplineNode):
    """Answers the sensors with a state."""

    def __init__(self) -> None:
        super().__init__("estimator")
        settings = declare_settings(self, EstimatorSettings, "estimator")
        self._estimator = Estimator(self.declare_vehicle(), settings)
        self._publish, self._publish_pose_used = self.advertise(STATE), self.advertise(POSE_USED)
        self._pose_time: float | None = None
        self._collector: AnnouncedCollector | FastestCollector = FastestCollector()
        if self.graph.lockstep:
            self._collector = announced = AnnouncedCollector()
            self._publish_no_state = self.advertise(NO_STATE)
            self.subscribe(LOCKSTEP, lambda sensors: self._step(announced.announce(sensors)))
        self.subscribe(COMMAND, self._estimator.take_command, depth=4)
        self._covariance_time = -math.inf
        self.subscribe(POSE_WITH_COVARIANCE, self._on_pose_with_covariance)
        for index, topic in enumerate(SENSORS.values()):
            self.subscribe(
                topic, self._on_pose if topic is POSE else partial(self._on_reading, index)
            )

    def _on_pose_with_covariance(self, pose: PoseReading) -> None:
        self._covariance_time = pose.time
        self._on_reading(_POSE, pose)

    def _on_pose(self, pose: PoseReading) -> None:
        # Such poses come on both topics, in either order.
        if not abs(pose.time - self._covariance_time) < LONGEST_GAP:
            self._on_reading(_POSE, pose)

    def _on_reading(self, sensor: int, reading: object) -> None:
        self._step(self._collector.add(sensor, reading))

    def _step(self, readings: Readings | None) -> None:
        if readings is None:
            return
        if state := self._estimator.step(readings):
            if state.pose_time is not None and state.pose_time != self._pose_time:
                self._pose_time = state.pose_time
                self._publish_pose_used(state.pose_time)
            self._publish(state)
        elif self.graph.lockstep:
            self._publish_no_state(readings.time)


def main() -> None:
    """Run the node in a process of its own."""
    run_node(EstimatorNode)
