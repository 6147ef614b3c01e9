"""`gripline analyze stability`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gripline.cli import scenario as options
from gripline.cli.common import JsonFlag, SetOption, check_range, parse_changes, show
from gripline.cli.track_options import check_outputs, note_outputs
from gripline.errors import InputError, suggestion

if TYPE_CHECKING:
    from gripline.analysis.stability.loop import Loop
    from gripline.vehicle.parameters import Vehicle

_LARGEST_GAIN = 1e9
_KEYS = {
    "scheduled": ("steering.bandwidth_radps",),
    "lqr": ("design.weights", "design.speed_mps", "design.eta"),
    "linearisation": ("design.frequency_radps", "design.damping_ratio"),
}


def stability(
    vehicle: options.VehicleOption = None,
    gains: Annotated[
        str,
        typer.Option(
            help="scheduled, baseline, set1, set2 or set3, as in `cop`; "
            "lqr or linearisation, to design some; or your own K1,K2,K3,K4."
        ),
    ] = "scheduled",
    min_speed: Annotated[
        float | None, typer.Option(help="In m/s.", show_default="0.6 of --max-speed")
    ] = None,
    max_speed: Annotated[
        float | None, typer.Option(help="In m/s.", show_default="the car's top speed")
    ] = None,
    eta: Annotated[
        float, typer.Option(help="The rear tyres' least force, as a share of a linear tyre's.")
    ] = 0.15,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Plot the certified region.")
    ] = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Seek a Lyapunov certificate for `cop` over speed and rear saturation, or design gains."""
    from gripline.analysis.stability.loop import Box
    from gripline.analysis.stability.study import NOT_COVERED, study_stability
    from gripline.files import write_keeping_earlier
    from gripline.settings import given

    check_outputs(out, (".html",), None, None, (vehicle,))
    chosen = parse_changes(changes)
    car = options.take_vehicle(vehicle, chosen)
    top = car.powertrain.max_speed_mps
    fastest = given(max_speed, top)
    slowest = given(min_speed, 0.6 * fastest)
    check_range("--max-speed", fastest, 0.02 * top, top, " m/s for this car")
    check_range("--min-speed", slowest, 0.01 * top, fastest, " m/s")
    check_range("--eta", eta, 0.01, 1)

    loop = _loop(car, gains, chosen, fastest)
    study = study_stability("own" if "," in gains else gains, loop, Box(slowest, fastest, eta))
    result = study.figures()
    summary = {
        "Car": f"{car.name}, {study.box.describe()}",
        "Gains": study.describe_gains(),
        "Verdict": f"{study.verdict}: {study.explain()}",
        "Certified eta": study.describe_reach(),
        "Not covered": NOT_COVERED,
    }
    if out:
        from gripline.analysis.stability.page import stability_page

        write_keeping_earlier(out, stability_page(study))
    note_outputs(result, summary, out, None)
    show(result, summary, as_json)


def _loop(car: Vehicle, gains: str, chosen: dict[str, Any], fastest: float) -> Loop:
    from gripline.analysis.stability.design import DesignSettings, linearising_gains, lqr_gains
    from gripline.analysis.stability.loop import FixedLoop, ScheduledLoop
    from gripline.control.cop import CopSettings
    from gripline.control.cop_gains import PUBLISHED, published_gains
    from gripline.settings import given

    names = [*_KEYS, *PUBLISHED]
    if "," not in gains and gains not in names:
        cause = f"'{gains}' is neither K1,K2,K3,K4 nor a set; {suggestion(gains, names)}"
        raise InputError(cause, "--gains")
    keys = _KEYS.get(gains, ())
    for key in chosen:
        if key not in keys:
            known = ", ".join(("vehicle.*", *keys))
            raise InputError(f"unknown key; these gains take only {known}", "--set", key)
    design = DesignSettings.parse(options.take_section(chosen, "design"), "--set", "design")
    steering = CopSettings.parse(options.take_section(chosen, "steering"), "--set", "steering")
    if gains == "scheduled":
        return ScheduledLoop(car, given(steering.bandwidth_radps, car.path_bandwidth))
    if gains == "lqr":
        return FixedLoop(car, lqr_gains(car, design, fastest))
    if gains == "linearisation":
        return FixedLoop(car, linearising_gains(car, design))
    return FixedLoop(car, published_gains(car, gains) if gains in PUBLISHED else _numbers(gains))


def _numbers(text: str) -> list[float]:
    try:
        gains = [float(part) for part in text.split(",")]
    except ValueError:
        gains = []
    if len(gains) != 4:
        raise InputError(f"expected four numbers, K1,K2,K3,K4, got '{text}'", "--gains")
    for gain in gains:
        check_range("--gains", gain, -_LARGEST_GAIN, _LARGEST_GAIN)
    return gains
