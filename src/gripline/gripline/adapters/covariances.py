"""The covariances in standard messages, as those of readings: zero for what is not stated."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gripline.arrays import Array

_LARGEST = 1e12
"""Stands for infinity."""


def is_absent(imu: Any, field: str) -> bool:
    """Whether a sensor_msgs/Imu says that it has no `field`, which a covariance of -1 does."""
    return bool(getattr(imu, f"{field}_covariance", (0.0,))[0] == -1)


def variances(covariance: Any, places: tuple[int, ...], rotation: Array | None = None) -> Any:
    """Those at `places` of a flat matrix, if there is one. `rotation` turns their three axes."""
    if covariance is None or len(covariance) <= places[-1]:
        return [0.0] * len(places)
    values = [min(float(covariance[at]), _LARGEST) if covariance[at] > 0 else 0.0 for at in places]
    if rotation is None or not any(values):
        return values
    # An axis that takes a real share of an unstated one is unstated too.
    weights = np.square(rotation)
    return np.where(weights @ np.equal(values, 0) > 0.01, 0.0, weights @ values).tolist()


def position_covariance(covariance: Any, size: int, turn: float = 0.0) -> tuple[float, ...]:
    """That of x, x with y, and y in a flat matrix of `size` rows, in axes turned back by `turn`."""
    xx, yy = variances(covariance, (0, size + 1))
    if not (xx and yy):
        return 0.0, 0.0, 0.0
    xy = float(covariance[1])
    # Some sources put a matrix of another size here.
    if not (abs(xy - covariance[size]) <= 1e-6 * (xx + yy) and xy * xy < xx * yy):
        return 0.0, 0.0, 0.0
    cos, sin, mean, half = math.cos(2 * turn), math.sin(2 * turn), (xx + yy) / 2, (xx - yy) / 2
    spread = cos * half - sin * xy
    return (mean + spread, sin * half + cos * xy, mean - spread) if turn else (xx, xy, yy)
