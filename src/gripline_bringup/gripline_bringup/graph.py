"""The graph, described once for the launch files, `gripline graph` and `gripline vehicle`."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, NamedTuple

from gripline.control.registry import is_racing
from gripline.errors import InputError, suggestion

if TYPE_CHECKING:
    from gripline.driver import DriverSettings
    from gripline_ros.node import GriplineNode


class NodeSpec(NamedTuple):
    """A node. Its module and its executable have its name, and its class is `<Name>Node`."""

    package: str
    name: str

    def build(self) -> GriplineNode:
        module = importlib.import_module(f"{self.package}.{self.name}")
        node: GriplineNode = getattr(module, f"{self.name.title().replace('_', '')}Node")()
        return node


MAP = NodeSpec("gripline_map", "map")
PLANNER = NodeSpec("gripline_planner", "planner")
LATERAL = NodeSpec("gripline_lateral", "lateral")
LONGITUDINAL = NodeSpec("gripline_longitudinal", "longitudinal")
PREDICTIVE = NodeSpec("gripline_predictive", "predictive")
LOOP = (
    NodeSpec("gripline_estimator", "estimator"),
    NodeSpec("gripline_matcher", "matcher"),
    LATERAL,
    LONGITUDINAL,
)
ENVELOPE = NodeSpec("gripline_lateral", "envelope")
GRIP = NodeSpec("gripline_estimator", "grip")
PRACTICE = NodeSpec("gripline_planner", "practice")
GATE = NodeSpec("gripline_vehicle", "gate")
INPUTS = NodeSpec("gripline_vehicle", "inputs")
OUTPUTS = NodeSpec("gripline_vehicle", "outputs")
BY_WIRE = NodeSpec("gripline_vehicle", "by_wire")
BRIDGE = NodeSpec("gripline_sim", "bridge")
PLAYER = NodeSpec("gripline_bringup", "player")
RECORDER = NodeSpec("gripline_bringup", "recorder")
DISPLAY = NodeSpec("gripline_bringup", "display")

STACK = (MAP, PLANNER, *LOOP, GATE)
"""What drives a car, simulated or not."""
SIMULATION = (*STACK, BRIDGE, RECORDER)
VEHICLE = (*STACK, INPUTS, OUTPUTS)
REPLAY = (*STACK, PLAYER)
"""It has no `outputs`, so nothing in it speaks a car's language."""
ALL = (*VEHICLE, PREDICTIVE, ENVELOPE, GRIP, PRACTICE, BY_WIRE, BRIDGE, PLAYER, RECORDER, DISPLAY)

RESTARTED = (*LOOP, PREDICTIVE, ENVELOPE, INPUTS, DISPLAY)
"""What is started again if it dies on a vehicle. Meanwhile the gate stops the car and latches.

A new map, planner or `practice` would undo what was set or learnt while driving. A new gate,
`outputs` or `by_wire` could set a car off that nobody has engaged again.
"""
RESTART_DELAY_S = 1.0
RECORDER_START_S = 30.0
"""The longest that a vehicle's other nodes wait for the recorder."""
RECORDING = "recording into"
"""What the recorder prints once it listens."""


def optional(nodes: tuple[NodeSpec, ...], settings: DriverSettings) -> tuple[NodeSpec, ...]:
    """`nodes`, and those that `settings` switch on.

    For a controller that commands both axes, `predictive` stands for `lateral` and `longitudinal`.
    """
    if is_racing(settings.controller):
        nodes = tuple(PREDICTIVE if n is LATERAL else n for n in nodes if n is not LONGITUDINAL)
    switches = {
        ENVELOPE: settings.envelope.enabled,
        GRIP: settings.grip.running,
        PRACTICE: settings.practice.enabled,
    }
    return (*nodes, *(node for node, enabled in switches.items() if enabled))


def chosen(nodes: tuple[NodeSpec, ...], names: object) -> tuple[NodeSpec, ...]:
    """Those of `nodes` that a user's list of `names` holds; all of them for `None`."""
    if names is None:
        return nodes
    known = {node.name: node for node in nodes}
    wanted = [str(name) for name in (names if isinstance(names, list) else [names])]
    for name in wanted:
        if name not in known:
            raise InputError(f"no node is called '{name}'; {suggestion(name, known)}", "nodes")
    return tuple(node for node in nodes if node.name in wanted)
