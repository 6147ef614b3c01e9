"""Where on the car a source sits, and where in the map its poses lie.

Points and vectors in the plane are complex numbers.
"""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from gripline.adapters.covariances import position_covariance, variances
from gripline.adapters.frames import Frames
from gripline.adapters.sources import InputSettings, Mounted
from gripline.adapters.transform_buffer import Transform, nanoseconds
from gripline.arrays import Array
from gripline.estimation.readings import PoseReading, with_covariance

Vector = tuple[float, float, float]


class Mounting(NamedTuple):
    """`lever` is from the centre of gravity. `rotation` takes the sensor's axes to the car's."""

    lever: complex
    rotation: Array | None = None

    def turned(self, vector: Any) -> Vector:
        """A message's vector in the car's axes."""
        values = vector.x, vector.y, vector.z
        if self.rotation is None:
            return values
        with np.errstate(all="ignore"):
            return tuple((self.rotation @ values).tolist())

    def yaw(self, turn: Any) -> float:
        """The car's, from the sensor's orientation. NaN if that quaternion is no rotation."""
        w, i, j, k = turn.w, turn.x, turn.y, turn.z
        if not 0.5 < math.hypot(i, j, k, w) < 2:
            return math.nan
        if self.rotation is None:
            return math.atan2(2 * (w * k + i * j), w * w + i * i - j * j - k * k)
        forward = quat2mat((w, i, j, k)) @ self.rotation[0]
        return math.atan2(forward[1], forward[0])

    def at_centre(self, time: float, position: complex, yaw: float) -> PoseReading:
        """The pose of the centre of gravity, from the sensor's position and the car's yaw."""
        centre = position - self.lever * cmath.rect(1, yaw)
        return PoseReading(time, centre.real, centre.imag, yaw)


class Placement:
    """Joins the settings with the `frames`. `remarks` has what a user should know, by source."""

    def __init__(self, settings: InputSettings, frames: Frames) -> None:
        self._settings, self._frames = settings, frames
        self._base = Mounting(complex(settings.base_link_x_m, settings.base_link_y_m))
        angles = settings.imu.roll_rad, settings.imu.pitch_rad, settings.imu.yaw_rad
        self._rotations = {"imu": euler2mat(*angles)} if any(angles) else {}
        self._joined: set[str] = set()
        self.remarks: dict[str, str] = {}

    def mounting(self, name: str, frame: str = "") -> Mounting:
        """That of the source `name`, whose message names `frame`. Settings win over transforms."""
        source, frames = getattr(self._settings, name), self._frames
        frame = (source.frame or frame).removeprefix("/")
        lever, rotation = self._settings.lever(source), self._rotations.get(name)
        if not frame or frame == frames.base:
            return Mounting(lever, rotation)
        placed = bool(source.x_m or source.y_m)
        if (found := frames.mounting(frame)) is None:
            if not placed and rotation is None:
                self.remarks[name] = (
                    f"no static transform joins {frames.base} to {frame}, so inputs.{name} is "
                    f"taken to be mounted at {frames.base}"
                )
            return Mounting(lever, rotation)
        self.remarks.pop(name, None)
        lever += 0 if placed else complex(found[0, 3], found[1, 3])
        return Mounting(lever, found[:3, :3] if rotation is None else rotation)

    def expect(self, frame: str) -> None:
        """Hold back poses in `frame` whenever no transforms join it to the map."""
        self._joined.add(frame)

    def of_message(
        self, time: float, message: Any, source: Mounted, mounting: Mounting
    ) -> PoseReading | None:
        """A message's pose in the map, or `None` while the transforms into that are out of date."""
        pose, frames = getattr(message.pose, "pose", message.pose), self._frames
        position, yaw = complex(pose.position.x, pose.position.y), mounting.yaw(pose.orientation)
        stated = getattr(message.pose, "covariance", None) if source.use_covariance else None
        frame, turn = frame_of(message), 0.0
        if frame != frames.map and (link := frames.latest_in_map(frame)):
            self.expect(frame)
            self.remarks[f"frame {frame}"] = (
                f"poses in {frame} are transformed into {frames.map}; if the track lies in "
                f"{frame}, name that as inputs.tf.map_frame"
            )
            if (matrix := frames.in_map(frame, nanoseconds(message))) is None:
                return None
            position, yaw, turn = _transformed(matrix, position, pose.position.z, yaw)
            if link.stamp:  # the error in a frame that drifts says nothing of that in the map
                stated = None
        elif frame in self._joined:
            return None
        covariance = (*position_covariance(stated, 6, turn), *variances(stated, (35,)))
        return with_covariance(mounting.at_centre(time, position, yaw), covariance)

    def of_base(self, time: float, base: Transform) -> PoseReading:
        """The pose from that of the car's base frame."""
        return self._base.at_centre(time, *_transformed(base.matrix, 0j, 0.0, 0.0)[:2])


def frame_of(message: Any) -> str:
    """The frame that a message's header names."""
    return str(getattr(message.header, "frame_id", "")).removeprefix("/")


def _transformed(
    matrix: Array, position: complex, height: float, yaw: float
) -> tuple[complex, float, float]:
    """A position and a yaw in the matrix's parent frame, and how far they were turned."""
    ahead, left, up, origin = (complex(x, y) for x, y in matrix[:2].T.tolist())
    heading = cmath.phase(ahead * math.cos(yaw) + left * math.sin(yaw))
    moved = origin + ahead * position.real + left * position.imag + up * height
    return moved, heading, heading - yaw if math.isfinite(yaw) else 0.0
