"""The gate node."""

from __future__ import annotations

import math
import time
from typing import Any

from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from gripline.analysis import topics
from gripline.control.envelope.settings import EnvelopeSettings
from gripline.control.gate import Gate, GateSettings
from gripline.control.safety.status import Fault, GateStatus
from gripline.driver import DriverSettings
from gripline.planning.profile import SpeedProfile
from gripline.track.track import Track
from gripline.vehicle.state import Command, VehicleState
from gripline_ros.emergency_stop import ANY_PUBLISHER, EmergencyStop
from gripline_ros.ending import EssentialNode
from gripline_ros.follower import declare_controller
from gripline_ros.join import Join
from gripline_ros.parameters import declare_settings
from gripline_ros.process import run_node
from gripline_ros.safety_topics import POSE_USED, STOP_REQUEST
from gripline_vehicle.diagnostics import advertise_diagnostics
from gripline_vehicle.keeper import Keeper
from gripline_vehicle.standby import SILENT, Standby
from gripline_vehicle.timekeeper import LONGEST_TICK_S, Timekeeper

_DEPTH = 4
"""A request may trail its path error by a few periods, and must still find it."""
_TICK_S, _REPORT_S = 0.01, 0.5
_RAW: tuple[topics.Topic[Any], ...] = (topics.IMU, topics.WHEELS, topics.STEER)


class GateNode(EssentialNode):
    """Joins the path error and both requests of one stamp into a command, or stops the car."""

    def __init__(self) -> None:
        super().__init__("gate")
        self._vehicle = self.declare_vehicle()
        self._settings = DriverSettings(
            controller=declare_controller(self), gate=declare_settings(self, GateSettings, "gate")
        ).gate_settings()
        self._gate: Gate | None = None
        self._track: Track | None = None
        self._join, self._pressed = Join(3), False
        self._status = GateStatus(0.0, "disengaged", "", "there is no speed profile yet")
        self._time, self._ticked, self._answered = Timekeeper(), time.monotonic(), math.nan
        self._pose_used: float | None = None

        self._publish = self.advertise(topics.COMMAND)
        self._publish_status = self.advertise(topics.GATE_STATUS)
        self._diagnose = advertise_diagnostics(self, self._vehicle.name)
        self._standby = Standby(self, self._vehicle)
        self._keepers = Keeper(self, topics.TRACK), Keeper(self, topics.PROFILE)
        self.subscribe(topics.TRACK, self._on_track)
        self.subscribe_to_plans(self._on_profile)
        self.subscribe(topics.PATH_ERROR, lambda part: self._add(part.state.time, 0, part), _DEPTH)
        filtered = declare_settings(self, EnvelopeSettings, "envelope").enabled
        steering = topics.FILTERED_STEER if filtered else topics.STEER_REQUEST
        self.subscribe(steering, lambda part: self._add(part.time, 1, part), _DEPTH)
        self.subscribe(topics.FORCE_REQUEST, lambda part: self._add(part.time, 2, part), _DEPTH)
        self.subscribe(topics.POSE, lambda pose: self._sense(pose=pose))
        self.subscribe(topics.ODOMETRY, lambda odometry: self._sense(odometry=odometry))
        self.subscribe(POSE_USED, self._on_pose_used)
        self.subscribe(STOP_REQUEST, self._on_stop_request)
        EmergencyStop(self, self._on_emergency_stop)
        self.create_subscription(Bool, "dead_man", self._on_dead_man, ANY_PUBLISHER)
        self.create_service(Trigger, "gate/engage", self._engage)
        self.create_service(Trigger, "gate/disengage", self._disengage)
        if not self.graph.lockstep:  # where time waits for every node, nothing can be late
            self._inboxes_raw = [self.inbox(topic, 1, lossless=False) for topic in _RAW]
            self.subscribe(topics.STATE, self._on_state, _DEPTH)
            if self.get_parameter("use_sim_time").value or "bridge" in self.graph.nodes:
                self.subscribe(topics.CLOCK, self._on_clock)
            self.every(_TICK_S, self._on_timer)
        self.every(_REPORT_S, self._housekeep)
        self._publish_status(self._status)

    @property
    def working(self) -> bool:
        return self._gate is not None

    def finish(self) -> None:
        self._standby.finish()

    def _on_track(self, track: Track) -> None:
        self._track = self._keepers[0].record = track
        self._standby.take_track(track)
        if self._gate:
            self._gate.envelope.take_track(track)

    def _on_profile(self, profile: SpeedProfile) -> None:
        self._keepers[1].record = profile
        if self._gate:
            self._gate.follow(profile)
            return
        self._gate = Gate(self._vehicle, profile, self._settings)
        if self._track:
            self._on_track(self._track)
        if self._pose_used is not None:
            self._on_pose_used(self._pose_used)
        self._on_emergency_stop(self._pressed)

    def _sense(self, **readings: Any) -> None:
        if self._gate:
            self._gate.sense(**readings)

    def _on_state(self, state: VehicleState) -> None:
        if self._gate:
            self._gate.see(state)
        self._standby.state = state

    def _on_pose_used(self, stamp: float) -> None:
        self._pose_used = stamp or -math.inf
        if self._gate:
            self._gate.watchdog.hear_pose_used(self._pose_used)

    def _add(self, stamp: float, index: int, part: object) -> None:
        parts, gate = self._join.add(stamp, index, part), self._gate
        if gate:
            gate.watchdog.parts[index] = gate.watchdog.clock
            if parts:
                self._mind_pause(stamp - self._answered)
                take = gate.step if self.graph.lockstep else gate.answer
                self._answered = stamp
                self._send(take(parts[0], parts[1], parts[2]))

    def _on_timer(self) -> None:
        before, self._ticked = self._ticked, time.monotonic()
        self._mind_pause()
        if not self._time.simulated:
            self._tick(self._ticked - before)

    def _on_clock(self, now: float) -> None:
        if (elapsed := self._time.step(now)) > 0:
            self._mind_pause(elapsed)
            self._tick(elapsed)
        elif elapsed < 0 and self._gate:
            self._join = Join(3)
            self._gate.restart_time()

    def _mind_pause(self, missed: float = 0.0) -> None:
        if (gate := self._gate) and not self.graph.lockstep:
            fault = self._time.paused(time.monotonic(), gate.watchdog.timeout, missed)
            if fault and gate.status.mode == "engaged" and not math.isnan(self._answered):
                gate.latch(fault)

    def _tick(self, elapsed: float) -> None:
        if not (gate := self._gate):
            return
        silent = self._standby.watch(gate.watchdog.clock, gate.watchdog.timeout)
        if silent and gate.status.mode == "engaged":
            gate.latch(SILENT)
        deferred = 0.0
        if gate.status.mode in ("stopping", "stopped"):
            waiting = zip(_RAW, (take() for take in self._inboxes_raw), strict=True)
            gate.sense(None, *(topic.decode(new[-1]) if new else None for topic, new in waiting))
        elif elapsed > LONGEST_TICK_S:
            # The messages of this step are yet to come, so the rest counts from the next one.
            deferred = min(elapsed, self._time.longest_step) - LONGEST_TICK_S
            elapsed = LONGEST_TICK_S
        self._send(gate.tick(elapsed))
        if deferred:
            gate.pass_time(deferred)

    def _on_stop_request(self, node: str) -> None:
        if self._gate and self._gate.status.mode == "engaged":
            self._gate.latch(Fault("emergency_stop", f"the {node} node was asked to end"))
            self._send(None)

    def _on_emergency_stop(self, pressed: bool) -> None:
        self._pressed = pressed
        if self._gate:
            self._gate.emergency_stop(pressed)
            self._send(None)

    def _on_dead_man(self, held: Bool) -> None:
        if self._gate:
            self._gate.watchdog.hear_dead_man(held.data)

    def _engage(self, _: Any, response: Any) -> Any:
        self._mind_pause()
        refusal: Fault | str | None = self._status.detail
        if self._gate:
            refusal = SILENT if self._standby.outputs_absent else self._gate.engage()
        response.success, response.message = not refusal, str(refusal or "engaged")
        self._send(None)
        return response

    def _disengage(self, _: Any, response: Any) -> Any:
        if self._gate:
            self._gate.disengage()
        else:
            self._settings = self._settings.changed({"auto_engage": False})
        response.success, response.message = True, "disengaged"
        self._send(None)
        return response

    def _send(self, command: Command | None) -> None:
        """Publish `command`, and the status if it has changed."""
        if command and self._gate:
            self._publish(command)
            self._standby.take(command, self._gate.watchdog.clock)
        if self._gate and self._gate.status is not self._status:
            before, self._status = self._status, self._gate.status
            self._publish_status(self._status)
            self._diagnose(self._status)
            if self._status.fault and not before.fault:
                self.get_logger().error(f"{self._status.fault}: {self._status.detail}")

    def _housekeep(self) -> None:
        self._diagnose(self._status)
        for keeper in self._keepers:
            keeper.look()


def main() -> None:
    """Run the node in a process of its own."""
    run_node(GateNode)
