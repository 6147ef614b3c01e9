"""`gripline track`: describe a track, plot it and convert it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gripline.cli import track_options as shared
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.cli.scenario import DEFAULT_VEHICLE, build_scenario
from gripline.errors import InputError

if TYPE_CHECKING:
    from gripline.track.track import Track


def track(
    file: Annotated[str, typer.Argument(help="A preset, or a track file of any kind.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Save segments (.yaml), a raceline (.csv) or charts (.html)."
        ),
    ] = None,
    plot: shared.PlotOption = None,
    closed: shared.ClosedOption = None,
    topic: Annotated[
        str | None, typer.Option(help="The odometry to read from a bag that has several.")
    ] = None,
    vehicle: Annotated[
        str | None,
        typer.Option(help="Whose speeds a CSV raceline holds.", show_default=DEFAULT_VEHICLE),
    ] = None,
    convention: shared.FormatOption = None,
    as_json: JsonFlag = False,
    changes: SetOption = None,
) -> None:
    """Read a track, describe it, and plot or convert it."""
    from gripline.files import keeping_earlier, write_keeping_earlier
    from gripline.track.loading import read_track
    from gripline.track.segment_file import save_track

    of_plan = parse_changes(changes)
    closed = shared.take_closed(of_plan, closed)
    shared.check_outputs(out, (".yaml", ".yml", ".csv", ".html"), plot, convention, (file, vehicle))
    if not shared.has_suffix(out, ".csv"):
        if vehicle:
            raise InputError("needs --out FILE.csv", "--vehicle")
        for key in of_plan:
            raise InputError("only closed can be set without --out FILE.csv", "--set", key)
    reading = read_track(file, closed=closed, topic=topic)
    result, summary = _describe(reading.track)
    if out and shared.has_suffix(out, ".yaml", ".yml"):
        with keeping_earlier(out):
            save_track(reading.track, out)
    if out and shared.has_suffix(out, ".csv"):
        _save_planned(reading.track, vehicle, of_plan, out, convention or "tum")
    for page in (plot, out):
        if page and shared.has_suffix(page, ".html"):
            from gripline.analysis.track_pages import track_page

            figures = {label: summary[label] for label in ("Length", "Tightest radius", "Width")}
            write_keeping_earlier(page, track_page(reading, figures))
    result["kind"] = reading.kind
    summary = {"Track": summary["Track"], "Read as": reading.kind, **summary}
    shared.note_outputs(result, summary, out, plot)
    show(result, summary, as_json)


def _save_planned(
    track: Track, vehicle: str | None, changes: dict[str, Any], out: Path, convention: str
) -> None:
    from gripline.files import keeping_earlier
    from gripline.planning.export import save_raceline
    from gripline.planning.speed import plan_speed

    scenario = build_scenario(shared.PLAIN_TRACK, vehicle, changes=changes)
    notebook, car = scenario.notebook, scenario.vehicle
    learned = notebook.learned(track, car) if notebook else None
    profile = plan_speed(track, car, scenario.settings.planner, learned)
    with keeping_earlier(out):
        save_raceline(track, profile, out, convention)


def _describe(track: Track) -> tuple[dict[str, Any], dict[str, str]]:
    import numpy as np

    segments, road = track.segments, track.road
    curvature = float(np.abs([segments.start_curvature, segments.end_curvature]).max())
    radius = 1 / curvature if curvature * track.length > 1e-6 else None
    widths = (road.left + road.right)[np.isfinite(road.left + road.right)]
    result = {
        "name": track.name,
        "length_m": track.length,
        "closed": track.closed,
        "segments": len(segments.length),
        "max_fit_error_m": track.max_fit_error,
        "min_radius_m": radius,
        "min_width_m": float(widths.min()) if widths.size else None,
    }
    summary = {
        "Track": f"{track.name}, {'closed' if track.closed else 'open'}",
        "Length": f"{track.length:.2f} m",
        "Segments": str(len(segments.length)),
        "Tightest radius": f"{radius:.4g} m" if radius else "none",
        "Width": f"{widths.min():.3g} to {widths.max():.3g} m" if widths.size else "not given",
    }
    for label, angles in (("Bank", road.bank), ("Grade", road.grade)):
        if angles.any():
            summary[label] = "{:+.1f} to {:+.1f} degrees".format(
                *np.degrees([angles.min(), angles.max()])
            )
    if track.origin:
        result["origin"] = track.origin._asdict()
        summary["Origin"] = "latitude {:.7f}, longitude {:.7f}".format(*track.origin)
    if track.max_fit_error:
        summary["Fit"] = f"within {100 * track.max_fit_error:.1f} cm of the points"
    return result, summary
