"""Notices what has fallen silent. It counts from arrival, so stamps may be on any clock."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gripline.control.safety.pulse import Pulse
from gripline.control.safety.settings import GateSettings
from gripline.control.safety.state_watch import StateWatch
from gripline.control.safety.status import Fault, FaultName

_STATE_PERIODS, _POSE_PERIODS = 2.5, 5.5
_LEAST_POSE_TIMEOUT = 0.1
_SECOND_POSE_TIMEOUT = 2.0  # until the second pose there is no period to go by
_SILENCES: tuple[tuple[FaultName, str], ...] = (
    ("silent_matcher", "path error"),
    ("silent_steering", "steering request"),
    ("silent_longitudinal", "force request"),
)


class Watchdog:
    """Times are on the gate's `clock`.

    `parts` has the last arrival of a path error, a steering request and a force request, and
    `answered` that of a sound set of the three. `doubt` says what was wrong with later sets.
    """

    def __init__(self, settings: GateSettings, states: StateWatch) -> None:
        self._settings, self._states = settings, states
        self._pose, self._used = Pulse(), Pulse()
        self._fresh_at = self._used_at = math.inf
        self.clock = 0.0
        self.parts = [-math.inf] * len(_SILENCES)
        self.answered = self._held = -math.inf
        self.doubt: Fault | None = None

    @property
    def timeout(self) -> float:
        return max(self._settings.timeout_s, _STATE_PERIODS * self._states.pulse.period)

    def hear_pose(self, pose: Sequence[float], usable: bool = True) -> None:
        """A pose has come from the sensor. One that is not `usable` shows only the rate."""
        if self._settings.watch_pose and math.isfinite(sum(pose)) and pose[0] != self._pose.stamp:
            self._pose.beat(self.clock, pose[0])
            self._fresh_at = self.clock if usable else min(self._fresh_at, self.clock)

    def hear_pose_used(self, stamp: float) -> None:
        """The estimator last used the pose of `stamp`; minus infinity if it has used none."""
        if stamp == -math.inf:
            self._used_at = min(self._used_at, self.clock)
        elif self._settings.watch_pose and stamp != self._used.stamp:
            self._used.beat(self.clock, stamp)
            self._used_at = self.clock

    def hear_dead_man(self, held: bool) -> None:
        self._held = self.clock if held else -math.inf

    def overdue(self) -> Fault | None:
        """The silence that is furthest upstream, if any has lasted too long."""
        clock, settings = self.clock, self._settings
        if clock - self.answered > settings.timeout_s and clock - self.answered > self.timeout:
            return self._cause()
        if settings.dead_man and clock - self._held > settings.dead_man_timeout_s:
            return Fault("dead_man", "the switch is released, or silent")
        return self._pose_lost()

    def _pose_lost(self) -> Fault | None:
        clock, pose, limit = self.clock, self._pose, self._settings.pose_timeout_s
        if period := pose.period or self._used.period:
            limit = limit or max(_POSE_PERIODS * period, _LEAST_POSE_TIMEOUT)
        elif self._used.heard > -math.inf:
            limit = limit or _SECOND_POSE_TIMEOUT
        else:  # dead reckoning, or somebody else's estimator
            return None
        if pose.period and clock - pose.heard > limit:
            return Fault("pose_lost", f"no pose for {clock - pose.heard:.2f} s")
        unused = clock - min(self._fresh_at, self._used_at)
        # A pose can be used only with a state, so slow states must not count against it.
        if unused > limit and unused > self.timeout:
            why = "; poses come, so check their stamps" if clock - pose.heard < limit / 2 else ""
            return Fault("pose_lost", f"no pose used for {unused:.2f} s{why}")
        return None

    def _cause(self) -> Fault:
        # What died first was last heard a little after the last full answer.
        since, states = self.clock - self.timeout / 2, self._states
        lasted = f"for {self.clock - self.answered:.2f} s" if self.answered >= 0 else "yet"
        if states.pulse.heard < since:
            return states.doubt or Fault("stale_state", f"no new state {lasted}")
        if self.doubt:
            return self.doubt
        for heard, (name, part) in zip(self.parts, _SILENCES, strict=True):
            if heard < since:
                return Fault(name, f"no {part} {lasted}")
        name, part = _SILENCES[self.parts.index(min(self.parts))]
        return Fault(name, f"no timely {part} {lasted}")
