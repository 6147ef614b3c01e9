"""Tells whether a process that was paused is still being given the messages that it missed."""

from __future__ import annotations

import math

from gripline_vehicle.timekeeper import PAUSE_S

_LONGEST_S = 5.0
"""Stamps that do not keep pace with the node's clock would never catch up."""


class Backlog:
    """Set `newest` to the stamp of each message. Stamps may have any offset from the clock."""

    def __init__(self) -> None:
        self.newest = self._offset = math.nan
        self._ran_at, self._resumed_at = math.inf, -math.inf

    def in_step(self, clock: float) -> None:
        """The newest message is a current one, at this time of the node's clock."""
        self._offset = clock - self.newest

    def is_old(self, stamp: float, clock: float) -> bool:
        """Whether a message of this `stamp` has waited through a pause."""
        return max(clock - self._offset, self.newest) - stamp > PAUSE_S

    def pending(self, clock: float, steady: float) -> bool:
        """Call it whenever the process runs. Before the first `in_step` nothing is pending."""
        if steady - self._ran_at > PAUSE_S and not math.isnan(self._offset):
            self._resumed_at = steady
        self._ran_at = steady
        # At first even `/clock` may be old.
        if steady - self._resumed_at < (_LONGEST_S if self.is_old(self.newest, clock) else PAUSE_S):
            return True
        self._resumed_at = -math.inf
        return False
