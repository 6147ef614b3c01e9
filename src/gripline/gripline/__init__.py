"""Gripline drives a car along a path at the limit of tyre friction.

The names here are the public interface. They load on first use, so that the command starts fast.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gripline.adapters.outputs import Outputs, OutputSettings
    from gripline.driver import Driver, DriverSettings
    from gripline.errors import GriplineError, InputError
    from gripline.learning.file import load_learned
    from gripline.track.loading import load_track
    from gripline.track.track import Track
    from gripline.vehicle.loading import load_vehicle
    from gripline.vehicle.parameters import Vehicle
    from gripline.vehicle.state import Command, VehicleState

__all__ = [
    "Command",
    "Driver",
    "DriverSettings",
    "GriplineError",
    "InputError",
    "OutputSettings",
    "Outputs",
    "Track",
    "Vehicle",
    "VehicleState",
    "load_learned",
    "load_track",
    "load_vehicle",
]

_HOMES = {
    "Command": "vehicle.state",
    "Driver": "driver",
    "DriverSettings": "driver",
    "GriplineError": "errors",
    "InputError": "errors",
    "OutputSettings": "adapters.outputs",
    "Outputs": "adapters.outputs",
    "Track": "track.track",
    "Vehicle": "vehicle.parameters",
    "VehicleState": "vehicle.state",
    "load_learned": "learning.file",
    "load_track": "track.loading",
    "load_vehicle": "vehicle.loading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gripline' has no attribute '{name}'")
    return getattr(import_module(f"gripline.{_HOMES[name]}"), name)
