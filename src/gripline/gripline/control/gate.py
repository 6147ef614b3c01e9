"""The safety gate: the last step before the actuators.

It passes the controllers' requests within the vehicle's limits. On a fault it stops the car itself.
"""

from __future__ import annotations

import math

from gripline.control.handover import keep
from gripline.control.requests import ForceRequest, SteerRequest
from gripline.control.safety.envelope import Envelope
from gripline.control.safety.limiter import Limiter
from gripline.control.safety.pulse import StampClock
from gripline.control.safety.reckoning import Reading
from gripline.control.safety.settings import GateSettings
from gripline.control.safety.state_watch import FAR, StateWatch
from gripline.control.safety.status import Fault, GateStatus, Mode
from gripline.control.safety.stop import Stop
from gripline.control.safety.watchdog import Watchdog
from gripline.planning.profile import SpeedProfile
from gripline.track.path_error import PathError
from gripline.vehicle.chassis import creep_speed
from gripline.vehicle.parameters import Vehicle
from gripline.vehicle.state import Command, VehicleState

__all__ = ["Gate", "GateSettings"]

_BLIND_BRAKING = 0.2  # of the believed friction
_BREACH_S = 0.02  # one noisy state is no fault
_NOT_FINITE = Fault("non_finite_request", "a controller asks for NaN or infinity")
_EMERGENCY = Fault("emergency_stop", "it was asked to stop")


class Gate:
    """Its commands are finite, and within the limits of steering angle, rate and force.

    With a clock, call `see` with each state, `answer` with each set of requests, and `tick` as
    time passes. Without one, call `step` alone. All but `see` may return a command.
    """

    def __init__(self, vehicle: Vehicle, profile: SpeedProfile, settings: GateSettings) -> None:
        self._vehicle, self._profile = vehicle, profile
        self._states = StateWatch(vehicle, settings)
        self.watchdog = Watchdog(settings, self._states)
        self.envelope = Envelope(vehicle, settings)
        self._stop, self._limiter = Stop(vehicle, profile, self._states), Limiter(vehicle)
        self._stamps = StampClock()
        self._plans = {profile.track: profile}
        self._error: PathError | None = None
        self._along: PathError | None = None  # the last on a path that the car was let onto
        self._now = self._inside_at = self._commanded_at = 0.0
        self._passed = -math.inf
        self._pressed = self._braking = False
        self.status = GateStatus(0.0, "engaged" if settings.auto_engage else "disengaged")

    @property
    def newest(self) -> float:
        """The stamp of the newest sound state, or NaN."""
        return self._states.pulse.stamp

    def follow(self, profile: SpeedProfile) -> None:
        """Take a new plan. A stop that has begun keeps its own."""
        keep(self._plans, profile.track, profile, self.envelope.track)

    def engage(self) -> Fault | None:
        """Drive, and clear a latched fault; or return what forbids it."""
        if self.status.mode == "engaged":
            return None
        error, states = self._error, self._states
        refusal = _EMERGENCY if self._pressed else self.watchdog.overdue() or states.doubt
        if refusal or not error or (refusal := self.envelope.unfit_to_start(error)):
            return refusal
        self.envelope.begin(error)
        self._along = error
        self._limiter.take_over(self.status.mode == "disengaged")
        self._braking, self._inside_at = False, self.watchdog.clock
        self.status = GateStatus(self._now, "engaged")
        return None

    def disengage(self) -> None:
        """Send no more commands. A fault stays latched."""
        self._braking = False
        self._enter("disengaged")

    def emergency_stop(self, pressed: bool) -> None:
        """A release only makes it possible to `engage` again."""
        self._pressed = pressed
        if pressed:
            self.latch(_EMERGENCY)

    def latch(self, fault: Fault) -> None:
        """Stop the car for `fault`, unless an earlier one is latched."""
        if not self.status.fault:
            mode: Mode = "disengaged" if self.status.mode == "disengaged" else "stopping"
            self.status = GateStatus(self._now, mode, *fault)

    def restart_time(self) -> None:
        """The clock itself has jumped back, as when a bag loops: expect any stamp and any pose."""
        self._states.forget()
        self._passed, self._braking = -math.inf, False

    def sense(
        self,
        pose: Reading = None,
        imu: Reading = None,
        wheels: Reading = None,
        steer: Reading = None,
        odometry: Reading = None,
        *,
        usable: bool = True,
    ) -> None:
        """Take raw readings. While all is well only the pose matters, and only that it comes.

        A pose that is not `usable`, because of its stamp, is as good as none.
        """
        if odometry and not pose:
            pose = odometry[:4]
        if pose:
            self.watchdog.hear_pose(pose, usable)
        if self._braking:
            self._stop.reckoner.take_readings(self._now, pose, imu, wheels, steer)
            if odometry:
                self._stop.reckoner.take_odometry(odometry[4:])

    def see(self, state: VehicleState) -> bool:
        """Take a state, and say whether it is sound."""
        if sound := self._states.accepts(state, self.watchdog.clock):
            self._now = state.time
        if (used := getattr(state, "pose_time", None)) is not None:
            self.watchdog.hear_pose_used(used)
        if self._braking:
            self._stop.reckoner.take_state(state)
        return sound

    def answer(
        self, error: PathError, steering: SteerRequest, force: ForceRequest
    ) -> Command | None:
        """Take the messages of one stamp. They pass if the gate is engaged and they are sound."""
        time, watchdog, pulse = error.state.time, self.watchdog, self._states.pulse
        if time != pulse.stamp:  # its state has yet to be seen, was unsound, or is not the newest
            if not time < pulse.stamp:
                self.see(error.state)
            if not 0 <= pulse.stamp - time <= watchdog.timeout:
                return None
        if time == self._passed or 0 < self._passed - time <= watchdog.timeout:
            return None
        size = math.hypot(error.s, error.lateral, error.heading, *error.state[4:7])
        if not (size < FAR and math.isfinite(steering.steer + force.force + force.speed)):
            watchdog.doubt = _NOT_FINITE
            return None
        clock = watchdog.answered = watchdog.clock
        self._error, self._passed, watchdog.doubt = error, time, None
        if error.track == self.envelope.track:
            self._along = error
        elif self.status.mode == "engaged":
            self._join(error)
        if self.status.mode != "engaged":
            return None
        if not (breach := self.envelope.breach(error)):
            self._inside_at = clock
        elif clock - self._inside_at > _BREACH_S:
            self.latch(breach)
            return None
        self._braking, self._commanded_at = False, clock
        return self._limiter.passed(error.state, steering.steer, force.force, force.speed)

    def tick(self, elapsed: float) -> Command | None:
        """Let time pass. During a stop, return the command for now."""
        self.pass_time(elapsed)
        self._watch()
        return self._own_command() if self.status.mode in ("stopping", "stopped") else None

    def step(self, error: PathError, steering: SteerRequest, force: ForceRequest) -> Command | None:
        """All of the above, with time told from the stamps. `None` only while disengaged."""
        elapsed, now = self._stamps.step(error.state.time)
        self.pass_time(elapsed)
        command = self.answer(error, steering, force) if self.see(error.state) else None
        self._now = now
        self._watch()
        mode, doubt = self.status.mode, self._states.doubt or self.watchdog.doubt
        if mode == "disengaged" or (command and mode == "engaged"):
            return command
        if mode == "engaged" and (not doubt or doubt.name == "out_of_order_state"):
            return self._limiter.last or self._own_command()
        # One bad state latches nothing, but neither is it driven on.
        return self._own_command()

    def pass_time(self, elapsed: float) -> None:
        """As `tick`, but judge nothing yet."""
        self.watchdog.clock += elapsed
        self._now += elapsed
        if self._braking:
            self._stop.advance(self.watchdog.clock, self._limiter.acting(self._states.sound))

    def _watch(self) -> None:
        # Before the first answer there is nothing to miss: the other nodes may still be starting.
        if self._error and self.status.mode == "engaged" and (fault := self.watchdog.overdue()):
            self.latch(fault)

    def _join(self, error: PathError) -> None:
        """Let the car onto its first path or a new one, or else stop it along the old."""
        if fault := self.envelope.unfit_to_join(error):
            self.latch(fault)
        else:
            self.envelope.begin(error)
            self._along = error

    def _enter(self, mode: Mode) -> None:
        if mode != self.status.mode:
            self.status = self.status._replace(time=self._now, mode=mode)

    def _own_command(self) -> Command:
        states, stop, clock = self._states, self._stop, self.watchdog.clock
        acting = self._limiter.acting(states.sound)
        if not self._braking and states.sound and self._along:
            self._braking = True
            self._profile = self._plans.get(self._along.track, self._profile)
            stop.begin(self._profile, self._along.s, states.sound, states.sound_at, acting)
            stop.advance(clock, acting)
        if self._braking:
            if states.doubt and states.doubt.name == "pose_jump":
                stop.reckoner.trusts_pose = False
            wanted = stop.command(acting)
            if self.status.fault and stop.at_rest:
                self._enter("stopped")
        else:  # nothing is known of the car, or it has no path
            grip = float(self._profile.friction.min()) * self._vehicle.weight
            wanted = Command(0.0, acting.steer, -_BLIND_BRAKING * grip)
            speed = math.hypot(*states.sound[4:6]) if states.sound else math.inf
            if self.status.fault and speed < creep_speed(self._vehicle) / 4:
                self._enter("stopped")
        elapsed, self._commanded_at = clock - self._commanded_at, clock
        return self._limiter.limited(self._now, *wanted[1:], elapsed)
