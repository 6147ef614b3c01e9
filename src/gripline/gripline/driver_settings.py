"""The parameters of the whole chain from state to command."""

from __future__ import annotations

from typing import Any

from pydantic import Field, model_validator

from gripline.control.envelope.filter import EnvelopeSettings
from gripline.control.gate import GateSettings
from gripline.control.longitudinal import LongitudinalSettings
from gripline.control.recovery.handover import RecoverySettings
from gripline.control.registry import is_racing, steering_class
from gripline.errors import InputError
from gripline.estimation.grip.settings import GripSettings
from gripline.learning.settings import PracticeSettings
from gripline.planning.speed import PlannerSettings
from gripline.settings import Settings, dotted


class DriverSettings(Settings):
    """The parameters of planner, controllers and gate."""

    planner: PlannerSettings = PlannerSettings()
    controller: str = "mpc"
    """Name of the steering controller."""
    steering: dict[str, Any] = Field(default_factory=dict)
    """That controller's own parameters."""
    longitudinal: LongitudinalSettings = LongitudinalSettings()
    recovery: RecoverySettings = RecoverySettings()
    envelope: EnvelopeSettings = EnvelopeSettings()
    grip: GripSettings = GripSettings()
    practice: PracticeSettings = PracticeSettings()
    gate: GateSettings = GateSettings()

    @model_validator(mode="after")
    def _one_source_of_friction(self) -> DriverSettings:
        if self.grip.feed_planner and (self.practice.enabled or self.planner.learned):
            raise ValueError("grip.feed_planner does not go with practice or a learned file")
        return self

    def check_speed_law(self) -> None:
        """Raise `InputError` if `longitudinal` is set for a controller that would ignore it."""
        if self.longitudinal != (usual := LongitudinalSettings()) and is_racing(self.controller):
            values, defaults = dotted(self.longitudinal.model_dump()), dotted(usual.model_dump())
            key = next(key for key, value in values.items() if value != defaults.get(key))
            cause = f"has no effect: {self.controller} drives and brakes by its own `steering.*`"
            raise InputError(cause, place=f"longitudinal.{key}")

    def practice_settings(self) -> PracticeSettings:
        """`practice`, with no aim for a controller that chooses its own line."""
        aims = getattr(steering_class(self.controller), "FOLLOWS_AIM", False)
        return self.practice.changed({"aim": self.practice.aim and aims})

    def gate_settings(self) -> GateSettings:
        """`gate`, with the controller's own values for the limits that are unset."""
        defaults = getattr(steering_class(self.controller), "GATE_DEFAULTS", {})
        return self.gate.changed(
            {k: v for k, v in defaults.items() if getattr(self.gate, k) is None}
        )
