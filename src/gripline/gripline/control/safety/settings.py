"""The gate's parameters."""

from __future__ import annotations

from pydantic import Field

from gripline.settings import Settings


class GateSettings(Settings):
    """When the gate stops the car. Limits that are left unset come from the car and the road."""

    auto_engage: bool = False
    """Let the node drive from the first state, unasked, if the car may set off. For simulation."""
    timeout_s: float = Field(default=0.075, gt=0, le=60)
    """Longest time without a sound state or request; at least 2.5 periods of the state."""
    watch_pose: bool = True
    """Stop if the pose jumps or freezes, or if poses cease or go unused."""
    pose_timeout_s: float | None = Field(default=None, gt=0, le=3600)
    """Longest time without a pose that is used. By default 5.5 periods, and at least 0.1 s."""
    max_pose_jump_m: float | None = Field(default=None, gt=0, le=1e4)
    """Largest step in position, beyond its usual noise. By default half the car's width."""
    watch_path_error: bool = True
    """Stop if the car is too far from the path."""
    max_path_error_m: float | None = Field(default=None, gt=0, le=1e4)
    """By default where the car's side meets the road's edge, and at least the car's width."""
    watch_sideslip: bool = True
    """Stop if the rear axle slides too far."""
    max_sideslip_rad: float | None = Field(default=None, gt=0, le=1.57)
    """Largest slip angle of the rear axle. By default 0.3 beyond the tyres' peak, at most 0.7."""
    dead_man: bool = False
    """Drive only while true keeps arriving on `dead_man`."""
    dead_man_timeout_s: float = Field(default=0.09, gt=0, le=60)
    """Longest silence on `dead_man`."""
