"""`gripline plan`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from gripline.cli import scenario as options
from gripline.cli import track_options as shared
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show


def plan(
    track: options.TrackOption = None,
    vehicle: options.VehicleOption = None,
    mu: options.MuOption = None,
    grip: options.GripOption = None,
    learned: options.LearnedOption = None,
    limits: Annotated[
        str | None,
        typer.Option(help="axle: a friction circle for each. circle: one.", show_default="axle"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a raceline (.csv) or charts (.html).")
    ] = None,
    plot: shared.PlotOption = None,
    closed: shared.ClosedOption = None,
    convention: shared.FormatOption = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Plan the speed along a track, and describe, plot or export the plan."""
    from gripline.files import keeping_earlier, write_keeping_earlier
    from gripline.planning.export import save_raceline
    from gripline.planning.speed import standing_start
    from gripline.track.loading import load_track

    chosen = {} if limits is None else {"planner.limits": limits}
    chosen |= options.with_switches(parse_changes(changes), learned)
    closed = shared.take_closed(chosen, closed)
    shared.check_outputs(out, (".csv", ".html"), plot, convention, (track, vehicle))
    loaded = load_track(track or options.DEFAULT_TRACK, closed=closed)
    scenario = options.build_scenario(shared.PLAIN_TRACK, vehicle, mu=mu, grip=grip, changes=chosen)
    scenario = replace(scenario, track=loaded)
    profile, settings = scenario.profile, scenario.settings.planner
    result = {
        "track": scenario.track.name,
        "vehicle": scenario.vehicle.name,
        "mu": settings.mu,
        "grip": settings.grip,
        "limits": settings.limits,
        "learned_from": settings.learned,
        "planned_friction": [float(profile.friction.min()), float(profile.friction.max())],
        "length_m": profile.length,
        "lap_time_s": profile.lap_time,
        "standing_lap_time_s": standing_start(profile, scenario.vehicle, settings).lap_time,
        "min_speed_mps": float(profile.speed.min()),
        "max_speed_mps": float(profile.speed.max()),
    }
    friction = f"{settings.mu:g}"
    if settings.learned:
        friction = f"{profile.friction.min():.2f} to {profile.friction.max():.2f}"
    summary = {
        "Plan": "{vehicle} on {track}, {length_m:.1f} m",
        "Limits": "{limits}, grip {grip:g} of friction " + friction,
        "Lap time": "{lap_time_s:.2f} s ({standing_lap_time_s:.2f} s from rest)",
        "Speed": "{min_speed_mps:.1f} to {max_speed_mps:.1f} m/s",
    }
    summary = {label: text.format(**result) for label, text in summary.items()}
    if out and shared.has_suffix(out, ".csv"):
        with keeping_earlier(out):
            save_raceline(scenario.track, profile, out, convention or "tum")
    for page in (plot, out):
        if page and shared.has_suffix(page, ".html"):
            from gripline.analysis.track_pages import plan_page

            figures = {
                "Lap time": f"{profile.lap_time:.2f} s",
                "Speed": summary["Speed"],
                "Grip": f"{settings.grip:g} of {friction}",
            }
            write_keeping_earlier(
                page, plan_page(scenario.track, scenario.vehicle, profile, figures)
            )
    shared.note_outputs(result, summary, out, plot)
    show(result, summary, as_json)
