"""`gripline estimate`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

from gripline.cli import bag_options
from gripline.cli import scenario as options
from gripline.cli import track_options as shared
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.errors import InputError


def estimate(
    log: Annotated[Path, typer.Argument(help="A CSV file, a run folder or a bag.")],
    vehicle: Annotated[str, typer.Option(help="The car that drove: a preset or a file.")],
    mu: Annotated[
        float | None,
        typer.Option(help="The friction believed at the start.", show_default="the vehicle's"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Save a row for each of the log's.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html", help="Save charts.", show_default="beside --out, or the log"
        ),
    ] = None,
    config: bag_options.ConfigOption = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate sideslip and friction over a log, from IMU, speed and steering alone."""
    from gripline.adapters.sources import InputSettings
    from gripline.analysis import grip_log
    from gripline.analysis.logs import read_log
    from gripline.estimation.grip.settings import GripSettings
    from gripline.files import write_keeping_earlier
    from gripline.settings import merged
    from gripline.vehicle.loading import load_vehicle

    shared.check_outputs(out, (".csv",), plot, None, (str(log), vehicle))
    chosen = parse_changes(changes)
    car = load_vehicle(vehicle).changed(options.take_section(chosen, "vehicle"), "--set", "vehicle")
    settings = GripSettings.parse({"mu": mu}, "--mu")
    settings = settings.changed(options.take_section(chosen, "grip"), "--set", "grip")
    sources = options.take_section(bag_options.read_config(config) if config else {}, "inputs")
    sources |= options.take_section(chosen, "inputs")
    for key in chosen:
        raise InputError("unknown key; keys start with vehicle, grip or inputs", "--set", key)
    inputs = InputSettings.parse(merged({}, sources), config or "--set", "inputs")

    trail = settings.trail if settings.method == "trail" else None
    extras = (grip_log.STEERING_TORQUE,) if trail else ()
    driven = read_log(log, car, inputs if sources else None, extras)
    estimates = grip_log.estimate_log(driven, car, settings.mu, trail)
    error = grip_log.sideslip_error(driven, car, estimates)
    friction, deviation = estimates[-1, 3:].tolist()
    result = {
        "vehicle": car.name,
        "samples": len(estimates),
        "duration_s": float(driven.time[-1] - driven.time[0]),
        "mu": friction,
        "mu_std": deviation,
        "sideslip_rms_error_rad": error,
    }
    summary = {
        "Log": "{samples} samples, {duration_s:.1f} s".format(**result),
        "Friction at the end": f"{friction:.2f} ± {deviation:.2f}",
        "Largest sideslip": f"{math.degrees(abs(estimates[:, 1]).max()):.1f}°",
    }
    if error is not None:
        summary["Sideslip error"] = f"{math.degrees(error):.2f}° RMS"
    if out:
        write_keeping_earlier(out, grip_log.estimate_table(estimates))
    plot = plot or bag_options.page_path(log, out.with_suffix(".html") if out else None, "grip")
    write_keeping_earlier(plot, grip_log.estimate_page(driven, car, estimates, summary))
    shared.note_outputs(result, summary, out, plot)
    show(result, summary, as_json)
