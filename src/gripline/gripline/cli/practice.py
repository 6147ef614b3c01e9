"""`gripline practice`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from gripline.cli import scenario as options
from gripline.cli.bag_options import printable
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.cli.running import lap_lines, rare_collections
from gripline.errors import GriplineError, InputError

_LAPS = 5


def practice(
    track: options.TrackOption = None,
    vehicle: options.VehicleOption = None,
    plant: options.PlantOption = None,
    controller: options.ControllerOption = None,
    mu: options.MuOption = None,
    true_mu: options.TrueMuOption = None,
    grip: options.GripOption = None,
    laps: Annotated[
        int | None,
        typer.Option(help="Laps to drive, or runs of an open path.", show_default=str(_LAPS)),
    ] = None,
    learned: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Go on from this learned file.")
    ] = None,
    bag: Annotated[
        Path | None, typer.Option(help="Learn from this run folder or bag, and drive nothing.")
    ] = None,
    envelope: options.EnvelopeFlag = False,
    out: options.OutOption = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Learn a track's friction and where to aim, from simulated laps or from a bag."""
    rare_collections()
    changed = parse_changes(changes)
    if bag:
        driving = {
            "--track": track, "--vehicle": vehicle, "--plant": plant, "--controller": controller,
            "--mu": mu, "--true-mu": true_mu, "--grip": grip, "--laps": laps,
            "--envelope": envelope or None,
        }  # fmt: skip
        if given := [flag for flag, value in driving.items() if value is not None]:
            raise InputError("does not go with --bag, which tells what was driven", given[0])
        _learn_from(bag, learned, changed, out, as_json)
        return
    from gripline.cli.driving import drive

    settings = options.with_switches(changed, learned, envelope, practice=True)
    laps = _LAPS if laps is None else laps
    scenario = options.build_scenario(
        track, vehicle, plant, controller, mu, true_mu, grip, laps, settings
    )
    drive(scenario, out, as_json)


def _learn_from(
    bag: Path, learned: Path | None, changes: dict[str, Any], out: Path | None, as_json: bool
) -> None:
    from gripline.analysis.bag import BagReader
    from gripline.analysis.folder_lock import unlock_folder
    from gripline.analysis.page import banner, render_page
    from gripline.analysis.practice_feed import laps_in
    from gripline.analysis.progress import Progress
    from gripline.analysis.progress_page import progress_parts
    from gripline.analysis.recorded_setup import read_setup
    from gripline.analysis.run_folder import REPORT, SUMMARY, claim_folder
    from gripline.driver import DriverSettings
    from gripline.files import write_text
    from gripline.learning.file import LEARNED, LearnedFile, read_notebook
    from gripline.learning.practice import Practice

    if others := [key for key in changes if not key.startswith("practice.")]:
        raise InputError("with --bag, only keys under 'practice' apply", "--set", others[0])
    with BagReader(bag.expanduser()) as reader:
        setup = read_setup(reader)
        track = setup.first_planned_track()
        if not (setup.vehicle and track):
            cause = "does not hold a vehicle, a track and its plan, so Gripline did not record it"
            raise InputError(cause, reader.path)
        if len({each.checksum for each in setup.tracks}) > 1:
            reader.warn(f"only the laps of its first track, '{track.name}', are learnt from")
        law = {key: value for key, value in setup.settings.items() if key == "controller"}
        settings = DriverSettings().changed(law | changes, "--set").practice_settings()
        plan, earlier = setup.profiles[0], read_notebook(learned) if learned else None
        learner = Practice(track, setup.vehicle, plan, settings, earlier)
        stages = [learner.learn(lap) for lap in laps_in(reader, learner.cutter)]
    if not stages:
        raise GriplineError(f"{bag}: the car was not driven with the gate engaged")

    # The bag's own run keeps its bag, summary and report.
    within = out and bag.expanduser().resolve().is_relative_to(out.expanduser().resolve())
    folder = claim_folder(out / "practice" if out and within else out)
    file = LearnedFile(settings.file or folder.absolute() / LEARNED, learner.notebook)
    progress = Progress.of(stages, plan)
    summary = {
        "track": track.name,
        "vehicle": setup.vehicle.name,
        "learned_file": str(file.path),
        "by_lap": progress.laps,
        "warnings": reader.warnings,
    }
    title = f"{setup.vehicle.name} on {track.name}"
    parts = [*map(banner, reader.warnings), *progress_parts(progress)]
    write_text(folder / SUMMARY, json.dumps(summary, indent=2, allow_nan=False) + "\n")
    write_text(folder / REPORT, render_page(title, f"Learnt from {printable(bag)}", parts))
    unlock_folder(folder)
    lines = {"Learnt": title, **lap_lines(summary), "Report": printable(folder / REPORT)}
    show({**summary, "run_folder": str(folder)}, lines, as_json)
