"""Vehicle files and presets."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from gripline.files import find_file, read_stored_yaml
from gripline.vehicle.parameters import Vehicle

PRESETS = Path(__file__).parent / "presets"


def load_vehicle(source: str | PathLike[str]) -> Vehicle:
    """Read a vehicle from a preset's name or a YAML file. Raises `InputError` if it is unsound."""
    path = find_file(source, PRESETS, "vehicle")
    values = read_stored_yaml(path)
    if isinstance(values, dict):
        values = {"name": path.stem, **values}
    return Vehicle.parse(values, path)
