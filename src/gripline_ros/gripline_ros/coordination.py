"""The topics that keep a simulated run in order. They carry no data, and are not recorded."""

from __future__ import annotations

from typing import Any, NamedTuple

from gripline.analysis.codecs import FixedCodec, VariableCodec
from gripline.analysis.topics import Delivery, Topic
from gripline.sim.records import Outcome


class Presence(NamedTuple):
    """A node, the topics that it listens to, and whether it is ready to start."""

    node: str
    subscriptions: list[str]
    ready: bool


class Announcement(NamedTuple):
    """Which sensors reported at `time`, in the order of `Readings`."""

    time: float
    pose: bool
    imu: bool
    wheels: bool
    steering: bool


class Progress(NamedTuple):
    """The `fraction` of a run that is done, and its outcome if it were to end now."""

    fraction: float
    outcome: Outcome


def _build_progress(fraction: float, completed: bool, failure: str, *rest: Any) -> Progress:
    return Progress(fraction, Outcome(completed, failure, tuple(rest[0].tolist()), *rest[1:]))


TIME = FixedCodec("rosgraph_msgs/msg/Clock", [], {}, float, lambda time: (time,), stamp="clock")
TEXT = VariableCodec("std_msgs/msg/String", ["data"], {}, str, lambda text: (text,))

PRESENCE: Topic[Presence] = Topic("sim/presence", Delivery.LATCHED, VariableCodec(
    "gripline_msgs/msg/Presence", Presence._fields, {}, Presence,
))  # fmt: skip
LOCKSTEP: Topic[Announcement] = Topic("sim/lockstep", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/Lockstep", Announcement._fields[1:], {}, Announcement,
))  # fmt: skip
PROGRESS: Topic[Progress] = Topic("sim/progress", Delivery.RELIABLE, VariableCodec(
    "gripline_msgs/msg/Progress", ["fraction", *(f"outcome.{name}" for name in Outcome._fields)],
    {}, _build_progress, lambda progress: (progress.fraction, *progress.outcome),
))  # fmt: skip
NO_STATE: Topic[float] = Topic("sim/no_state", Delivery.RELIABLE, TIME)
"""In lockstep, a time at which the estimator has no state, so that no command will come."""
PLAN_HEARD: Topic[str] = Topic("sim/plan_heard", Delivery.RELIABLE, TEXT)
"""In lockstep with a node that feeds the planner, the name of one that has taken in a plan."""
RECORDED_UNTIL: Topic[float] = Topic("sim/recorded_until", Delivery.RELIABLE, TIME)
"""How far the recorder has come. In lockstep the bridge stays close to it."""
PRACTICE_OVER: Topic[float] = Topic("sim/practice_over", Delivery.RELIABLE, TIME)
"""The practice node has learnt from the last lap. The recorder waits for this."""


def settled(node: str) -> Topic[float]:
    """In lockstep, a time that `node` is done with, and any new plan that it led to."""
    return Topic(f"sim/settled/{node}", Delivery.RELIABLE, TIME)
