"""An extended Kalman filter over pose, odometry, IMU, wheel speeds and steering angle.

While an IMU reports, it carries the prediction; otherwise a single-track model does.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from math import hypot

from pydantic import Field

from gripline.arrays import maker
from gripline.estimation.filter import SHARED, Filter
from gripline.estimation.inertial import InertialModel
from gripline.estimation.noise import Noise, NoiseSettings
from gripline.estimation.odometry import OdometryAid
from gripline.estimation.pose_watch import PoseWatch
from gripline.estimation.readings import (
    ImuReading,
    PoseReading,
    Readings,
    SteerReading,
    WheelReading,
)
from gripline.estimation.single_track import SingleTrackModel
from gripline.vehicle.parameters import GRAVITY, Vehicle
from gripline.vehicle.state import Command, EstimatedState, VehicleState

X, Y, YAW, VX, VY = range(5)
YAW_RATE = SHARED
LONGEST_GAP = 2.0
"""Seconds. An older reading is dropped, and a longer pause between steps restarts the filter."""
_estimated_state = maker(EstimatedState)


class EstimatorSettings(NoiseSettings):
    """What the filter assumes of the sensors. It finds out itself which of them report."""

    dead_reckoning: bool = False
    """True if there is no pose sensor: start at the pose below instead of waiting for one."""
    start_x_m: float = Field(default=0.0, ge=-1e8, le=1e8)
    """Where dead reckoning starts."""
    start_y_m: float = Field(default=0.0, ge=-1e8, le=1e8)
    """Where dead reckoning starts."""
    start_yaw_rad: float = Field(default=0.0, ge=-7, le=7)
    """The yaw at which dead reckoning starts."""


class Estimator:
    """Call `step` whenever sensors have reported.

    Without `real_time` it starts sooner, but may pause when it first needs one of its models.
    """

    def __init__(
        self, vehicle: Vehicle, settings: EstimatorSettings, *, real_time: bool = True
    ) -> None:
        self._vehicle = vehicle
        self._dead_reckoning = settings.dead_reckoning
        self._origin = (settings.start_x_m, settings.start_y_m, settings.start_yaw_rad)
        # No model is good enough to be told that a sensor is perfect.
        self._least = Noise(*(usual / 10 for usual in NoiseSettings().noise_for(vehicle)))
        self._noise = noise = Noise(*map(max, settings.noise_for(vehicle), self._least))
        single_track, self._strapdown = SingleTrackModel(vehicle), InertialModel(vehicle, noise)
        self._inertial = Filter(self._strapdown, vehicle, noise)
        self._single_track = Filter(single_track, vehicle, noise)
        if real_time:
            self._inertial.prepare()
            self._single_track.prepare()
        self._longest_step = single_track.longest_step
        self._imu_timeout = max(0.25 * vehicle.time_scale, 0.06)
        self._sensor_timeout = 2 * self._imu_timeout
        self._aiding_period = 0.15 * vehicle.time_scale
        self._largest_imu = 50 * GRAVITY + 20 / vehicle.time_scale
        self._largest_speed = 3 * vehicle.powertrain.max_speed_mps + 10 * vehicle.speed_scale
        self._largest_spin = 5 * self._largest_speed / vehicle.wheel_radius_m
        self._time = self._pose_time = -math.inf
        self._latest: VehicleState | None = None
        self._restart()

    def _restart(self) -> None:
        self._active: Filter | None = None
        self._poses = PoseWatch(self._noise, self._least)
        self._steer: SteerReading | None = None
        self._wheels: WheelReading | None = None
        self._wheels_taken = self._aiding_due = -math.inf
        self._odometry = OdometryAid(self._vehicle, self._largest_speed, self._noise, self._least)

    def take_command(self, command: Command) -> None:
        """Note a command. Beside odometry, it stands in for a missing steering angle."""
        self._odometry.commanded.command(command.time, command.steer)

    def step(self, readings: Readings) -> EstimatedState | None:
        """The state at `readings.time`, or `None` while there is no pose to start from."""
        time, pose, imu, wheels, steer, odometry = readings
        if not math.isfinite(time):
            return None
        if time < self._time - self._imu_timeout:
            self._latest = None
            self._restart()
        elif time > self._time + LONGEST_GAP:
            self._restart()
        self._time = time

        # Each comparison is false for NaN, and so drops a reading that holds one.
        oldest, newest = time - LONGEST_GAP, time + self._imu_timeout
        if odometry and not max(oldest, self._odometry.time) < odometry.time < newest:
            odometry = None
        if odometry and math.isfinite(odometry.x) and not (pose and pose.time > odometry.time):
            pose = odometry.pose
        if pose and not (
            max(oldest, self._poses.time) < pose.time < newest and hypot(*pose[1:]) < 1e9
        ):
            pose = None
        gyro = None
        if imu and not abs(time - imu.time) < self._imu_timeout:
            imu = None
        elif imu and not hypot(*imu[1:]) < self._largest_imu:
            gyro, imu = imu if math.isnan(imu.ax) and math.isfinite(imu.yaw_rate) else None, None
        if wheels and oldest < wheels.time < newest and hypot(*wheels[1:]) < self._largest_spin:
            self._wheels = wheels
        if steer and oldest < steer.time < newest and abs(steer.angle) < math.pi / 2:
            self._steer = steer

        if self._active is None:
            if pose is None and not self._dead_reckoning:
                return None
            here = self._latest[1:4] if self._latest else self._origin
            started = self._start(pose or PoseReading(time, *here))
            if pose:
                self._note_use(started, pose)
                pose = None
        active = self._predict(time, imu)
        if active is self._single_track:
            if steer and steer is self._steer:
                active.take_steer(steer.angle)
            self._take_wheels(active)
            if gyro and gyro.time > self._odometry.gyro_time:
                self._odometry.take_gyro(active, gyro)
        elif time >= self._aiding_due:
            # Tyre slip changes slowly, so beside an IMU it adds nothing to ask more often.
            self._aiding_due = time + self._aiding_period
            self._take_wheels(active)
            active.take_rear_axle(self._aiding_period)
        if odometry:
            has_gyro = (
                active is self._inertial or time - self._odometry.gyro_time < self._imu_timeout
            )
            self._odometry.correct(active, odometry, has_gyro)
        if pose:
            self._take_pose(active, pose)
            if self._poses.jumps_in_a_row > 2:  # the filter is lost, and not the pose
                active = self._start(pose)
                if odometry:
                    self._odometry.correct(active, odometry, has_gyro=False)
        return self._state(active, time)

    def _start(self, pose: PoseReading) -> Filter:
        self._poses.accept(pose.time)
        self._poses.take_covariance(pose.covariance)
        self._active = active = self._single_track
        active.start(pose.time, ())
        self._place(active, pose[1:])
        if self._wheels:
            # The middle two, as one wheel may be locked or spinning.
            speed = sum(sorted(self._wheels[1:])[1:3]) / 2 * self._vehicle.wheel_radius_m
            doubt = 0.1 * abs(speed) + self._noise.wheel_speed
        else:
            speed, doubt = 0.0, self._vehicle.powertrain.max_speed_mps / 2
        active.place(VX, speed, doubt**2)
        active.place(VY, 0.0, (0.2 * doubt) ** 2)
        return active

    def _predict(self, time: float, imu: ImuReading | None) -> Filter:
        """Move on with the best model that the sensors allow, and return its filter."""
        inertial, single_track = self._inertial, self._single_track
        if self._active is inertial:
            if imu and 0 < imu.time - inertial.time < self._imu_timeout:
                self._integrate(imu)
            if time - inertial.time < self._imu_timeout:
                return inertial
            self._hand_over(inertial, single_track, ())
            single_track.place(YAW_RATE, inertial.estimate(0.0)[5], self._noise.gyro**2)

        duration = (imu.time if imu else time) - single_track.time
        if duration > 0:
            steps = math.ceil(duration / self._longest_step)
            period = duration / steps
            aided = max(self._odometry.time, self._odometry.gyro_time) > time - LONGEST_GAP
            has_steer = bool(self._steer and self._steer.time > time - self._sensor_timeout)
            for step in range(steps):
                if aided:
                    start = single_track.time + step * period
                    self._odometry.prepare(single_track, start, period, has_steer)
                single_track.predict(period)
            single_track.time += duration
        if imu:
            self._hand_over(single_track, inertial, imu[1:])
            return inertial
        return single_track

    def _integrate(self, imu: ImuReading) -> None:
        inertial = self._inertial
        period, inertial.time = imu.time - inertial.time, imu.time
        if not imu.covariance:
            inertial.predict(period, *imu[1:])
            return
        more = self._strapdown.restated(imu.covariance, self._least, period, inertial.known(VX)[0])
        inertial.predict(period, *imu[1:])
        for state, variance in enumerate(more):
            if variance:
                inertial.loosen(state, variance)

    def _hand_over(self, old: Filter, new: Filter, inputs: Sequence[float]) -> None:
        new.start(old.time, inputs)
        for state in range(SHARED):
            new.place(state, *old.known(state))
        self._active = new

    def _take_wheels(self, active: Filter) -> None:
        wheels = self._wheels
        if wheels and wheels.time > self._wheels_taken:
            period = min(wheels.time - self._wheels_taken, self._sensor_timeout) + 1e-6
            active.take_wheels(wheels.time - active.time, period, *wheels[1:])
            self._wheels_taken = wheels.time

    def _take_pose(self, active: Filter, pose: PoseReading) -> None:
        poses = self._poses
        offset = pose.time - active.time
        poses.take_covariance(pose.covariance)
        result = active.take_pose(offset, *pose[1:], *poses.noise)
        outlier, residuals, scores = result[0], result[1:4], result[4:]
        poses.learn_noise(scores)
        if not outlier:
            poses.accept(pose.time)
            self._note_use(active, pose)
        elif (drift := poses.reject(pose.time, residuals)) is not None:
            self._place(active, [active.known(i)[0] + residuals[i] for i in (X, Y, YAW)])
            self._note_use(active, pose)
            # A residual that moves says that the velocity may be wrong too.
            drift = min(drift, self._vehicle.powertrain.max_speed_mps)
            for state in (VX, VY):
                value, variance = active.known(state)
                active.place(state, value, variance + drift**2)

    def _place(self, active: Filter, pose: Sequence[float]) -> None:
        noise = self._poses.noise
        active.place(X, pose[X], noise.along**2)
        active.place(Y, pose[Y], noise.along**2)
        active.place(YAW, pose[YAW], noise.yaw**2)

    def _note_use(self, active: Filter, pose: PoseReading) -> None:
        """Poses that state so large an error that the car is not located must not pass as used."""
        variance = max(active.known(X)[1], active.known(Y)[1]) if pose.covariance else 0.0
        if variance <= self._vehicle.width**2:
            self._pose_time = pose.time

    def _state(self, active: Filter, time: float) -> EstimatedState | None:
        x, y, yaw, vx, vy, yaw_rate = active.estimate(time - active.time)
        if not (math.isfinite(x + y + yaw + yaw_rate) and hypot(vx, vy) < self._largest_speed):
            self._restart()
            return None
        steer, wheels, oldest = self._steer, self._wheels, time - self._sensor_timeout
        angle = steer.angle if steer and steer.time > oldest else None
        speeds = wheels[1:] if wheels and wheels.time > oldest else None
        self._latest = state = _estimated_state((time, x, y, yaw, vx, vy, yaw_rate, angle, speeds))
        state.pose_time = self._pose_time
        return state
