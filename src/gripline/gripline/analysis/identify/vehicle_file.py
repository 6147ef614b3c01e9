"""The base vehicle that identification starts from, and the commented file that it ends with."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from gripline.analysis.identify.identification import Identification
from gripline.analysis.identify.values import Value
from gripline.errors import InputError
from gripline.files import find_file, read_stored_yaml
from gripline.settings import dotted, merged
from gripline.vehicle.loading import PRESETS
from gripline.vehicle.parameters import GRAVITY, Vehicle

_PLACEHOLDER_SLOPE = 12.0  # lets a base without tyres be checked; it is never written


class Base(NamedTuple):
    """`values` are those that the user gave, and `vehicle` has the defaults too."""

    path: Path
    values: dict[str, Any]
    vehicle: Vehicle


def read_base(source: str, changes: Mapping[str, Any]) -> Base:
    """A preset or a vehicle file, which may lack its tyres."""
    path = find_file(source, PRESETS, "vehicle")
    values = read_stored_yaml(path)
    if not isinstance(values, dict):
        raise InputError("expected keys with values", path)
    values = merged(values, changes)
    mass = values.get("mass_kg")
    half_weight = GRAVITY * mass / 2 if isinstance(mass, int | float) else 1.0
    tires = values.get("tires") or {}
    if isinstance(tires, dict):
        keys = "front_stiffness_nprad", "rear_stiffness_nprad"
        tires = dict.fromkeys(keys, _PLACEHOLDER_SLOPE * half_weight) | tires
    return Base(path, values, Vehicle.parse({"name": path.stem, **values, "tires": tires}, path))


def rounded(value: float, digits: int = 4) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def changes_of(result: Identification, base: Base, log: Path) -> dict[str, Any]:
    """What is written over the base, by dotted key."""
    found = {key: each.value for key, each in result.values.items() if each.value is not None}
    given = dotted(base.values)
    for key, each in result.values.items():
        if key.endswith("stiffness_nprad") and key not in found and key not in given:
            raise InputError(f"does not show {key}, and the base has none to keep: {each.why}", log)
    changes: dict[str, Any] = {key: rounded(value) for key, value in found.items()}
    # Without a limit in the log, nothing speaks for one curve over the other.
    if "tires.friction" in found or result.model_was_chosen:
        changes["tires.model"] = result.model
        changes |= {key: 0.0 for key in given if key.endswith("_curvature")}  # fitted with E = 0
    return changes


def vehicle_text(result: Identification, base: Base, log: Path) -> str:
    """YAML that `load_vehicle` accepts, with a comment beside each value that was looked for."""
    values = merged(base.values, changes_of(result, base, log))
    try:
        complete = dotted(Vehicle.parse(values).model_dump())
    except InputError as error:
        raise InputError(f"gives a car that cannot be ({error}); check the units", log) from None
    values = merged(values, {key: complete[key] for key in result.values})
    comments = {key: comment(each) for key, each in result.values.items()}
    title = f"# Identified from {log.name!a}, on the base {base.path.name!a}."
    return "\n".join([title, "# +- is one standard deviation.", *_lines(values, comments), ""])


def comment(value: Value) -> str:
    """A value's uncertainty, or why there is no value."""
    if value.std is None:
        return f"not excited, so the base's value stays: {value.why}"
    return f"+- {rounded(value.std, 2):g}"


def _lines(values: Mapping[str, Any], comments: Mapping[str, str], path: str = "") -> Iterator[str]:
    indent = "  " * path.count(".")
    for key, value in values.items():
        if isinstance(value, dict) and value:
            yield f"{indent}{key}:"
            yield from _lines(value, comments, f"{path}{key}.")
        else:
            style = '"' if isinstance(value, str) and not value.isidentifier() else None
            listed = yaml.safe_dump(
                [value], default_flow_style=True, default_style=style, width=math.inf
            )
            note = f" # {comments[path + key]}" if path + key in comments else ""
            yield f"{indent}{key}: {listed.strip()[1:-1]}{note}"
