"""`gripline compare`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gripline.cli import batch_options as batch
from gripline.cli import scenario as options
from gripline.cli.common import JsonFlag, SetOption, messages, show
from gripline.cli.running import INTERRUPTED, progress_bar, stop_requests
from gripline.errors import GriplineError, InputError

if TYPE_CHECKING:
    from gripline.analysis.compare.study import Comparison, Entry
    from gripline.analysis.sweep.jobs import Job

_GRIPS = (0.5, 0.9)


def compare(
    controllers: Annotated[
        list[str] | None,
        typer.Option("--controller", help="A steering law. May be repeated.", show_default="all"),
    ] = None,
    tracks: batch.TracksOption = None,
    grips: Annotated[
        list[float] | None,
        typer.Option("--grip", help="A grip level. May be repeated.", show_default="0.5 and 0.9"),
    ] = None,
    vehicle: options.VehicleOption = None,
    plant: options.PlantOption = None,
    mu: options.MuOption = None,
    true_mu: options.TrueMuOption = None,
    laps: options.LapsOption = None,
    search: Annotated[bool, typer.Option(help="Find the highest grip that each holds.")] = True,
    max_error: Annotated[
        float | None,
        typer.Option(
            help="The lateral error within which a grip is held, in m.",
            show_default="about a fifth of the wheelbase",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The report.")] = Path(
        "compare.html"
    ),
    processes: batch.JobsOption = None,
    scheduler: batch.SchedulerOption = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare steering laws over tracks and grip levels. --set LAW.KEY=VALUE tunes one law."""
    from gripline.analysis.compare.page import comparison_page
    from gripline.analysis.compare.study import GRIP_STEP, Comparison
    from gripline.analysis.compare.table import criterion
    from gripline.analysis.sweep.workers import open_workers
    from gripline.control.registry import is_racing, steering_names
    from gripline.files import write_keeping_earlier

    if out.suffix.lower() != ".html":
        raise InputError(f"the name must end in .html, got '{out}'", "--out")
    if max_error is not None and not 0 < max_error < math.inf:
        raise InputError(f"must be above zero, got {max_error:g}", "--max-error")
    fixed = batch.fixed_values(plant, mu, true_mu, laps, changes, {"vehicle": vehicle})
    if "planner.grip" in fixed:
        raise InputError("use --grip", "--set", "planner.grip")
    tracks = list(dict.fromkeys(tracks or [options.DEFAULT_TRACK]))
    laws = controllers or [name for name in steering_names() if not is_racing(name)]
    jobs = _jobs(fixed, tracks, list(dict.fromkeys(laws)))
    comparison = Comparison(jobs, grips or _GRIPS, max_error)
    with (
        stop_requests() as stop,
        open_workers(scheduler, processes, stop) as workers,
        progress_bar("comparing") as show_progress,
    ):
        comparison.run(workers, search, show_progress)
    if stop.is_set():
        raise GriplineError(INTERRUPTED)

    # The tables come first, so that a report that cannot be written does not lose them.
    for track in tracks:
        _print_table(comparison, track, messages if as_json else Console(highlight=False))
    write_keeping_earlier(out, comparison_page(comparison))
    result = {
        "vehicle": comparison.vehicle.name,
        "rows": comparison.rows(),
        "limits": comparison.limits(),
        "max_error_m": comparison.max_error,
        "grip_step": GRIP_STEP,
        "report": str(out),
    }
    summary = {"Search": criterion(comparison)} if search else {}
    show(result, summary | {"Report": str(out)}, as_json)


def _jobs(fixed: dict[str, Any], tracks: Sequence[str], laws: Sequence[str]) -> Mapping[Entry, Job]:
    from gripline.analysis.compare.study import Entry
    from gripline.analysis.sweep.jobs import Jobs

    tuning = {law: options.take_section(fixed, law) for law in laws}
    jobs, result = Jobs({"recovery.enabled": False} | fixed), {}  # each law on its own
    for track in tracks:
        for law in laws:
            own = {f"steering.{key}": value for key, value in tuning[law].items()}
            result[Entry(track, law)] = jobs.make({"track": track, "controller": law, **own})
    return result


def _print_table(comparison: Comparison, track: str, console: Console) -> None:
    from gripline.analysis.compare.table import cells, failures

    header, *rows = cells(comparison, track)
    columns = [Column(header[0], no_wrap=True), *(Column(h, justify="right") for h in header[1:])]
    table = Table(*columns, title=Text(track), box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*map(Text, row))
    console.print(table)
    for failure in failures(comparison, track):
        console.print(Text(failure))
