"""Reads the run of pose residuals for two things: a real jump, and more noise than was stated."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gripline.estimation.noise import Noise, stated_deviation
from gripline.estimation.observations import PoseNoise


class PoseWatch:
    """`position_noise` and `yaw_noise` are the deviations to assume: never less than stated."""

    def __init__(self, noise: Noise, least: Noise) -> None:
        self.position_noise, self.yaw_noise = noise.position, noise.yaw
        self.time = -math.inf
        self.jumps_in_a_row = 0
        self._assumed, self._least = noise, least
        self._stated = self._unstated = PoseNoise(noise.position, noise.position, 0.0, noise.yaw)
        self._scores: Sequence[float] = (0.0, 0.0, 0.0)
        self._outliers: list[tuple[float, float, float]] = []

    @property
    def noise(self) -> PoseNoise:
        """What to assume of the latest pose."""
        along, _, axis, _ = self._stated
        return PoseNoise(max(along, self.position_noise), self.position_noise, axis, self.yaw_noise)

    def take_covariance(self, covariance: Sequence[float] | None) -> None:
        """What the next pose states of itself takes the place of the settings."""
        before = self._stated
        self._stated = now = self._principal(*covariance) if covariance else self._unstated
        if now is not before:
            self.position_noise = _restated(self.position_noise, before.across, now.across)
            self.yaw_noise = _restated(self.yaw_noise, before.yaw, now.yaw)

    def _principal(self, xx: float, xy: float, yy: float, yaw: float) -> PoseNoise:
        assumed, least = self._assumed, self._least
        turn = stated_deviation(yaw, assumed.yaw, least.yaw)
        mean, radius = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        if not (xx > 0 and yy > 0 and mean > radius):
            return self._unstated._replace(yaw=turn)
        along, across = (
            stated_deviation(variance, assumed.position, least.position)
            for variance in (mean + radius, mean - radius)
        )
        return PoseNoise(along, across, math.atan2(2 * xy, xx - yy) / 2, turn)

    def learn_noise(self, scores: Sequence[float]) -> None:
        """Take the residuals of x, y and yaw, each over its expected deviation.

        Only their change from pose to pose counts: a model's error is smooth, a sensor's is not.
        """
        (x, y, yaw), (old_x, old_y, old_yaw) = scores, self._scores
        self._scores = scores
        # The stated noise gives changes whose geometric means are 1.5 and 0.75: leave some room.
        position = self.position_noise * _growth(math.hypot(x - old_x, y - old_y) / 1.9)
        self.position_noise = max(position, self._stated.across)
        heading = self.yaw_noise * _growth(abs(yaw - old_yaw) / 0.95)
        self.yaw_noise = max(heading, self._stated.yaw)

    def accept(self, time: float) -> None:
        """The pose at `time` was where it was expected."""
        self.time, self.jumps_in_a_row = time, 0
        self._outliers.clear()

    def reject(self, time: float, residuals: Sequence[float]) -> float | None:
        """Count an outlier. If it is to be followed, say how fast the residual was moving, in m/s.

        Two in a row are followed if they agree, and three in any case.
        """
        period, self.time = time - self.time, time
        x, y, yaw = residuals
        self._outliers.append((x, y, yaw * self.position_noise / self.yaw_noise))
        if len(self._outliers) < 2:
            return None
        before, after = self._outliers[-2:]
        if len(self._outliers) == 2 and math.dist(before, after) > math.hypot(*before) / 2:
            return None
        self._outliers.clear()
        self.jumps_in_a_row += 1
        return math.dist(before[:2], after[:2]) / max(period, 1e-3)


def _restated(noise: float, stated_before: float, stated: float) -> float:
    """The learnt `noise` falls in proportion to what is stated, and never lies below that."""
    return max(stated, noise * min(stated / stated_before, 1.0))


def _growth(roughness: float) -> float:
    """A small step towards the noise at which the geometric mean of `roughness` is 1."""
    return math.pow(min(max(roughness, 0.05), 5.0), 0.04)
