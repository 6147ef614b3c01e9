"""`gripline vehicle`. The library knows no ROS, so this hands over to `gripline_bringup`."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from gripline.cli.common import JsonFlag, SetOption, messages, parse_changes, show
from gripline.cli.running import lap_lines
from gripline.cli.scenario import (
    ControllerOption,
    EnvelopeFlag,
    GripOption,
    LearnedOption,
    PracticeFlag,
    with_switches,
)
from gripline.errors import GriplineError


def vehicle(
    track: Annotated[str | None, typer.Option(help="A preset or a file.")] = None,
    vehicle: Annotated[str | None, typer.Option(help="A preset or a file.")] = None,
    config: Annotated[
        str | None,
        typer.Option(help="The car's topics: a name in config/vehicles, or a ROS parameter file."),
    ] = None,
    controller: ControllerOption = None,
    mu: Annotated[
        float | None, typer.Option(help="The friction believed.", show_default="the vehicle's")
    ] = None,
    grip: GripOption = None,
    max_speed: Annotated[float | None, typer.Option(help="A cap on the speed, in m/s.")] = None,
    learned: LearnedOption = None,
    practice: PracticeFlag = False,
    envelope: EnvelopeFlag = False,
    namespace: Annotated[str, typer.Option(help="The namespace of all nodes and topics.")] = "",
    processes: Annotated[
        bool, typer.Option("--processes", help="Give each node a process of its own.")
    ] = False,
    display: Annotated[bool, typer.Option("--display", help="Publish what RViz shows.")] = False,
    out: Annotated[Path | None, typer.Option(help="Record a bag into this folder.")] = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Drive a real car, or another project's simulator, in the shell's ROS domain."""
    from gripline.analysis.run_folder import claim_folder
    from gripline_bringup.graph import DISPLAY, RECORDER
    from gripline_bringup.messages import provide_messages
    from gripline_bringup.parameter_file import read_parameters
    from gripline_bringup.setup_vehicle import checked_namespace, set_up_vehicle

    options = {
        "track": track,
        "vehicle": vehicle,
        "controller": controller,
        "mu": mu,
        "grip": grip,
        "max_speed": max_speed,
    }
    remapping = f"__ns:={checked_namespace(namespace)}"
    changed = with_switches(parse_changes(changes), learned, envelope, practice)
    setup = set_up_vehicle(options, changed, config)
    provide_messages(messages.print)
    from gripline_bringup.supervisor import run_vehicle
    from gripline_bringup.undisturbed import undisturbed

    folder = claim_folder(out) if out else None
    nodes = [*setup.nodes, *([DISPLAY] if display else []), *([RECORDER] if folder else [])]
    messages.print(setup.describe())
    messages.print("Type engage to drive. Ctrl-C stops the car and ends.", style="dim")
    with tempfile.TemporaryDirectory(prefix="gripline-") as scratch, undisturbed():
        parameters = setup.write(Path(scratch), folder)
        file = setup.settings.practice.enabled and read_parameters(parameters)["practice.file"]
        arguments = ["--ros-args", "--params-file", str(parameters), "-r", remapping]
        ending = run_vehicle(nodes, arguments, processes, messages.print)
        lines = {"Gate": ": ".join(filter(None, (ending.mode, ending.fault)))}
        if folder:
            from gripline.analysis.bag_report import write_drive_results

            lines |= write_drive_results(folder)
            lines["Run folder"] = str(folder).encode(errors="replace").decode()
        result = {**ending._asdict(), "run_folder": folder and str(folder)}
        result |= {"learned_file": file} if file else {}
        show(result, lines | lap_lines(result), as_json)
    if ending.deaths:
        raise GriplineError(ending.deaths[0])
