"""`gripline raceline`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from gripline.cli import scenario as options
from gripline.cli.common import JsonFlag, SetOption, messages, parse_changes, show
from gripline.cli.running import progress_bar
from gripline.errors import InputError


def raceline(
    track: options.TrackOption = None,
    vehicle: options.VehicleOption = None,
    mu: options.MuOption = None,
    grip: options.GripOption = None,
    method: Annotated[
        str | None, typer.Option(help="What to minimise: curvature or time.", show_default="time")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="LINE.csv", help="Save a TUM raceline; LINE.yaml keeps the edges."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Draw the line between the edges.")
    ] = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find a racing line inside a track's edges. --set margin_m=0.3 keeps further from them."""
    from gripline.files import keeping_earlier, write_keeping_earlier
    from gripline.planning.export import save_raceline
    from gripline.planning.line.racing import LineSettings, racing_line
    from gripline.planning.speed import PlannerSettings, plan_speed
    from gripline.track.loading import load_track
    from gripline.track.segment_file import save_track

    _check_output("--out", out, (".csv", ".yaml", ".yml"), (track, vehicle))
    _check_output("--plot", plot, (".html", ".htm"), (track, vehicle))

    class Options(LineSettings):
        planner: PlannerSettings = PlannerSettings()

    wanted, values = Options(), parse_changes(changes)
    for key, value in (("method", method), ("planner.mu", mu), ("planner.grip", grip)):
        if value is not None:
            wanted = wanted.changed({key: value}, f"--{key.removeprefix('planner.')}")
    car = options.take_vehicle(vehicle, values)
    wanted = wanted.changed(values, "--set")
    if wanted.planner.learned:
        raise InputError("holds for the line that it was learnt on", "--set", "planner.learned")
    planner, road = wanted.planner, load_track(track or options.DEFAULT_TRACK)

    label = f"Finding the minimum-{wanted.method} line of {road.name}"
    with progress_bar(label) as bar:
        report = bar if messages.is_terminal else _QuarterReports(label)
        found = racing_line(road, car, wanted, planner, report)
    line = found.track
    if out:
        with keeping_earlier(out):
            if out.suffix.lower() == ".csv":
                save_raceline(line, plan_speed(line, car, planner), out, convention="tum")
            else:
                save_track(line, out)
        line = load_track(out.expanduser())  # the figures are those of the line that will be driven
    profile, margin = plan_speed(line, car, planner), found.min_margin(line)

    result = {
        "track": road.name,
        "vehicle": car.name,
        "method": found.method,
        "mu": planner.mu or car.tires.friction,
        "grip": planner.grip,
        "closed": line.closed,
        "length_m": line.length,
        "lap_time_s": profile.lap_time,
        "min_margin_m": margin,
    }
    texts = {
        "Line": "minimum {method}, {vehicle} on {track}, {length_m:.1f} m",
        "Lap time": "{lap_time_s:.2f} s at grip {grip:g} of friction {mu:g}",
        "Margin": "{min_margin_m:.3g} m from body to edge, at the least",
    }
    summary = {label: text.format(**result) for label, text in texts.items()}
    if plot:
        from gripline.analysis.line_page import line_page

        write_keeping_earlier(plot, line_page(found, profile, margin))
        result["plot"] = summary["Drawn in"] = str(plot)
    if out:
        result["out"] = summary["Saved to"] = str(out)
    show(result, summary, as_json)


class _QuarterReports:
    """Progress for a log file, where a bar cannot be drawn."""

    def __init__(self, label: str) -> None:
        self._label, self._quarters = label, -1

    def __call__(self, share: float) -> None:
        if int(4 * share) > self._quarters:
            self._quarters = int(4 * share)
            messages.print(f"{self._label}: {share:.0%}", soft_wrap=True)


def _check_output(
    flag: str, path: Path | None, suffixes: tuple[str, ...], inputs: tuple[str | None, ...]
) -> None:
    """Refuse a bad name before the work starts."""
    if path is None:
        return
    path = path.expanduser()
    if path.suffix.lower() not in suffixes:
        raise InputError(f"the name must end in {' or '.join(suffixes)}, got '{path}'", flag)
    for source in (Path(name).expanduser() for name in inputs if name):
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError("this would overwrite a file being read; choose another name", flag)
