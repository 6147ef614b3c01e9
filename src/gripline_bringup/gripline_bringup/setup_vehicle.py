"""From a user's options and parameter files to the checked parameters of a real car's nodes."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gripline.adapters.inputs import Inputs
from gripline.adapters.outputs import Outputs, OutputSettings
from gripline.adapters.sources import InputSettings
from gripline.cli.scenario import take_section, warn_of_unused_mu
from gripline.control.by_wire.layer import ByWireLayer
from gripline.control.registry import is_racing
from gripline.driver import Driver, DriverSettings
from gripline.errors import InputError
from gripline.estimation.ekf import Estimator, EstimatorSettings
from gripline.files import find_file
from gripline.planning.profile import SpeedProfile
from gripline.settings import merged
from gripline.track.loading import load_track
from gripline.track.track import Track
from gripline.vehicle.loading import load_vehicle
from gripline.vehicle.parameters import Vehicle
from gripline_bringup.display_settings import DisplaySettings
from gripline_bringup.graph import BY_WIRE, VEHICLE, NodeSpec, optional
from gripline_bringup.parameter_file import practice_file, read_parameters, write_parameters
from gripline_bringup.share import shared

OPTION_KEYS = {
    "track": "track",
    "vehicle": "vehicle",
    "controller": "controller",
    "mu": "planner.mu",
    "grip": "planner.grip",
    "max_speed": "planner.max_speed_mps",
}
_ROS_NAME = re.compile(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", re.ASCII)


class CarSettings(DriverSettings):
    """The parameters of every node on a vehicle."""

    track: str | None = None
    vehicle: str | None = None
    use_sim_time: bool = False
    estimator: EstimatorSettings = EstimatorSettings()
    inputs: InputSettings = InputSettings()
    outputs: OutputSettings = OutputSettings()
    display: DisplaySettings = DisplaySettings()
    by_wire: bool = False
    """Also send each command as steering torque, throttle, brake pressure and gear."""


@dataclass(frozen=True)
class VehicleSetup:
    """A checked car and track, their settings, and the plan that they lead to."""

    vehicle: Vehicle
    track: Track
    settings: CarSettings
    profile: SpeedProfile

    @property
    def nodes(self) -> tuple[NodeSpec, ...]:
        """Those that drive the car."""
        return optional((*VEHICLE, BY_WIRE) if self.settings.by_wire else VEHICLE, self.settings)

    def describe(self) -> str:
        """What the car will do once it is engaged."""
        plan = self.profile
        return (
            f"ROS_DOMAIN_ID={os.environ.get('ROS_DOMAIN_ID') or 0}: {self.vehicle.name} on "
            f"{self.track.name}, using {plan.grip:.0%} of a friction of {plan.friction.max():.2f}, "
            f"at up to {plan.speed.max():.1f} m/s"
        )

    def write(
        self, scratch: Path, run_folder: Path | None = None, more: Mapping[str, Any] | None = None
    ) -> Path:
        """Write one ROS parameter file for all nodes into `scratch`, and return its path."""
        values = {**self.settings.model_dump(mode="json"), "recorder.out": str(run_folder or "")}
        values |= practice_file(self.settings.practice, run_folder)
        return write_parameters(scratch, self.vehicle, {**values, **(more or {})})


def set_up_vehicle(
    options: Mapping[str, Any], changes: Mapping[str, Any], config: str | None = None
) -> VehicleSetup:
    """Check everything, before any node starts.

    `changes`, by dotted key, win over `options` that are not `None`; those over `config`, a shipped
    configuration's name or a file; that over config/vehicle.yaml.
    """
    paths = [shared("config") / "vehicle.yaml"]
    if config:
        paths.append(find_file(config, shared("config") / "vehicles", "configuration"))
    setup = check_car({path: read_parameters(path) for path in paths}, options, changes)
    warn_of_unused_mu(setup.settings.planner)
    inputs = setup.settings.inputs
    Outputs(setup.vehicle, setup.settings.outputs)
    if setup.settings.by_wire:
        ByWireLayer(setup.vehicle)
    adapter = Inputs(setup.vehicle, inputs)
    if not adapter.sources:
        raise InputError("no source has a topic", place="inputs")
    named = {f"inputs.{source}.topic": topic for source, (topic, _) in adapter.sources.items()}
    named |= {"inputs.tf.topic": inputs.tf.topic, "inputs.tf.static_topic": inputs.tf.static_topic}
    named |= {"inputs.joy.topic": inputs.joy.topic, "outputs.topic": setup.settings.outputs.topic}
    for place, topic in named.items():
        _check_name(topic.removeprefix("~"), place)
    if inputs.joy.used and inputs.joy.topic.lstrip("/") == named["outputs.topic"].lstrip("/"):
        raise InputError("is where the commands go; rename one", place="inputs.joy.topic")
    if inputs.fix.topic and inputs.fix.origin_latitude_deg is None and not setup.track.origin:
        cause = f"the track {setup.track.name} has no geodetic origin, so give one here"
        raise InputError(cause, place="inputs.fix.origin_latitude_deg")
    return setup


def check_car(
    files: Mapping[Path, Mapping[str, Any]], options: Mapping[str, Any], changes: Mapping[str, Any]
) -> VehicleSetup:
    """Lay the values of `files`, `options` and `changes` on each other, checking each."""
    changes = dict(changes)
    of_vehicle = take_section(changes, "vehicle")
    given = {OPTION_KEYS[name]: value for name, value in options.items() if value is not None}
    values: dict[str, Any] = {}
    for source, layer in (*files.items(), ("", given), ("--set", changes)):
        values.update(layer)
        settings = CarSettings.parse(merged({}, values), str(source))
    if not (settings.track and settings.vehicle):
        missing = "vehicle" if settings.track else "track"
        raise InputError("is required: name a preset or a file", place=missing)

    track = load_track(settings.track)
    vehicle = load_vehicle(settings.vehicle).changed(of_vehicle, "--set", "vehicle")
    unset = settings.longitudinal.speed_gain_nspm is None
    if unset and "outputs.topic" in values and not is_racing(settings.controller):
        gain = settings.outputs.speed_gain(vehicle)
        settings = settings.changed({"longitudinal.speed_gain_nspm": gain})
    if "outputs.topic" in values:  # and so not a replay, which has no adapters
        settings = _with_what_inputs_imply(settings, values)
    # Build what the nodes will build, and so find what they would refuse.
    Estimator(vehicle, settings.estimator)
    # Practice is a node's work, and a `Driver` refuses settings that it would ignore.
    driver = Driver(track, vehicle, settings=settings.changed({"practice.enabled": False}))
    return VehicleSetup(vehicle, track, settings, driver.profile)


def _with_what_inputs_imply(settings: CarSettings, values: Mapping[str, Any]) -> CarSettings:
    """`values` are those that the user gave."""
    inputs = settings.inputs
    if inputs.joy.dead_man_button is not None:
        if "gate.dead_man" in values and not settings.gate.dead_man:
            cause = "would stop nothing, since gate.dead_man is false"
            raise InputError(cause, place="inputs.joy.dead_man_button")
        settings = settings.changed({"gate.dead_man": True})
    if settings.display.tf == "full" and inputs.tf.use_pose:
        cause = "would take Gripline's own estimate for a pose, since display.tf is full"
        raise InputError(cause, place="inputs.tf.use_pose")
    # Each of these says that nothing else localises the car.
    if not inputs.tf.use_pose and (
        settings.display.tf == "full" or settings.estimator.dead_reckoning
    ):
        settings = settings.changed({"inputs.tf.topic": ""})
    return settings


def checked_namespace(namespace: str) -> str:
    """`namespace` as ROS wants it, with a leading slash."""
    _check_name(namespace, "namespace")
    return "/" + namespace.removeprefix("/")


def _check_name(name: str, place: str) -> None:
    if not _ROS_NAME.fullmatch(name):
        cause = f"expected names of letters, digits and _, parted by /, got {name!r}"
        raise InputError(cause, place=place)
