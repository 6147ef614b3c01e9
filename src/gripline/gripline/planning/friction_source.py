"""Whose friction the planner uses: the grip estimator's, or one that was set while driving."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from gripline.planning.speed import PlannerSettings


class FrictionSource(NamedTuple):
    """The `estimated` friction stands in for `planner.mu`, unless that was set while driving."""

    estimated: float | None = None
    set_by_user: bool = False

    def after_setting(self, keys: Container[str], planner: PlannerSettings) -> FrictionSource:
        """Once these dotted keys have been set, to give `planner`. Null hands friction back."""
        return self._replace(set_by_user=planner.mu is not None) if "planner.mu" in keys else self

    def applied_to(self, planner: PlannerSettings) -> PlannerSettings:
        if self.estimated is None or self.set_by_user:
            return planner
        return planner.changed({"mu": self.estimated})
