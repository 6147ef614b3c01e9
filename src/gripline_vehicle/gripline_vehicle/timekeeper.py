"""How much time has passed for the gate's watchdog, and whether the gate itself was paused."""

from __future__ import annotations

import math

from gripline.control.safety.pulse import Pulse
from gripline.control.safety.status import Fault

LONGEST_TICK_S = 0.03
"""A longer one means that this process was held up, and its messages are still waiting."""
PAUSE_S = 0.25
"""A process that was held up for this long has left the car to itself."""


class Timekeeper:
    """The steady clock serves until `/clock` speaks, so that there is always a watchdog."""

    def __init__(self) -> None:
        self._clock = Pulse()
        self._ran_at, self._resumed_at = math.inf, -math.inf

    @property
    def simulated(self) -> bool:
        return not math.isnan(self._clock.stamp)

    @property
    def longest_step(self) -> float:
        """The most of one step that counts as silence. A slow `/clock` has long steps."""
        return max(LONGEST_TICK_S, 2 * self._clock.period)

    def step(self, now: float) -> float:
        """The time since the last message on `/clock`; NaN for the first."""
        elapsed = now - self._clock.stamp
        self._clock.beat(0.0, now)
        return elapsed

    def paused(self, steady: float, timeout: float, missed: float = 0.0) -> Fault | None:
        """Call it whenever the process runs. `missed` is a gap in simulated time that has shown.

        A simulator may have waited for the gate, so there a pause counts only with such a gap.
        """
        idle, self._ran_at = steady - self._ran_at, steady
        if idle > PAUSE_S:
            self._resumed_at = steady
        if not self.simulated:
            missed = idle if idle > PAUSE_S else 0.0
        if missed > timeout and steady - self._resumed_at < PAUSE_S:
            return Fault("gate_paused", f"the gate did not run for {missed:.2f} s")
        return None
