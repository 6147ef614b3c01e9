"""`gripline identify`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gripline.cli import bag_options as options
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.cli.running import rare_collections
from gripline.cli.scenario import take_section
from gripline.errors import InputError

if TYPE_CHECKING:
    from gripline.analysis.identify.identification import Identification

LogArgument = Annotated[Path, typer.Argument(help="A CSV file, a run folder or a bag.")]
BaseOption = Annotated[
    str, typer.Option("--vehicle", help="What is weighed and measured: a preset or a file.")
]
OutOption = Annotated[
    Path, typer.Option("--out", help="The vehicle file to write. The plots go beside it.")
]
MethodOption = Annotated[str, typer.Option("--method", help="time_domain, ramp or least_squares.")]


def identify(
    log: LogArgument,
    vehicle: BaseOption,
    out: OutOption,
    method: MethodOption = "time_domain",
    config: options.ConfigOption = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a vehicle file from driving data: tyres, drag, and the steering's delay and lag."""
    rare_collections()
    from gripline.adapters.sources import InputSettings
    from gripline.analysis.identify import identification
    from gripline.analysis.identify.page import identification_page
    from gripline.analysis.identify.signals import EXTRAS
    from gripline.analysis.identify.vehicle_file import read_base, vehicle_text
    from gripline.analysis.logs import read_log
    from gripline.files import write_keeping_earlier

    changed = parse_changes(changes)
    base = read_base(vehicle, take_section(changed, "vehicle"))
    named = take_section(options.read_config(config) if config else {}, "inputs")
    named |= take_section(changed, "inputs")
    inputs = InputSettings().changed(named, config or "--set", "inputs") if named else None
    settings = identification.IdentifySettings().changed({"method": method}, "--method")
    settings = settings.changed(changed, "--set")
    log, out = log.expanduser(), out.expanduser()
    _check_out(out, [log, base.path, *([Path(config).expanduser()] if config else [])])

    data = read_log(log, base.vehicle, inputs, EXTRAS)
    result = identification.identify(data, base.vehicle, settings)
    text = vehicle_text(result, base, log)
    write_keeping_earlier(out, text)
    page = options.page_path(log, out.with_suffix(".html"), "identify")
    write_keeping_earlier(page, identification_page(result, options.printable(log), text))
    summary, lines = _describe(result)
    lines |= {"Vehicle file": options.printable(out), "Plots": options.printable(page)}
    summary |= {"method": settings.method, "vehicle_file": str(out), "page": str(page)}
    show(summary, lines, as_json)


def _check_out(out: Path, sources: list[Path]) -> None:
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("expected a name that ends in .yaml (--out)", out)
    try:
        is_input = out.exists() and any(each.exists() and out.samefile(each) for each in sources)
        is_input |= out.exists() and out.resolve().name == "metadata.yaml"
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", out) from None
    if is_input:
        raise InputError("is an input, or part of a bag; choose another name (--out)", out)


def _describe(result: Identification) -> tuple[dict[str, Any], dict[str, str]]:
    from gripline.analysis.identify.curves import AXLES, friction_of
    from gripline.analysis.identify.vehicle_file import comment, rounded

    values = result.values
    lines = {
        key: comment(each) if each.value is None else f"{rounded(each.value):g} {comment(each)}"
        for key, each in values.items()
    }
    formulas = {}
    for axle, curve in zip(AXLES, result.curves.get("magic_formula", ()), strict=False):
        if values["tires.friction"].value and friction_of(curve).value:
            factors = {"B": curve.stiffness_factor, "C": curve.shape, "D": curve.friction}
            formulas[axle] = {name: rounded(each) for name, each in factors.items()}
            listed = ", ".join(f"{name} {each:.3g}" for name, each in factors.items())
            lines[f"Magic Formula, {axle}"] = f"{listed} times the load"
    summary = {
        "identified": {
            key: {"value": rounded(each.value), "std": each.std}
            for key, each in values.items()
            if each.value is not None
        },
        "not_excited": {key: each.why for key, each in values.items() if each.value is None},
        "magic_formula": formulas,
    }
    return summary, lines
