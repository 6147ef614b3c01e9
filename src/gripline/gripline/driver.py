"""The whole chain from state to command, without ROS."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from gripline.arrays import maker
from gripline.control.envelope.filter import EnvelopeFilter, Filtered
from gripline.control.gate import Gate
from gripline.control.handover import Handover
from gripline.control.racing.controller import RacingController, Solve
from gripline.control.racing.handover import RacingHandover
from gripline.control.recovery.handover import RecoveringHandover, Recovery
from gripline.control.recovery.line import LinePlanner
from gripline.control.registry import make_steering
from gripline.control.requests import ForceRequest, SteerRequest
from gripline.control.safety.envelope import check_new_track
from gripline.control.safety.status import GateStatus
from gripline.control.speed_laws import make_longitudinal
from gripline.driver_settings import DriverSettings
from gripline.errors import GriplineError, InputError
from gripline.estimation.ekf import LONGEST_GAP
from gripline.estimation.grip.estimate import GripEstimate
from gripline.estimation.grip.on_board import OnBoardGrip
from gripline.estimation.readings import ImuReading, Readings, SteerReading
from gripline.learning.file import learned_after, load_learned
from gripline.planning.friction_source import FrictionSource
from gripline.planning.learned import Learned
from gripline.planning.line.easing import ease_path
from gripline.planning.profile import SpeedProfile
from gripline.planning.speed import plan_speed
from gripline.track.matching import Matcher
from gripline.track.path_error import PathError
from gripline.track.track import Track
from gripline.vehicle.parameters import Vehicle
from gripline.vehicle.state import Command, VehicleState

__all__ = ["Decision", "Driver", "DriverSettings"]

_CHANGEABLE = ("planner", "steering", "longitudinal")


class Decision(NamedTuple):
    """A command, with the steps that led to it. Read it by name: fields may be added."""

    error: PathError
    steering: SteerRequest
    force: ForceRequest
    command: Command
    filtered: Filtered | None = None
    """The envelope's answer, if that is on."""
    solve: Solve | None = None
    """How a racing controller's solve went, if this step ran one."""


_decision = maker(Decision)


class Driver:
    """Drives `vehicle` along `track`. It is engaged from its first step, if it may set off there.

    `mu` is the friction believed, by default the vehicle's nominal one, and `grip` the share of it
    that the plan uses, by default 0.9. They and `controller` take precedence over `settings`.
    `profile` is the plan. Where the path is tighter than the car can steer, it is eased first.
    `learned` is from `load_learned`; its friction map stands in for `mu`.
    On a fault the gate stops the car, and `status` names the fault.
    """

    def __init__(
        self,
        track: Track,
        vehicle: Vehicle,
        mu: float | None = None,
        grip: float | None = None,
        *,
        controller: str | None = None,
        settings: DriverSettings | None = None,
        learned: Learned | None = None,
    ) -> None:
        changes = {"planner.mu": mu, "planner.grip": grip, "controller": controller}
        settings = (settings or DriverSettings()).changed(_given(changes))
        settings.check_speed_law()
        if settings.practice.enabled:
            cause = "a Driver does not practise: run `gripline practice`, and pass it `learned`"
            raise InputError(cause, place="practice.enabled")
        self._vehicle, self._settings = vehicle, settings
        self._state: VehicleState | None = None
        self._last_time = math.nan
        track = ease_path(track, vehicle)
        if settings.planner.learned and not learned:
            learned = load_learned(settings.planner.learned, track, vehicle)
        self.profile = profile = plan_speed(track, vehicle, settings.planner, learned)
        self._learned = learned
        self._matcher = Matcher(track)
        steering = make_steering(settings.controller, vehicle, profile, settings.steering)
        longitudinal = make_longitudinal(vehicle, profile, settings.longitudinal)
        racing = isinstance(steering, RacingController)
        lead: Callable[..., Handover[Any]] = Handover
        if settings.recovery.enabled and not racing:
            lead = partial(RecoveringHandover, planner=LinePlanner(vehicle))
        self._steering: Handover[SteerRequest] = (RacingHandover if racing else lead)(
            vehicle, profile, steering
        )
        self._longitudinal: Handover[ForceRequest] = lead(vehicle, profile, longitudinal)
        envelope = settings.envelope
        self._envelope = EnvelopeFilter(vehicle, envelope) if envelope.enabled else None
        self._grip = grip_estimator(vehicle, settings)
        self._friction, self._new_mu = FrictionSource(), 0.0
        self._estimate: GripEstimate | None = None
        self._imu: ImuReading | None = None
        self._steer: SteerReading | None = None
        self._filtered: Filtered | None = None
        self._gate = Gate(vehicle, profile, settings.gate_settings().changed({"auto_engage": True}))
        self._take_track(track)
        self._requests: tuple[SteerRequest, ForceRequest] | None = None

    @property
    def status(self) -> GateStatus:
        """Whether the car is driven, stopping or stopped, and for which fault."""
        return self._gate.status

    @property
    def recovery(self) -> Recovery | None:
        """The latest recovery line, once the car has been too fast for its path."""
        speed = self._longitudinal
        return speed.recovery if isinstance(speed, RecoveringHandover) else None

    @property
    def grip_estimate(self) -> GripEstimate | None:
        """The newest estimate of friction and sideslip, with `grip.enabled` or `take_grip`."""
        return self._estimate

    def emergency_stop(self) -> None:
        """Brake to rest along the path from the next step, and stay there until `engage`."""
        self._gate.emergency_stop(True)

    def engage(self) -> None:
        """Clear the fault and drive on. Raises `GriplineError` while something is unsound."""
        self._gate.emergency_stop(False)
        if refusal := self._gate.engage():
            raise GriplineError(f"cannot engage: {refusal}")

    def hold_dead_man(self, held: bool = True) -> None:
        """With `gate.dead_man` set, the car is driven only while this keeps being called."""
        self._gate.watchdog.hear_dead_man(held)

    def sense(self, readings: Readings) -> None:
        """Optionally show the raw sensors to the gate and the grip estimator, before a step."""
        pose = readings.pose or readings.odometry
        outdated = pose and abs(readings.time - pose.time) >= LONGEST_GAP
        self._gate.sense(*readings[1:6], usable=not outdated)
        if self._grip:
            self._imu, self._steer = readings.imu or self._imu, readings.steer or self._steer

    def take_grip(self, estimate: GripEstimate) -> None:
        """From now on the envelope uses the caller's estimates, and the driver makes none."""
        self._estimate, self._grip = estimate, None

    def follow(
        self,
        track: Track | None = None,
        *,
        mu: float | None = None,
        grip: float | None = None,
        max_speed_mps: float | None = None,
    ) -> None:
        """Plan anew, and pass smoothly to that plan from the next step. What is not given stays.

        If it raises, nothing has changed. To lift a speed cap, `change` it to None.
        """
        changes = {"planner.mu": mu, "planner.grip": grip, "planner.max_speed_mps": max_speed_mps}
        self.change(_given(changes), track)

    def take_learned(self, learned: Learned) -> None:
        """As `follow`, with what practice has taught about this track."""
        self._replan(learned)

    def change(self, changes: Mapping[str, Any], track: Track | None = None) -> None:
        """As `follow`, for any dotted keys under `planner`, `steering` and `longitudinal`."""
        vehicle, settings = self._vehicle, self._settings.changed(changes)
        before, profile, matcher = self._settings, self.profile, self._matcher
        for name in type(settings).model_fields:
            if name not in _CHANGEABLE and getattr(settings, name) != getattr(before, name):
                raise InputError("cannot change while driving", place=name)
        settings.check_speed_law()
        if track:
            track, engaged = ease_path(track, vehicle), self.status.mode == "engaged"
            if self._state:
                check_new_track(track, vehicle, settings.gate_settings(), self._state, engaged)
            matcher = Matcher(track)
        learned = learned_after(
            before.planner, settings.planner, self._learned, matcher.track, vehicle
        )
        friction = self._friction.after_setting(changes, settings.planner)
        planner = friction.applied_to(settings.planner)
        if track or planner != self._friction.applied_to(before.planner):
            profile = plan_speed(matcher.track, vehicle, planner, learned)
        if settings.steering != before.steering:
            steering = make_steering(settings.controller, vehicle, profile, settings.steering)
            self._steering.replace(steering)
        if (gains := settings.longitudinal) != before.longitudinal:
            self._longitudinal.replace(make_longitudinal(vehicle, profile, gains))
        self._settings, self._matcher, self._learned = settings, matcher, learned
        self._friction = friction
        self._follow(profile)
        self._take_track(matcher.track)

    def step(self, state: VehicleState) -> Command:
        """The command for `state`. It is always finite, even if the state is not."""
        return self.decide(state).command

    def decide(self, state: VehicleState) -> Decision:
        """As `step`, and also return the path error and each controller's request."""
        if not (state.wheel_speeds is None or isinstance(state.wheel_speeds, tuple)):
            state = state._replace(wheel_speeds=tuple(map(float, state.wheel_speeds)))
        error, solve = self._matcher.match(state), None
        late = state.time <= self._last_time or state.time <= self._gate.newest
        self._last_time = state.time
        # A repeated or late state would upset the controllers' memory of what they have sent.
        if not (late and self._requests):
            self._state = state
            if self._grip:
                self._estimate_grip(self._grip, state)
            steering, force, solve = self._ask(error)
            assert steering and force  # here the plan for a track always comes before its errors
            self._requests = steering, force
            if self._envelope:
                mu = self._estimate.mu if self._estimate else self.profile.friction_at(error.s)
                self._filtered = self._envelope.step(state, steering.steer, force.force, mu)
        (asked, force), filtered = self._requests, self._filtered
        command = self._gate.step(error, filtered.applied_to(asked) if filtered else asked, force)
        assert command  # this gate is never disengaged
        return _decision((error, asked, force, command, filtered, solve))

    def _estimate_grip(self, grip: OnBoardGrip, state: VehicleState) -> None:
        """As in the graph, a plan for one step's friction is followed from the next."""
        if self._new_mu:
            self._plan_with(self._new_mu)
        self._estimate, moved = grip.step(state, self._imu, self._steer)
        self._new_mu, self._imu, self._steer = moved or 0.0, None, None

    def _plan_with(self, estimated_mu: float) -> None:
        self._friction = friction = self._friction._replace(estimated=estimated_mu)
        if not friction.set_by_user:
            with suppress(GriplineError):  # as the planner node does, stay on the old plan
                self._replan(self._learned)

    def _replan(self, learned: Learned | None) -> None:
        planner = self._friction.applied_to(self._settings.planner)
        self._follow(plan_speed(self._matcher.track, self._vehicle, planner, learned))
        self._learned = learned

    def _take_track(self, track: Track) -> None:
        for follower in (self._steering, self._longitudinal, self._gate.envelope):
            follower.take_track(track)

    def _follow(self, profile: SpeedProfile) -> None:
        self.profile = profile
        for follower in (self._steering, self._longitudinal, self._gate):
            follower.follow(profile)

    def _ask(
        self, error: PathError
    ) -> tuple[SteerRequest | None, ForceRequest | None, Solve | None]:
        lateral, longitudinal = self._steering, self._longitudinal
        if isinstance(lateral, RacingHandover):
            return lateral.answer(error) or (None, None, None)
        steering, force = lateral.step(error), longitudinal.step(error)
        if steering and isinstance(lateral, RecoveringHandover):
            lateral.take_steering(steering)
        if steering and isinstance(longitudinal, RecoveringHandover):
            longitudinal.take_steering(steering)
        return steering, force, None


def grip_estimator(vehicle: Vehicle, settings: DriverSettings) -> OnBoardGrip | None:
    """The grip estimator, if `settings` switch it on."""
    if not settings.grip.running:
        return None
    estimator = getattr(settings, "estimator", None)  # a run's settings and a car's have it
    has_pose = not (estimator and estimator.dead_reckoning)
    return OnBoardGrip(vehicle, settings.grip, settings.planner.mu, has_pose)


def _given(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in changes.items() if value is not None}
