"""The gate's watch on the `outputs` node, and its way to the car without it."""

from __future__ import annotations

import math
import time

from gripline.adapters.outputs import OutputSettings
from gripline.control.safety.status import Fault
from gripline.errors import GriplineError
from gripline.track.track import Track
from gripline.vehicle.parameters import Vehicle
from gripline.vehicle.state import Command, VehicleState
from gripline_ros.node import GriplineNode
from gripline_ros.safety_topics import OUTPUTS_HEARTBEAT, OUTPUTS_SETTINGS
from gripline_vehicle.drive_topic import DriveTopic

SILENT = Fault("silent_outputs", "the outputs node does not pass commands on")
_IDLE_S = 0.5
"""On the steady clock, the longest gap in the heartbeat while there are no commands."""


class Standby:
    """It does nothing in a graph that has never had an `outputs` node."""

    def __init__(self, node: GriplineNode, vehicle: Vehicle) -> None:
        self._node, self._vehicle = node, vehicle
        self._heartbeats = node.inbox(OUTPUTS_HEARTBEAT, 1, lossless=False)
        self.state: VehicleState | None = None
        self._drive: DriveTopic | None = None
        self._track: Track | None = None
        self._settings = ""
        self._heard_at = self._unanswered_since = math.inf
        self.active = False
        node.subscribe(OUTPUTS_SETTINGS, self._on_settings)

    @property
    def outputs_absent(self) -> bool:
        return self.active or time.monotonic() - self._heard_at > _IDLE_S

    def watch(self, clock: float, timeout: float) -> bool:
        """Whether commands have gone unanswered for `timeout` of the gate's `clock`."""
        if self._heartbeats():
            self._heard_at, self._unanswered_since, self.active = time.monotonic(), math.inf, False
        self.active |= clock - self._unanswered_since > timeout
        return self.active

    def take_track(self, track: Track) -> None:
        self._track = track
        if self._drive:
            self._drive.outputs.take_track(track)

    def take(self, command: Command, clock: float) -> None:
        """Note a command that went to `outputs`, and give it to the car if that is silent."""
        if self._heard_at < math.inf:
            self._unanswered_since = min(self._unanswered_since, clock)
        if self.active and self._drive:
            if self.state:
                self._drive.outputs.take_state(self.state)
            self._drive.send(command)

    def finish(self) -> None:
        if self.active and self._drive:
            self._drive.publish(*self._drive.outputs.halt())

    def _on_settings(self, text: str) -> None:
        """The publisher is made now, because DDS would take too long to connect it in need."""
        if text == self._settings:
            return
        try:
            settings = OutputSettings.model_validate_json(text)
            self._drive, self._settings = DriveTopic(self._node, self._vehicle, settings), text
        except (GriplineError, ValueError) as error:
            self._node.get_logger().warning(f"cannot stand in for the outputs node: {error}")
        if self._track:
            self.take_track(self._track)
