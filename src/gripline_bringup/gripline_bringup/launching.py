"""What the launch files share. It needs `launch`, which the ROS wheels lack."""

from __future__ import annotations

import atexit
import os
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from gripline.cli.scenario import with_switches
from gripline.errors import InputError
from gripline.files import parse_yaml
from gripline.vehicle.parameters import Vehicle
from gripline_bringup.graph import DISPLAY, RECORDER_START_S, RECORDING, NodeSpec
from gripline_bringup.network import confine, private_domain
from gripline_bringup.rviz import write_view
from gripline_bringup.setup_vehicle import checked_namespace
from gripline_ros.launcher import LAUNCHER

DRIVING = {
    "track": "A track preset's name, or a track file.",
    "vehicle": "A vehicle preset's name, or a vehicle file.",
    "controller": "The steering controller.",
    "mu": "The friction that the controller believes.",
    "grip": "The share of the friction that the plan uses.",
    "learned": "A file from gripline practice, to plan with.",
    "practice": "true: learn from each lap, and plan the next with that.",
    "envelope": "true: filter the steering so that the car cannot spin.",
}
PRIVATE = {"domain_id": "The ROS domain. By default one that is not in use."}
_COMMON = {
    "set": "Any other parameters, as YAML by dotted key: {planner.max_speed_mps: 5}.",
    "namespace": "The namespace of all nodes and topics.",
    "use_sim_time": "true: the nodes follow /clock.",
    "rviz": "true: open RViz, and run the display node.",
    "display": "true: run the display node, for an RViz elsewhere.",
}
_TEXTS = ("track", "vehicle", "controller", "config", "out", "bag", "namespace", "learned")
_SWITCHES = ("use_sim_time", "rviz", "display", "lockstep", "loop", "envelope", "practice")


class Launch:
    """The arguments that were given, and the actions that follow from the common ones."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self.given: dict[str, Any] = {
            name: text if name in _TEXTS else parse_yaml(text, name)
            for name, text in texts.items()
            if text
        }
        for name in _SWITCHES:
            if not isinstance(self.given.get(name, False), bool):
                raise InputError(f"must be true or false, got {texts[name]!r}", place=name)
        if not isinstance(self.given.get("set", {}), dict):
            raise InputError("expected keys with values, as in {planner.mu: 0.8}", place="set")
        self._namespace = checked_namespace(self.given.get("namespace", ""))
        self._held = ExitStack()
        atexit.register(self._held.close)
        scratch = tempfile.TemporaryDirectory(prefix="gripline-")
        self.scratch = Path(self._held.enter_context(scratch))

    def changes(self, **keys: str) -> dict[str, Any]:
        """`set`, on top of the common switches and the arguments that `keys` give a dotted key."""
        keys |= {"use_sim_time": "use_sim_time", "envelope": "envelope.enabled"}
        keys |= {"practice": "practice.enabled"}
        named = {key: self.given[name] for name, key in keys.items() if name in self.given}
        changes = {str(key): value for key, value in self.given.get("set", {}).items()}
        learned = self.given.get("learned")
        return with_switches(named | changes, Path(learned) if learned else None)

    def with_display(self, nodes: tuple[NodeSpec, ...]) -> tuple[NodeSpec, ...]:
        return (*nodes, DISPLAY) if self.given.get("rviz") or self.given.get("display") else nodes

    def confine(self) -> Action:
        """Keep all that is started to this computer, and to a domain of its own."""
        domain = self._held.enter_context(private_domain(self.given.get("domain_id")))
        confine(domain)
        return LogInfo(msg=f"ROS_DOMAIN_ID={domain}, on this computer only")

    def node(self, spec: NodeSpec, parameters: Path, **options: Any) -> Action:
        return Node(
            package=spec.package,
            executable=spec.name,
            namespace=self._namespace,
            parameters=[parameters],
            output="both",  # a node keeps no log file itself, or it could wait for the disk
            additional_env={LAUNCHER: str(os.getpid())},
            sigterm_timeout="60",  # the car is stopped first, and the report written
            **options,
        )

    def rviz(self, vehicle: Vehicle, use_sim_time: bool) -> list[Action]:
        """RViz, if it was asked for. Closing it ends nothing."""
        if not self.given.get("rviz"):
            return []
        view = write_view(self.scratch, vehicle, self._namespace)
        return [
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=self._namespace,
                arguments=["-d", str(view)],
                parameters=[{"use_sim_time": use_sim_time}],
            )
        ]


def describe(
    arguments: Mapping[str, str], start: Callable[[Launch], list[Action]]
) -> LaunchDescription:
    """A launch file with these and the common arguments. `start` must check all input first."""
    arguments = {**arguments, **_COMMON}

    def begin(context: LaunchContext) -> list[Action]:
        return start(Launch({name: context.launch_configurations[name] for name in arguments}))

    declared = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=begin)])


def once_recording(recorder: Action, others: list[Action]) -> list[Action]:
    """Start `recorder`, and `others` once it listens, has died or has taken too long."""
    heard = b""

    def start_others(context: LaunchContext) -> list[Action]:
        waiting, others[:] = list(others), []
        return [] if context.is_shutdown else waiting

    def on_text(event: Any) -> Action | None:
        nonlocal heard
        heard = heard[-len(RECORDING) :] + event.text
        return OpaqueFunction(function=start_others) if RECORDING.encode() in heard else None

    def on_exit(_: Any, context: LaunchContext) -> list[Action]:
        return start_others(context)

    return [
        RegisterEventHandler(OnProcessIO(target_action=recorder, on_stderr=on_text)),
        RegisterEventHandler(OnProcessExit(target_action=recorder, on_exit=on_exit)),
        TimerAction(period=RECORDER_START_S, actions=[OpaqueFunction(function=start_others)]),
        recorder,
    ]


def end_run(event: Any, context: LaunchContext) -> list[Action]:
    """For a node whose end ends all. An error is how launch comes to exit with status 1."""
    if context.is_shutdown:
        return []
    if event.returncode:
        raise RuntimeError(f"{event.process_name} ended with status {event.returncode}")
    return [Shutdown(reason=f"{event.process_name} ended")]
