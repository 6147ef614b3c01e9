"""`gripline replay`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gripline.cli import bag_options as options
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.cli.running import rare_collections
from gripline.cli.scenario import take_section, with_switches
from gripline.errors import GriplineError, InputError

if TYPE_CHECKING:
    from gripline.analysis.bag import BagReader
    from gripline.analysis.replay.chain import Setup
    from gripline.sim.scenario import RunSettings


def _recorded(name: str, explanation: str) -> Any:
    return typer.Option(name, help=explanation, show_default="the bag's")


def replay(
    bag: options.BagArgument,
    track: options.TrackOption = None,
    vehicle: options.VehicleOption = None,
    controller: Annotated[str | None, _recorded("--controller", "The steering law.")] = None,
    mu: Annotated[float | None, _recorded("--mu", "The friction believed.")] = None,
    grip: Annotated[float | None, _recorded("--grip", "The share of it to use.")] = None,
    learned: Annotated[Path | None, _recorded("--learned", "A learned file to plan with.")] = None,
    config: options.ConfigOption = None,
    out: options.PageOption = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Feed a bag's sensors to today's estimator and controllers, and compare the commands."""
    rare_collections()
    from gripline.adapters.inputs import Inputs
    from gripline.adapters.outputs import OutputSettings
    from gripline.adapters.sources import InputSettings
    from gripline.analysis.bag import BagReader, describe
    from gripline.analysis.gate_log import gate_faults
    from gripline.analysis.replay.chain import Chain
    from gripline.analysis.replay.comparison import Comparison
    from gripline.analysis.replay.feeding import feed_foreign, feed_own
    from gripline.analysis.replay.page import changes_line, headlines, render_replay
    from gripline.files import write_text

    flags = {"controller": controller, "planner.mu": mu, "planner.grip": grip}
    flags |= {"track": track, "vehicle": vehicle}
    asked = {key: v for key, v in flags.items() if v is not None}
    asked |= with_switches(parse_changes(changes), learned)
    configured = options.read_config(config) if config else {}
    changed, comparison = dict(asked), Comparison()
    inputs, outputs = (
        take_section(configured, name) | take_section(changed, name)
        for name in ("inputs", "outputs")
    )
    with BagReader(bag.expanduser()) as reader:
        page = options.page_path(reader.path, out, "replay")
        setup = _set_up(reader, configured, changed)
        chain = Chain(setup)
        if inputs:
            source = config or "--set"
            adapter = Inputs(setup.vehicle, InputSettings().changed(inputs, source, "inputs"))
            adapter.origin = setup.tracks[0].origin
            drive = OutputSettings().changed(outputs, source, "outputs")
            sign = 1.0 if drive.steering_positive == "left" else -1.0
            pairs = feed_foreign(reader, chain, adapter, drive.topic, sign)
        else:
            pairs = feed_own(reader, chain)
        for pair in pairs:
            comparison.add(*pair)
    summary: dict[str, Any] = comparison.summary() | {
        "track": setup.tracks[0].name,
        "vehicle": setup.vehicle.name,
        "controller": setup.settings.controller,
        "gate_faults": gate_faults(chain.statuses, comparison.start or 0.0),
        "changes": asked,
        "warnings": reader.warnings,
    }
    if not summary["commands_compared"] + summary["commands_only_replayed"]:
        raise GriplineError(f"{bag}: the sensors never gave a state, so there is no command")
    write_text(page, render_replay(comparison, summary, describe(setup.vehicle, setup.settings)))
    lines = {
        "Replayed": f"{summary['vehicle']} on {summary['track']}",
        "Set-up": changes_line(summary),
        **{label: f"{value} ({remark})" for label, (value, remark) in headlines(summary).items()},
        "Page": options.printable(page),
    }
    show({**summary, "page": str(page)}, lines, as_json)


def _set_up(bag: BagReader, configured: dict[str, Any], changes: dict[str, Any]) -> Setup:
    """`changes` win over the bag, and that over what is `configured`."""
    from gripline.analysis.recorded_setup import practises, read_setup
    from gripline.analysis.replay.chain import Setup
    from gripline.analysis.topics import plan_name
    from gripline.control.registry import is_racing
    from gripline.settings import dotted
    from gripline.sim.scenario import RunSettings
    from gripline.track.loading import load_track
    from gripline.vehicle.loading import load_vehicle

    recorded = read_setup(bag)

    def source(name: str, in_bag: object) -> str | None:
        found = changes.pop(name, None if in_bag else configured.get(name))
        if not (found or in_bag):
            raise InputError(f"does not hold its {name}; give one with --{name}", bag.path)
        return str(found) if found else None

    car, track = source("vehicle", recorded.vehicle), source("track", recorded.tracks)
    vehicle = recorded.vehicle if recorded.vehicle and not car else load_vehicle(car or "")
    if of_vehicle := take_section(changes, "vehicle"):
        vehicle = vehicle.changed(of_vehicle, "--set", "vehicle")
    if simulated := [key for key in changes if key.partition(".")[0] == "sim"]:
        raise InputError("nothing is simulated in a replay", "--set", simulated[0])

    sections = RunSettings.model_fields.keys() - {"sim"}
    values = dotted(recorded.settings) or configured
    values = {key: value for key, value in values.items() if key.partition(".")[0] in sections}
    if recorded.settings:  # the bag's plans hold what the file did
        values.pop("planner.learned", None)
    before = (
        _recorded_settings(bag, values)
        if recorded.settings
        else RunSettings().changed(values, "--config")
    )
    if changes.get("controller", before.controller) != before.controller:
        before = before.changed({"steering": {}})  # Those gains were another law's.
    if is_racing(changes.get("controller", before.controller)):  # it has no speed law
        before = before.changed({"longitudinal": {}})
    settings = before.changed(changes, "--set")

    profiles = [] if track else recorded.profiles
    replan = vehicle != recorded.vehicle or settings.planner != before.planner
    learned = {plan_name(each): recorded.learned_in(each) for each in recorded.profiles}
    if "planner.learned" in changes:
        learned, replan = {}, True
    elif track and any(learned.values()):
        bag.warn("what had been learnt is left out with --track; give it with --learned")
        learned = {}
    mapped = any(each and len(each.friction) for each in learned.values())
    if settings.planner.mu != before.planner.mu and (mapped or settings.planner.learned):
        bag.warn("a learnt friction map stands in for mu; --set planner.learned=null drops it")
    if len(recorded.profiles) > 1 and (track or replan) and not practises(recorded.settings):
        bag.warn("the planner's settings are those of the start, not those set while driving")
    tracks = [load_track(track)] if track else recorded.tracks
    if profiles:  # A recorder that started late may have missed a track's plan.
        tracks = sorted(tracks, key=lambda each: each.checksum != profiles[0].track)
    return Setup(vehicle, settings, tracks, profiles, replan, learned)


def _recorded_settings(bag: BagReader, values: dict[str, Any]) -> RunSettings:
    """An older bag may hold settings that are gone."""
    from gripline.sim.scenario import RunSettings

    try:
        return RunSettings().changed(values, str(bag.path))
    except InputError as error:
        kept = {k: v for k, v in values.items() if not f"{k}.".startswith(f"{error.place}.")}
        if not error.cause.startswith("unknown key") or len(kept) == len(values):
            raise
        bag.warn(f"the setting {error.place} no longer exists")
        return _recorded_settings(bag, kept)
