"""The chain from readings to command, changing track and plan when the recorded one did."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gripline.analysis import topics
from gripline.analysis.topics import PlanTaken, plan_name
from gripline.control.gate import Gate
from gripline.control.handover import Handover
from gripline.control.safety.status import GateStatus
from gripline.driver import Driver
from gripline.estimation.ekf import Estimator
from gripline.estimation.readings import Readings
from gripline.planning.learned import Learned
from gripline.planning.line.easing import ease_path
from gripline.planning.profile import SpeedProfile
from gripline.planning.speed import plan_speed
from gripline.sim.scenario import RunSettings
from gripline.track.matching import Matcher
from gripline.track.track import Track
from gripline.vehicle.parameters import Vehicle
from gripline.vehicle.state import Command

_FROM_OUTSIDE = ("emergency_stop", "dead_man", "silent_outputs", "gate_paused")


class Setup(NamedTuple):
    """What to replay with. `tracks` and `profiles` are in order, and start with those first used.

    With `replan`, a plan made now stands in for each of the `profiles`. `learned` is what
    each of those had from practice, by its `plan_name`.
    """

    vehicle: Vehicle
    settings: RunSettings
    tracks: Sequence[Track]
    profiles: Sequence[SpeedProfile]
    replan: bool
    learned: Mapping[str, Learned | None]


class Chain(Driver):
    """A driver behind an estimator, whose parts each take a new plan at a step of their own."""

    def __init__(self, setup: Setup) -> None:
        vehicle, settings = setup.vehicle, setup.settings
        first = next(iter(setup.learned.values()), None)
        # Plans change as recorded, so neither practice nor the grip estimate makes new ones.
        as_recorded = {"practice.enabled": False, "grip.feed_planner": False}
        driving = settings.changed(as_recorded | {"grip.enabled": settings.grip.running})
        super().__init__(setup.tracks[0], vehicle, settings=driving, learned=first)
        self._estimator = Estimator(vehicle, settings.estimator)
        self._engaged = True
        self.changes_plan = len(setup.profiles) > 1
        self.statuses = [self.status]
        self._tracks = {
            track.checksum: ease_path(track, vehicle) if setup.replan else track
            for track in setup.tracks
        }
        self._plans = {
            plan_name(profile): plan_speed(
                track,
                vehicle,
                settings.planner,
                setup.learned.get(plan_name(profile), self._learned),
            )
            if setup.replan
            else profile
            for profile in setup.profiles
            if (track := self._tracks.get(profile.track))
        }
        self._followers: dict[str, Handover[Any]] = {
            topics.STEER_REQUEST.name: self._steering,
            topics.FORCE_REQUEST.name: self._longitudinal,
        }
        self._taken = dict.fromkeys(self._followers, plan_name(self.profile))
        if self._plans:
            self.take_track(setup.tracks[0].checksum)
            self.take_everywhere(setup.profiles[0])

    def take_track(self, checksum: int) -> None:
        """Match on the recorded track of this checksum."""
        track = self._tracks.get(checksum)
        if track and track.checksum != self._matcher.track.checksum:
            self._matcher = Matcher(track)
            self._take_track(track)

    def take_plan(self, taken: PlanTaken) -> None:
        plan, follower = self._plans.get(taken.plan), self._followers.get(taken.request)
        if plan and follower:
            # The first plan is announced too, and is no change.
            if self._state or plan_name(plan) != self._taken[taken.request]:
                follower.follow(plan)
            self._taken[taken.request] = plan_name(plan)
            if plan is not self.profile:
                self.profile = plan
                self._gate.follow(plan)

    def take_everywhere(self, profile: SpeedProfile) -> None:
        """Change plan and track at once, for a bag that does not tell when each node did."""
        self.take_track(profile.track)
        for request in self._followers:
            self.take_plan(PlanTaken(0.0, request, plan_name(profile)))

    def take_status(self, status: GateStatus) -> None:
        """Stop for what the bag's readings do not show. Today's gate is to find the rest."""
        engaged = status.mode == "engaged"
        if status.fault in _FROM_OUTSIDE and not engaged:
            self.emergency_stop()
        elif engaged and not self._engaged and status.time:
            settings = self._settings.gate_settings().changed({"auto_engage": True})
            self._gate = Gate(self._vehicle, self.profile, settings)
            self._gate.envelope.take_track(self._matcher.track)
        self._engaged = engaged

    def take_command(self, command: Command) -> None:
        """The car obeyed the recorded command, so that is the one for the estimator."""
        self._estimator.take_command(command)

    def answer(self, readings: Readings) -> Command | None:
        """The command for these readings, once there is a state."""
        state = self._estimator.step(readings)
        self.sense(readings)
        if self._settings.gate.dead_man:
            self.hold_dead_man()
        command = self.step(state) if state else None
        if self.status is not self.statuses[-1]:
            self.statuses.append(self.status)
        return command
