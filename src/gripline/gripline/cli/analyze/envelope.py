"""`gripline analyze envelope`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

from gripline.cli import scenario as options
from gripline.cli.analyze import operating_point as point
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.cli.track_options import check_outputs, note_outputs
from gripline.errors import InputError

_SPEED = 3.0  # speed scales, or 0.8 of the top speed if that is less
_SLOWEST = 0.6  # speed scales: below it the filter passes every command


def envelope(
    vehicle: options.VehicleOption = None,
    speed: point.SpeedOption = None,
    steer: point.SteerOption = 0.0,
    mu: point.MuOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page of phase planes.")
    ] = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the equilibria of sideslip and yaw rate, and check the five handling envelopes."""
    from gripline.analysis.envelope_study import study_envelopes
    from gripline.control.envelope.settings import EnvelopeSettings
    from gripline.files import write_keeping_earlier

    check_outputs(out, (".html",), None, None, (vehicle,))
    chosen = parse_changes(changes)
    car, of_filter = options.take_vehicle(vehicle, chosen), options.take_section(chosen, "envelope")
    if chosen:
        cause = "unknown key; here keys start with 'vehicle.' or 'envelope.'"
        raise InputError(cause, "--set", next(iter(chosen)))
    settings = EnvelopeSettings().changed(of_filter, "--set", "envelope")
    if settings.filled().model == "linear":
        raise InputError("the linear model keeps only the diamond; use afi", "--set", "envelope")

    speed, mu = point.checked(car, speed, steer, mu, (_SLOWEST, _SPEED))

    study = study_envelopes(car, speed, math.radians(steer), mu, settings)
    result = study.figures()
    summary = {
        "Car": point.describe(car, speed, steer, mu),
        "Yaw rate limit": f"{result['yaw_rate_limit_radps']:.3g} rad/s",
        "Equilibria": study.describe_equilibria(),
        **{shape: checked.describe() for shape, checked in study.envelopes.items()},
    }
    if out:
        from gripline.analysis.envelope_page import envelope_page

        write_keeping_earlier(out, envelope_page(study))
    note_outputs(result, summary, out, None)
    show(result, summary, as_json)
