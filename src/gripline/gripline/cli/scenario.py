"""The options that describe a run, for every command that plans or drives."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from gripline.planning.speed import PlannerSettings
    from gripline.sim.scenario import Scenario
    from gripline.vehicle.parameters import Vehicle

DEFAULT_TRACK = "ridgeway"
DEFAULT_VEHICLE = "audi_tts"


def _option(name: str, explanation: str, default: str) -> Any:
    return typer.Option(name, help=explanation, show_default=default)


TrackOption = Annotated[str | None, _option("--track", "A preset or a file.", DEFAULT_TRACK)]
VehicleOption = Annotated[str | None, _option("--vehicle", "A preset or a file.", DEFAULT_VEHICLE)]
PlantOption = Annotated[
    str | None,
    _option("--plant", "four_wheel, single_track, yaw_roll or commonroad.", "four_wheel"),
]
ControllerOption = Annotated[str | None, _option("--controller", "The steering law.", "mpc")]
MuOption = Annotated[float | None, _option("--mu", "The friction believed.", "the true one")]
TrueMuOption = Annotated[
    float | None, _option("--true-mu", "The road's friction.", "the vehicle's nominal one")
]
GripOption = Annotated[
    float | None, _option("--grip", "The share of the friction that the plan uses.", "0.9")
]
LapsOption = Annotated[int | None, _option("--laps", "Laps to drive, from rest.", "1")]
EnvelopeFlag = Annotated[
    bool, typer.Option("--envelope", help="Filter the steering so that the car cannot spin.")
]
LearnedOption = Annotated[
    Path | None,
    typer.Option("--learned", metavar="FILE", help="Plan with what gripline practice has learnt."),
]
PracticeFlag = Annotated[
    bool, typer.Option("--practice", help="Learn from each lap, and plan the next with that.")
]
OutOption = Annotated[Path | None, _option("--out", "The run folder.", "runs/DATE-TIME")]


def build_scenario(
    track: str | None = None,
    vehicle: str | None = None,
    plant: str | None = None,
    controller: str | None = None,
    mu: float | None = None,
    true_mu: float | None = None,
    grip: float | None = None,
    laps: int | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Scenario:
    """The scenario that the options describe. `changes` are those of `--set`, and win."""
    from gripline.sim.scenario import RunSettings, Scenario
    from gripline.track.loading import load_track

    options = {
        "--plant": ("sim.plant", plant),
        "--controller": ("controller", controller),
        "--mu": ("planner.mu", mu),
        "--true-mu": ("sim.true_mu", true_mu),
        "--grip": ("planner.grip", grip),
        "--laps": ("sim.laps", laps),
    }
    settings = RunSettings()
    for flag, (key, value) in options.items():
        if value is not None:
            settings = settings.changed({key: value}, flag)
    changes = dict(changes or {})
    car = take_vehicle(vehicle, changes)
    settings = settings.changed(changes, "--set")
    warn_of_unused_mu(settings.planner)
    return Scenario(load_track(track or DEFAULT_TRACK), car, settings)


def with_switches(
    changes: Mapping[str, Any], learned: Path | None, envelope: bool = False, practice: bool = False
) -> dict[str, Any]:
    """`changes` on top of what `--learned`, `--envelope` and `--practice` stand for."""
    from gripline.learning.file import learned_path
    from gripline.settings import by_single_key

    switches = {
        "planner.learned": learned and str(learned_path(learned)),
        "envelope.enabled": envelope,
        "practice.enabled": practice,
    }
    return {**{key: value for key, value in switches.items() if value}, **by_single_key(changes)}


def warn_of_unused_mu(planner: PlannerSettings) -> None:
    """Say so if a friction was given and a learnt map overrides it."""
    from gripline.learning.file import read_notebook

    if planner.mu and planner.learned and (known := read_notebook(planner.learned).friction_map):
        logging.getLogger(__name__).warning(
            "the learnt friction, %.2f to %.2f, stands in for mu %g; to go slower, lower the grip",
            known["friction"].min(), known["friction"].max(), planner.mu,
        )  # fmt: skip


def take_vehicle(source: str | None, changes: dict[str, Any]) -> Vehicle:
    """The car of `--vehicle`, with the changes under `vehicle.`, which are removed."""
    from gripline.vehicle.loading import load_vehicle

    car = load_vehicle(source or DEFAULT_VEHICLE)
    return car.changed(take_section(changes, "vehicle"), "--set", "vehicle")


def take_section(changes: dict[str, Any], section: str) -> dict[str, Any]:
    """Remove the changes under `section`, and return them without its name."""
    keys = [key for key in changes if key.startswith(f"{section}.")]
    return {key.removeprefix(f"{section}."): changes.pop(key) for key in keys}
