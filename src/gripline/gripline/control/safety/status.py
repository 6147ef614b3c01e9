"""What the gate reports."""

from __future__ import annotations

from typing import Literal, NamedTuple

Mode = Literal["disengaged", "engaged", "stopping", "stopped"]
FaultName = Literal[
    "stale_state",
    "non_finite_state",
    "out_of_order_state",
    "pose_jump",
    "pose_lost",
    "silent_matcher",
    "silent_steering",
    "silent_longitudinal",
    "silent_outputs",
    "gate_paused",
    "non_finite_request",
    "path_error",
    "sideslip",
    "emergency_stop",
    "dead_man",
]


class Fault(NamedTuple):
    """A reason not to drive, and what was seen."""

    name: FaultName
    detail: str

    def __str__(self) -> str:
        return f"{self.name} ({self.detail})"


class GateStatus(NamedTuple):
    """The gate's `mode` since `time`. `fault` is the name of the latched fault, or empty."""

    time: float
    mode: Mode
    fault: str = ""
    detail: str = ""
