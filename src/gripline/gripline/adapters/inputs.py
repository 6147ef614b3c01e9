"""Standard messages as readings at the centre of gravity.

A message is any object with the attributes of its type: one from `rclpy` or from `rosbags`.
Points and vectors in the plane are complex numbers.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any

from pymap3d import geodetic2enu

from gripline.adapters.course import Course
from gripline.adapters.covariances import is_absent, position_covariance, variances
from gripline.adapters.frames import CLOCK_RESET_S, Frames
from gripline.adapters.placement import Mounting, Placement, frame_of
from gripline.adapters.sources import InputSettings, VelocitySource
from gripline.adapters.transform_buffer import Buffer, TransformBuffer, nanoseconds
from gripline.estimation.readings import (
    ImuReading,
    OdometryReading,
    PoseReading,
    SteerReading,
    WheelReading,
    with_covariance,
)
from gripline.settings import given
from gripline.stamps import from_stamp
from gripline.track.track import GeodeticOrigin
from gripline.vehicle.chassis import creep_speed
from gripline.vehicle.parameters import GRAVITY, Vehicle

Reading = PoseReading | ImuReading | WheelReading | SteerReading | OdometryReading

TF_MESSAGE = "tf2_msgs/msg/TFMessage"
_IMU_MEMORY = 0.2
"""Seconds for which an IMU's reading says something about the present."""
_DIAGONAL = 0, 4, 8
_LINEAR, _ANGULAR = (0, 7, 14), (21, 28, 35)
"""Where the variances lie in the covariance of a twist."""


class Inputs:
    """Converts a car's messages. `origin` is the track's, for fixes, unless the settings give one.

    `sources` has the topic and the message type of each source that is to give readings.
    `transforms` has the same of `tf` and `tf_static` where they only say where things are.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: InputSettings,
        new_buffer: Callable[[], Buffer] = TransformBuffer,
    ) -> None:
        self.origin: GeodeticOrigin | None = None
        self.settings, self._creep = settings, creep_speed(vehicle)
        types = {
            "odometry": "nav_msgs/msg/Odometry",
            "pose": f"geometry_msgs/msg/{settings.pose.type}",
            "fix": "sensor_msgs/msg/NavSatFix",
            "imu": "sensor_msgs/msg/Imu",
            "joints": "sensor_msgs/msg/JointState",
            "twist": f"geometry_msgs/msg/{settings.twist.type}",
        }
        self.sources: dict[str, tuple[str, str]] = {
            name: (topic, kind)
            for name, kind in types.items()
            if (topic := getattr(settings, name).topic)
        }
        self.transforms: dict[str, tuple[str, str]] = {}
        tf, fix = settings.tf, settings.fix
        if tf.static_topic:
            self.transforms["tf_static"] = tf.static_topic, TF_MESSAGE
        if tf.topic and not fix.topic:
            (self.sources if settings.pose_from_tf else self.transforms)["tf"] = (
                tf.topic,
                TF_MESSAGE,
            )
        self._frames = Frames(tf, new_buffer)
        self._placement = Placement(settings, self._frames)
        self._course = Course(given(fix.course_distance_m, vehicle.wheelbase), fix.start_yaw_rad)
        self._stamps: dict[tuple[str, ...], float] = {}
        self._last_pose: tuple[float, ...] = ()
        self._last_twist: tuple[float, ...] = ()
        self._last_imu = ImuReading(*[math.nan] * 6)
        self._heading_time = self._heading = self._heading_variance = math.nan
        self._located_by_tf = False

    def remarks(self) -> list[str]:
        """What has been assumed or done about frames so far, for the user to check."""
        return list(self._placement.remarks.values())

    def expect_frame(self, frame: str) -> None:
        """Transforms will join `frame` to the map, so its poses are not to be taken before."""
        self._placement.expect(frame)

    def convert(self, source: str, message: Any, arrival: float | None = None) -> list[Reading]:
        """The readings in a message from one of `sources` or `transforms`.

        A message that is late or repeated has none.
        """
        if source == "tf_static":
            self._frames.take_static(message.transforms)
            return []
        if source == "tf":
            return self._tf(message, arrival)
        time = self._time(source, nanoseconds(message), arrival)
        # Wheels and steering may come in separate messages with one stamp.
        stream = (source, *message.name) if source == "joints" else (source,)
        if 0 <= self._stamps.get(stream, -math.inf) - time < CLOCK_RESET_S:
            return []
        self._stamps[stream] = time
        readings: list[Reading] = getattr(self, f"_{source}")(time, message)
        return readings

    def _time(self, source: str, stamp: int, arrival: float | None) -> float:
        restamp = self.settings.stamps == "arrival"
        time = arrival if restamp and arrival is not None else from_stamp(0, stamp)
        latency: float = getattr(self.settings, source).latency_s
        return time - latency if latency else time

    def _tf(self, message: Any, arrival: float | None) -> list[Reading]:
        self._frames.take(message.transforms)
        if "tf" not in self.sources or not (base := self._frames.new_pose()):
            return []
        self._located_by_tf = True
        return [self._placement.of_base(self._time("tf", base.stamp, arrival), base)]

    def _odometry(self, time: float, message: Any) -> list[Reading]:
        source, own, twist = self.settings.odometry, message.pose.pose, message.twist.twist
        mounting = self._placement.mounting("odometry", getattr(message, "child_frame_id", ""))
        pose = own.position.x, own.position.y, mounting.yaw(own.orientation)
        motion = twist.linear.x, twist.linear.y, twist.angular.z
        speed = math.hypot(*motion[:2], twist.linear.z)
        # A simulator may publish faster than it steps, and stamp the old pose anew.
        repeated = pose == self._last_pose and speed > self._creep
        if repeated and source.use_pose and motion == self._last_twist:
            return []
        # Some sources fill in only the pose.
        blank = source.use_pose and speed == 0 and pose != self._last_pose
        self._last_pose, self._last_twist = pose, motion

        place = None
        if source.use_pose and not repeated:
            place = self._placement.of_message(time, message, source, mounting)
        if self.settings.twist.topic:
            return [place] if place else []
        yaw = pose[2] if source.velocity_frame == "map" else None
        (vx, *rest), stated = _velocities(message.twist, source, mounting, yaw)
        return [_joined(time, place, (math.nan if blank else vx, *rest), stated)]

    def _twist(self, time: float, message: Any) -> list[Reading]:
        source, frames, frame = self.settings.twist, self._frames, frame_of(message)
        in_map = source.velocity_frame == "map" or frame in (frames.map, frames.odom)
        mounting = self._placement.mounting("twist", "" if in_map else frame)
        linear = getattr(message.twist, "twist", message.twist).linear
        # With no yaw to turn it by, a velocity in the map tells only the speed.
        course = math.atan2(linear.y, linear.x) if in_map else None
        return [_joined(time, None, *_velocities(message.twist, source, mounting, course))]

    def _pose(self, time: float, message: Any) -> list[Reading]:
        if self._located_by_tf:
            return []
        placement = self._placement
        pose = placement.of_message(time, message, self.settings.pose, placement.mounting("pose"))
        return [pose] if pose else []

    def _fix(self, time: float, message: Any) -> list[Reading]:
        source, origin = self.settings.fix, self.origin
        if source.origin_latitude_deg is not None and source.origin_longitude_deg is not None:
            origin = GeodeticOrigin(source.origin_latitude_deg, source.origin_longitude_deg)
        latitude, longitude = message.latitude, message.longitude
        # Receivers report zeros or NaN while they have no fix.
        fixed = message.status.status >= 0 and (latitude, longitude) != (0, 0)
        if not (origin and fixed and abs(latitude) <= 90 and abs(longitude) <= 360):
            return []
        # At height zero, like the fixes that a track is fitted to.
        position = complex(*geodetic2enu(latitude, longitude, 0.0, *origin, 0.0)[:2])
        if source.yaw_from == "course":
            yaw, variance = self._course.yaw(position), 0.0
        else:
            age, gyro = time - self._heading_time, self._last_imu
            turned = age * gyro.yaw_rate if gyro.time == self._heading_time else 0.0
            yaw = self._heading + turned if abs(age) < _IMU_MEMORY else math.nan
            variance = self._heading_variance
        if not math.isfinite(yaw):
            return []
        known = source.use_covariance and getattr(message, "position_covariance_type", 0) != 0
        stated = position_covariance(message.position_covariance if known else None, 3)
        pose = self._placement.mounting("fix", frame_of(message)).at_centre(time, position, yaw)
        return [with_covariance(pose, (*stated, variance))]

    def _imu(self, time: float, message: Any) -> list[Reading]:
        source, last = self.settings.imu, self._last_imu
        mounting = self._placement.mounting("imu", frame_of(message))

        def stated(field: str, unit: float, rotation: Any = mounting.rotation) -> list[float]:
            matrix = (
                getattr(message, f"{field}_covariance", None) if source.use_covariance else None
            )
            return [unit**2 * each for each in variances(matrix, _DIAGONAL, rotation)]

        if self.settings.fix.yaw_from == "imu":
            yaw = (
                math.nan if is_absent(message, "orientation") else mounting.yaw(message.orientation)
            )
            self._heading_time, self._heading = time, yaw + source.heading_offset_rad
            self._heading_variance = stated("orientation", 1.0, None)[2]
        force_unit = GRAVITY if source.acceleration_unit == "g" else 1.0
        rate_unit = math.radians(1) if source.rate_unit == "degps" else 1.0
        rates = [rate_unit * rate for rate in mounting.turned(message.angular_velocity)]
        force = [force_unit * part for part in mounting.turned(message.linear_acceleration)]
        # Without the yaw rate, forces can neither be moved to the centre nor integrated.
        if is_absent(message, "angular_velocity") or not math.isfinite(sum(rates)):
            return []
        if is_absent(message, "linear_acceleration"):
            force = [math.nan] * 3
        elif not math.isfinite(sum(force)):
            return []
        spin_up, period, yaw_rate = 0.0, time - last.time, rates[2]
        if 0 < period < _IMU_MEMORY:
            spin_up = (yaw_rate - last.yaw_rate) / period
            self._course.turn(period * (yaw_rate + last.yaw_rate) / 2)
        centre = complex(*force[:2]) - complex(-yaw_rate * yaw_rate, spin_up) * mounting.lever
        self._last_imu = ImuReading(time, centre.real, centre.imag, *rates)
        covariance = stated("linear_acceleration", force_unit)[:2]
        return [with_covariance(self._last_imu, covariance + stated("angular_velocity", rate_unit))]

    def _joints(self, time: float, message: Any) -> list[Reading]:
        source = self.settings.joints
        speeds = dict(zip(message.name, map(float, message.velocity), strict=False))
        angles = dict(zip(message.name, map(float, message.position), strict=False))
        readings: list[Reading] = []
        if source.wheels and speeds.keys() >= set(source.wheels):
            spins = (source.wheel_scale * speeds[name] for name in source.wheels)
            readings.append(WheelReading(time, *spins))
        if source.steering and angles.keys() >= set(source.steering):
            mean = sum(angles[name] for name in source.steering) / len(source.steering)
            steer = SteerReading(time, source.steering_scale * mean)
            if source.effort_scale:
                efforts = dict(zip(message.name, map(float, message.effort), strict=False))
                effort = sum(efforts.get(name, math.nan) for name in source.steering)
                steer = steer._replace(torque=source.effort_scale * effort)
            readings.append(steer)
        return readings


def _velocities(
    measured: Any, source: VelocitySource, mounting: Mounting, yaw: float | None
) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    """Speeds and yaw rate at the centre of gravity, and their variances.

    `measured` is a twist, with or without a covariance. With a `yaw`, its axes are the map's.
    """
    twist, lever = getattr(measured, "twist", measured), mounting.lever
    axes = mounting if yaw is None else Mounting(lever)
    velocity, yaw_rate = complex(*axes.turned(twist.linear)[:2]), axes.turned(twist.angular)[2]
    stated = getattr(measured, "covariance", None) if source.use_covariance else None
    along, across, _ = variances(stated, _LINEAR, axes.rotation)
    if yaw is not None:
        velocity *= cmath.rect(1, -yaw)
        along = across = max(along, across)
    forward = {"positive": velocity.real, "negative": -velocity.real, "either": abs(velocity.real)}
    # Exactly zero is what a source sends for what it does not measure.
    slides = source.use_lateral_speed and abs(velocity.imag) > 1e-9 * abs(velocity.real)
    turns = source.use_yaw_rate and yaw_rate != 0
    vx = forward[source.forward_sign] + (yaw_rate * lever.imag if lever.imag else 0.0)
    vy = velocity.imag if slides else math.nan
    if lever.real:
        vy -= yaw_rate * lever.real if turns else math.nan
    values = vx if source.use_speed else math.nan, vy, yaw_rate if turns else math.nan
    return values, (along, across, variances(stated, _ANGULAR, axes.rotation)[2])


def _joined(
    time: float, pose: PoseReading | None, velocities: tuple[float, ...], stated: tuple[float, ...]
) -> OdometryReading:
    pose = pose or PoseReading(time, math.nan, math.nan, math.nan)
    covariance = *(pose.covariance or (0.0,) * 4), *stated
    return with_covariance(OdometryReading(*pose, *velocities), covariance)
