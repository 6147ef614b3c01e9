"""Which of a car's topics to read, and how. An empty `topic` means that the car has none."""

from __future__ import annotations

from typing import Literal

from pydantic import Field, model_validator

from gripline.settings import Settings


class Source(Settings):
    """One topic."""

    topic: str = ""
    """Its name, or empty if the car has none."""
    latency_s: float = Field(default=0.0, ge=0, le=1)
    """How long before its stamp a reading was taken, for a source that stamps as it publishes."""


class Mounted(Source):
    """A source that reports for one point of the car. What is left at 0 comes from `/tf_static`."""

    frame: str = ""
    """The frame whose mounting is looked up. By default the one that the message names."""
    use_covariance: bool = True
    """False if the message's covariance is not to take the place of the estimator's settings."""
    x_m: float = Field(default=0.0, ge=-20, le=20)
    """How far that point is ahead of `base_link`."""
    y_m: float = Field(default=0.0, ge=-20, le=20)
    """How far that point is to the left of `base_link`."""


class VelocitySource(Mounted):
    """A source of speeds and yaw rate."""

    use_speed: bool = True
    """False if the forward speed is not to be trusted."""
    use_lateral_speed: bool = True
    """False if the lateral speed is not to be trusted. One of exactly zero never is."""
    use_yaw_rate: bool = True
    """False if the yaw rate is not measured, but worked out from the steering command."""
    velocity_frame: Literal["body", "map"] = "body"
    """The axes of the linear velocity. The message's definition says body."""
    forward_sign: Literal["positive", "negative", "either"] = "positive"
    """The speed's sign when the car drives forwards. With either, the car never reverses."""


class OdometrySource(VelocitySource):
    """nav_msgs/Odometry."""

    use_pose: bool = True
    """False if the pose drifts, as wheel odometry does, and another source gives it."""


class TwistSource(VelocitySource):
    """Velocities without a pose. They take the place of the odometry's."""

    type: Literal["TwistStamped", "TwistWithCovarianceStamped"] = "TwistStamped"
    """The message, from geometry_msgs."""


class PoseSource(Mounted):
    """A pose: that of `base_link`, unless `frame` or an offset says otherwise."""

    type: Literal["PoseWithCovarianceStamped", "PoseStamped"] = "PoseWithCovarianceStamped"
    """The message, from geometry_msgs."""
    prefer_tf: bool = False
    """True if the topic is to serve only until the transforms have given a pose."""


class FixSource(Mounted):
    """sensor_msgs/NavSatFix. Its point is the antenna."""

    origin_latitude_deg: float | None = Field(default=None, ge=-90, le=90)
    """Where the track's x and y are zero. By default the track's own origin."""
    origin_longitude_deg: float | None = Field(default=None, ge=-180, le=180)
    """Where the track's x and y are zero. By default the track's own origin."""
    yaw_from: Literal["course", "imu"] = "course"
    """The direction of travel, or the IMU's orientation."""
    course_distance_m: float | None = Field(default=None, gt=0, le=100)
    """The travel over which the course is taken. By default one wheelbase."""
    start_yaw_rad: float | None = Field(default=None, ge=-7, le=7)
    """The yaw until there is a course. By default there is no pose until the car has moved."""

    @model_validator(mode="after")
    def _check_origin(self) -> FixSource:
        if (self.origin_latitude_deg is None) != (self.origin_longitude_deg is None):
            raise ValueError("give both origin_latitude_deg and origin_longitude_deg, or neither")
        return self


class ImuSource(Mounted):
    """sensor_msgs/Imu. The three angles turn the car's axes into the sensor's, as in a URDF."""

    roll_rad: float = Field(default=0.0, ge=-7, le=7)
    """Of the mounting: pi if the sensor's z points down."""
    pitch_rad: float = Field(default=0.0, ge=-7, le=7)
    """Of the mounting."""
    yaw_rad: float = Field(default=0.0, ge=-7, le=7)
    """Of the mounting: pi/2 if the sensor's x points left."""
    acceleration_unit: Literal["mps2", "g"] = "mps2"
    """Of the linear acceleration."""
    rate_unit: Literal["radps", "degps"] = "radps"
    """Of the angular velocity."""
    heading_offset_rad: float = Field(default=0.0, ge=-7, le=7)
    """Added to the orientation's yaw to count it from east: pi/2 if its zero is north."""


class JointSource(Source):
    """sensor_msgs/JointState."""

    wheels: tuple[str, ...] = ()
    """Four joints whose velocity is a wheel's: front left, front right, rear left, rear right."""
    wheel_scale: float = Field(default=1.0, ge=-1e4, le=1e4)
    """A wheel's rad/s for each unit of its joint's velocity."""
    steering: tuple[str, ...] = ()
    """The joints whose mean position is the steering angle."""
    steering_scale: float = Field(default=1.0, ge=-1e4, le=1e4)
    """Road-wheel radians to the left for each unit of that position."""
    effort_scale: float | None = Field(default=None, ge=-1e6, le=1e6)
    """Steering torque to the left for each unit of those joints' summed effort. Unset: none."""

    @model_validator(mode="after")
    def _check_joints(self) -> JointSource:
        if len(self.wheels) not in (0, 4):
            raise ValueError(f"wheels must name four joints or none, got {len(self.wheels)}")
        if self.topic and not self.wheels + self.steering:
            raise ValueError("name the joints to read, under wheels or steering")
        return self


class TfSettings(Source):
    """tf2_msgs/TFMessage. It gives the pose if no other source does."""

    topic: str = "/tf"
    """Its name, or empty to read no moving frames."""
    static_topic: str = "/tf_static"
    """That of the static transforms, or empty to read no mountings."""
    use_pose: bool = False
    """True to take the pose from here even if no other source has a topic."""
    map_frame: str = Field(default="map", min_length=1)
    """The track's frame. A pose in another is brought into it, once transforms join them."""
    odom_frame: str = Field(default="odom", min_length=1)
    """The frame that a localiser corrects."""
    base_frame: str = Field(default="base_link", min_length=1)
    """The car's frame."""
    timeout_s: float = Field(default=1.0, ge=0, le=60)
    """For how long after its stamp a localiser's last correction is used."""

    @model_validator(mode="after")
    def _check_frames(self) -> TfSettings:
        if self.use_pose and not self.topic:
            raise ValueError("use_pose needs a topic")
        if self.map_frame.removeprefix("/") == self.base_frame.removeprefix("/"):
            raise ValueError("map_frame and base_frame must differ")
        return self


class JoySettings(Settings):
    """sensor_msgs/Joy. It is read only if a button is named. Buttons count from 0."""

    topic: str = Field(default="joy", min_length=1)
    """Its name."""
    dead_man_button: int | None = Field(default=None, ge=0, le=255)
    """The car is driven only while this is held."""
    engage_button: int | None = Field(default=None, ge=0, le=255)
    """Pressing this engages the gate."""
    timeout_s: float = Field(default=0.15, gt=0, le=2)
    """A joystick that is silent for so long holds no button."""

    @property
    def used(self) -> bool:
        """Whether any button is named."""
        return self.dead_man_button is not None or self.engage_button is not None


class InputSettings(Settings):
    """The car's sensors."""

    base_link_x_m: float = Field(default=0.0, ge=-20, le=20)
    """How far `base_link` is ahead of the centre of gravity: negative at the rear axle."""
    base_link_y_m: float = Field(default=0.0, ge=-20, le=20)
    """How far `base_link` is to the left of the centre of gravity."""
    stamps: Literal["header", "arrival"] = "header"
    """Arrival stamps each message by the node's clock, for sources that share no clock."""
    odometry: OdometrySource = OdometrySource()
    pose: PoseSource = PoseSource()
    fix: FixSource = FixSource()
    imu: ImuSource = ImuSource()
    joints: JointSource = JointSource()
    twist: TwistSource = TwistSource()
    tf: TfSettings = TfSettings()
    joy: JoySettings = JoySettings()

    @model_validator(mode="after")
    def _check_sources(self) -> InputSettings:
        poses = {
            "odometry": self.odometry.topic and self.odometry.use_pose,
            "pose": self.pose.topic,
            "tf": self.tf.use_pose,
            "fix": self.fix.topic,
        }
        if len(given := [name for name, used in poses.items() if used]) > 1:
            raise ValueError(
                f"{' and '.join(given)} each give the pose; empty a topic, or set "
                "odometry.use_pose to false"
            )
        if self.twist.topic and self.odometry.topic and not self.odometry.use_pose:
            raise ValueError("twist gives the velocities and odometry no pose; empty a topic")
        if self.fix.topic and self.fix.yaw_from == "imu" and not self.imu.topic:
            raise ValueError("fix.yaw_from is imu, which needs imu.topic")
        return self

    @property
    def pose_from_tf(self) -> bool:
        """Whether the transforms are asked for the pose, or the other sources leave it to them."""
        odometry = self.odometry
        located = self.pose.topic or self.fix.topic or (odometry.topic and odometry.use_pose)
        sensed = odometry.topic or self.twist.topic or self.imu.topic or self.joints.topic
        preferred = self.pose.topic and self.pose.prefer_tf
        return self.tf.use_pose or bool(self.tf.topic and (preferred or (sensed and not located)))

    def lever(self, source: Mounted) -> complex:
        """From the centre of gravity to the point of `source`: forward + left * 1j."""
        return complex(self.base_link_x_m + source.x_m, self.base_link_y_m + source.y_m)
