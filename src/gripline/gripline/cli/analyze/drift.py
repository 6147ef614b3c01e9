"""`gripline analyze drift`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gripline.cli import scenario as options
from gripline.cli.analyze import operating_point as point
from gripline.cli.common import JsonFlag, SetOption, parse_changes, show
from gripline.cli.track_options import check_outputs, note_outputs
from gripline.errors import InputError

if TYPE_CHECKING:
    from gripline.analysis.drift import Turn

_SPEED = 2.5  # speed scales, or 0.8 of the top speed if that is less
_SLOWEST = 0.3  # speed scales


def drift(
    vehicle: options.VehicleOption = None,
    speed: point.SpeedOption = None,
    steer: point.SteerOption = 0.0,
    mu: point.MuOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Plot the whole steering range.")
    ] = None,
    changes: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the steady turns in grip, drift and understeer, and their stability."""
    from gripline.analysis.drift import Cornering
    from gripline.files import write_keeping_earlier

    check_outputs(out, (".html",), None, None, (vehicle,))
    chosen = parse_changes(changes)
    car = options.take_vehicle(vehicle, chosen)
    if chosen:
        raise InputError(
            "unknown key; here keys start with 'vehicle.'", "--set", next(iter(chosen))
        )

    speed, mu = point.checked(car, speed, steer, mu, (_SLOWEST, _SPEED))

    cornering = Cornering(car, speed, mu)
    turns = cornering.turns(math.radians(steer))
    result = {
        "vehicle": car.name,
        "speed_mps": speed,
        "steer_rad": math.radians(steer),
        "mu": mu,
        "equilibria": [turn.figures() for turn in turns],
    }
    summary = {
        "Car": point.describe(car, speed, steer, mu),
        "Equilibria": str(len(turns) or "none"),
        **{f"{n}. {turn.branch}": _describe(turn) for n, turn in enumerate(turns, 1)},
    }
    if out:
        from gripline.analysis.drift_page import drift_page

        write_keeping_earlier(out, drift_page(cornering, cornering.sweep()))
    note_outputs(result, summary, out, None)
    show(result, summary, as_json)


def _describe(turn: Turn) -> str:
    path = "straight"
    if turn.radius:
        side = "left" if turn.yaw_rate > 0 else "right"
        path = f"{side} on {turn.radius:.3g} m, sideslip {math.degrees(turn.sideslip):.1f} deg"
    lacking = "" if turn.within_power else " (more than the car has)"
    return f"{turn.equilibrium.stability}: {path}, {turn.force:.4g} N{lacking}"
