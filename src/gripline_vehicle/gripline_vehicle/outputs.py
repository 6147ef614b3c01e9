"""The outputs node."""

from __future__ import annotations

from gripline.adapters.outputs import OutputSettings
from gripline.adapters.silence import Silence
from gripline.analysis.topics import COMMAND, STATE, TRACK
from gripline.vehicle.state import Command, VehicleState
from gripline_ros.emergency_stop import remember_emergency_stop
from gripline_ros.ending import EssentialNode
from gripline_ros.node import steady_clock
from gripline_ros.parameters import declare_settings
from gripline_ros.process import run_node
from gripline_ros.safety_topics import OUTPUTS_HEARTBEAT, OUTPUTS_SETTINGS
from gripline_vehicle.backlog import Backlog
from gripline_vehicle.drive_topic import DriveTopic

_WATCH_S = 0.02


class OutputsNode(EssentialNode):
    """Turns `command` into the car's own message, and brakes the car if it falls silent."""

    def __init__(self) -> None:
        super().__init__("outputs")
        settings = declare_settings(self, OutputSettings, "outputs")
        self._drive = DriveTopic(self, self.declare_vehicle(), settings)
        self._silence, self._steady = Silence(settings.timeout_s), steady_clock()
        self._last: Command | None = None
        self._held: Command | None = None
        self._backlog, self._braking = Backlog(), False
        self._beat = self.advertise(OUTPUTS_HEARTBEAT)
        in_force = settings.changed({"topic": self._drive.name})
        self.advertise(OUTPUTS_SETTINGS)(in_force.model_dump_json())
        remember_emergency_stop(self)
        self.subscribe(TRACK, self._drive.outputs.take_track)
        # After a pause, reliable delivery would bring old messages for seconds.
        self.subscribe(STATE.best_effort(), self._on_state)
        self.subscribe(COMMAND.best_effort(), self._on_command)
        self.every(_WATCH_S, self._watch)

    def finish(self) -> None:
        """Some cars keep their last command for ever, so the last one stops them."""
        if self._last:
            self._drive.publish(*self._drive.outputs.halt())

    def _on_state(self, state: VehicleState) -> None:
        self._backlog.newest = state.time
        self._drive.outputs.take_state(state)

    def _on_command(self, command: Command) -> None:
        self._backlog.newest, self._held = command.time, command
        if not self._catching_up():
            self._pass_on(command)

    def _pass_on(self, command: Command) -> None:
        clock, steady = self._clocks()
        self._silence.hear(clock, steady)
        self._backlog.in_step(clock)
        self._drive.send(command)
        self._last, self._held, self._braking = command, None, False
        if not self._catching_up():  # the pause may have come just now
            self._beat(command.time)

    def _catching_up(self) -> bool:
        """Old messages could set a stopped car off. With no heartbeat, the gate stands in."""
        if pending := self._backlog.pending(*self._clocks()):
            self._drive.outputs.restart()
        return pending

    def _watch(self) -> None:
        if self._catching_up():
            return
        held, self._held = self._held, None
        if held and not self._backlog.is_old(held.time, self._clocks()[0]):
            self._pass_on(held)  # a simulator may be waiting for it
        self._beat(self._last.time if self._last else 0.0)
        if (period := self._silence.overdue(*self._clocks())) is None:
            return
        self._drive.publish(*self._drive.outputs.brake(period))
        if not self._braking:
            self._braking = True
            self.get_logger().warning("commands have stopped: braking, with the steering held")

    def _clocks(self) -> tuple[float, float]:
        return self.get_clock().now().nanoseconds / 1e9, self._steady.now().nanoseconds / 1e9


def main() -> None:
    """Run the node in a process of its own."""
    run_node(OutputsNode)
