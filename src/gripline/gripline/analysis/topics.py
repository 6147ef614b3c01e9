"""The topics of the graph, each with its type, its delivery and its conversion to a record.

Nodes publish and subscribe serialised messages through this table, and bags are written and
read through it. It needs no ROS.
"""

from __future__ import annotations

from typing import Any

from gripline.analysis.codecs import FixedCodec, JointCodec, VariableCodec
from gripline.analysis.flattening import (
    CovarianceCodec,
    build_error,
    build_odometry,
    build_outcome,
    build_pose,
    build_profile,
    build_state,
    build_steer,
    build_track,
    flatten_error,
    flatten_odometry,
    flatten_pose,
    flatten_profile,
    flatten_state,
    flatten_track,
)
from gripline.analysis.messages import from_stamp, to_stamp
from gripline.analysis.topic_records import ENVELOPE_SOLVER as ENVELOPE_SOLVER
from gripline.analysis.topic_records import PlanTaken as PlanTaken
from gripline.analysis.topic_records import RunDescription as RunDescription
from gripline.analysis.topic_records import SolverStatus as SolverStatus
from gripline.analysis.topic_records import envelope_status as envelope_status
from gripline.analysis.topic_records import plan_name as plan_name
from gripline.analysis.topic_type import Delivery as Delivery
from gripline.analysis.topic_type import Topic as Topic
from gripline.control.recovery.handover import Recovery
from gripline.control.requests import ForceRequest, SteerRequest
from gripline.control.safety.status import GateStatus
from gripline.estimation.grip.estimate import GripEstimate
from gripline.estimation.readings import (
    ImuReading,
    OdometryReading,
    PoseReading,
    SteerReading,
    WheelReading,
)
from gripline.planning.profile import SpeedProfile
from gripline.sim.records import Outcome, Truth
from gripline.track.path_error import PathError
from gripline.track.track import Track
from gripline.vehicle.parameters import GRAVITY
from gripline.vehicle.state import Command, VehicleState

MAP_FRAME = "map"
BODY_FRAME = "base_link"
WHEEL_JOINTS = ("front_left_wheel", "front_right_wheel", "rear_left_wheel", "rear_right_wheel")
STEERING_JOINT = "steering"


def _paths(names: str, prefix: str = "") -> list[str]:
    return [prefix + name for name in names.split()]


_IN_MAP = {"header.frame_id": MAP_FRAME}
_IN_BODY = {"header.frame_id": BODY_FRAME}
_MOTION = "x_m y_m yaw_rad vx_mps vy_mps yaw_rate_radps steer_rad " + " ".join(
    _paths("0 1 2 3", "wheel_speeds_radps.")
)
_STATE = f"{_MOTION} has_steer has_wheel_speeds"
_POSE = _paths("x y", "pose.pose.position.") + _paths("x y z w", "pose.pose.orientation.")
_POSE_COVARIANCE = ["pose.covariance.0", "pose.covariance.1 pose.covariance.6"]
_POSE_COVARIANCE += _paths("7 35", "pose.covariance.")

RUN: Topic[RunDescription] = Topic("run", Delivery.LATCHED, VariableCodec(
    "gripline_msgs/msg/RunDescription", _paths("vehicle_yaml settings_yaml"), {}, RunDescription,
))  # fmt: skip
TRACK: Topic[Track] = Topic("track", Delivery.LATCHED, VariableCodec(
    "gripline_msgs/msg/Track",
    _paths("name closed max_fit_error_m origin_deg")
    + _paths("x_m y_m heading_rad length_m start_curvature_radpm end_curvature_radpm", "segments.")
    + _paths("s_m left_m right_m bank_rad grade_rad friction_scale", "road."),
    _IN_MAP, build_track, flatten_track,
))  # fmt: skip
PROFILE: Topic[SpeedProfile] = Topic("speed_profile", Delivery.LATCHED, VariableCodec(
    "gripline_msgs/msg/SpeedProfile",
    _paths("track_checksum closed length_m grip x_m y_m heading_rad curvature_radpm bank_rad "
           "grade_rad friction speed_mps offset_m"),
    _IN_MAP, build_profile, flatten_profile,
))  # fmt: skip
OUTCOME: Topic[Outcome] = Topic("outcome", Delivery.LATCHED, VariableCodec(
    "gripline_msgs/msg/Outcome",
    _paths("completed failure lap_times_s duration_s max_lateral_error_m rms_lateral_error_m "
           "max_speed_mps"),
    {}, build_outcome,
))  # fmt: skip
GATE_STATUS: Topic[GateStatus] = Topic("gate_status", Delivery.LATCHED, VariableCodec(
    "gripline_msgs/msg/GateStatus",
    _paths("header.stamp.sec header.stamp.nanosec mode fault detail"), _IN_BODY,
    lambda sec, nanosec, *rest: GateStatus(from_stamp(sec, nanosec), *rest),
    lambda status: (*to_stamp(status.time), *status[1:]),
))  # fmt: skip

POSE: Topic[PoseReading] = Topic("sensors/pose", Delivery.SENSOR, FixedCodec(
    "geometry_msgs/msg/PoseStamped",
    _paths("x y", "pose.position.") + _paths("x y z w", "pose.orientation."),
    _IN_MAP, build_pose, flatten_pose,
))  # fmt: skip
POSE_WITH_COVARIANCE: Topic[PoseReading] = Topic(
    "sensors/pose_with_covariance", Delivery.SENSOR, CovarianceCodec(
    "geometry_msgs/msg/PoseWithCovarianceStamped", _POSE, _POSE_COVARIANCE,
    _IN_MAP, build_pose, flatten_pose,
))  # fmt: skip
"""The same poses once more, from a source that states their covariance."""
IMU: Topic[ImuReading] = Topic("sensors/imu", Delivery.SENSOR, CovarianceCodec(
    "sensor_msgs/msg/Imu",
    _paths("x y", "linear_acceleration.") + _paths("x y z", "angular_velocity."),
    _paths("0 4", "linear_acceleration_covariance.")
    + _paths("0 4 8", "angular_velocity_covariance."),
    # A covariance of -1 is how the message says that it has no orientation.
    {**_IN_BODY, "orientation.w": 1.0, "orientation_covariance.0": -1.0,
     "linear_acceleration.z": GRAVITY},
    ImuReading,
))  # fmt: skip
WHEELS: Topic[WheelReading] = Topic(
    "sensors/wheels", Delivery.SENSOR, JointCodec(WHEEL_JOINTS, ["velocity"], WheelReading)
)
STEER: Topic[SteerReading] = Topic(
    "sensors/steering",
    Delivery.SENSOR,
    JointCodec([STEERING_JOINT], ["position", "effort"], build_steer),
)
ODOMETRY: Topic[OdometryReading] = Topic("sensors/odometry", Delivery.SENSOR, CovarianceCodec(
    "nav_msgs/msg/Odometry", _POSE + _paths("linear.x linear.y angular.z", "twist.twist."),
    _POSE_COVARIANCE + _paths("0 7 35", "twist.covariance."),
    {**_IN_MAP, "child_frame_id": BODY_FRAME}, build_odometry, flatten_odometry,
))  # fmt: skip
SENSORS: dict[type, Topic[Any]] = {
    PoseReading: POSE, ImuReading: IMU, WheelReading: WHEELS, SteerReading: STEER,
    OdometryReading: ODOMETRY,
}  # fmt: skip
"""Each reading's topic, in the order of `Readings`."""

STATE: Topic[VehicleState] = Topic("state", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/VehicleState", _paths(_STATE), _IN_MAP, build_state, flatten_state,
))  # fmt: skip
PATH_ERROR: Topic[PathError] = Topic("path_error", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/PathError",
    _paths(_STATE, "state.")
    + _paths("track_checksum s_m lateral_m heading_rad curvature_radpm s_rate_mps "
             "lateral_rate_mps heading_rate_radps header.stamp.sec header.stamp.nanosec"),
    {**_IN_MAP, "state.header.frame_id": MAP_FRAME},
    build_error, flatten_error, stamp="state.header.stamp",
))  # fmt: skip
STEER_REQUEST: Topic[SteerRequest] = Topic("steer_request", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/SteerRequest",
    _paths("steer_rad feedforward_rad lateral_rad heading_rad damping_rad correction_rad"),
    _IN_BODY, SteerRequest,
))  # fmt: skip
FORCE_REQUEST: Topic[ForceRequest] = Topic("force_request", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/ForceRequest",
    _paths("force_n speed_mps feedforward_n drag_n speed_feedback_n slip_feedback_n "
           "path_feedback_n cut_n"),
    _IN_BODY, ForceRequest,
))  # fmt: skip
COMMAND: Topic[Command] = Topic("command", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/Command", _paths("steer_rad force_n speed_mps"), _IN_BODY, Command,
))  # fmt: skip
FILTERED_STEER = STEER_REQUEST.renamed("filtered_steer_request")
HUMAN_COMMAND = COMMAND.renamed("human_command")
ASSISTED_COMMAND = COMMAND.renamed("assisted_command")
_GRIP_CODEC = FixedCodec(
    "gripline_msgs/msg/GripEstimate", _paths("sideslip_rad sideslip_std_rad mu mu_std"),
    _IN_BODY, GripEstimate,
)  # fmt: skip
GRIP: Topic[GripEstimate] = Topic("grip", Delivery.RELIABLE, _GRIP_CODEC)
FRICTION: Topic[GripEstimate] = Topic("planning_friction", Delivery.LATCHED, _GRIP_CODEC)
"""An estimate whose `mu` is the friction to plan with, sent whenever that moves."""
SOLVER_STATUS: Topic[SolverStatus] = Topic("solver_status", Delivery.RELIABLE, VariableCodec(
    "gripline_msgs/msg/SolverStatus",
    _paths("header.stamp.sec header.stamp.nanosec solver status fallback solve_time_s"), _IN_BODY,
    lambda sec, nanosec, *rest: SolverStatus(from_stamp(sec, nanosec), *rest),
    lambda status: (*to_stamp(status.time), *status[1:]),
))  # fmt: skip
RECOVERY: Topic[Recovery] = Topic("recovery", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/Recovery", _paths("number s_m speed_mps friction offset_m margin_m"),
    _IN_MAP, Recovery,
))  # fmt: skip
TRUTH: Topic[Truth] = Topic("truth", Delivery.RELIABLE, FixedCodec(
    "gripline_msgs/msg/Truth",
    _paths(f"{_MOTION} ax_mps2 ay_mps2 front_lateral_slip front_longitudinal_slip "
           "rear_lateral_slip rear_longitudinal_slip front_use rear_use roll_rate_radps "
           "pitch_rate_radps s_m lateral_error_m heading_error_rad"),
    _IN_MAP, Truth,
))  # fmt: skip

CLOCK: Topic[float] = Topic("/clock", Delivery.SENSOR, FixedCodec(
    "rosgraph_msgs/msg/Clock", [], {}, float, lambda time: (time,), stamp="clock",
))  # fmt: skip

PLAN_TAKEN: Topic[PlanTaken] = Topic("plan_taken", Delivery.RELIABLE, VariableCodec(
    "std_msgs/msg/Header", _paths("stamp.sec stamp.nanosec frame_id"), {},
    lambda seconds, rest, text: PlanTaken(from_stamp(seconds, rest), *text.partition(" ")[::2]),
    lambda taken: (*to_stamp(taken.time), f"{taken.request} {taken.plan}"),
))  # fmt: skip
LEARNED: Topic[str] = Topic("learned", Delivery.LATCHED, VariableCodec(
    "std_msgs/msg/String", ["data"], {}, str, lambda text: (text,),
))  # fmt: skip
"""The text of the learned file, sent after each lap of practice."""

RECORDED: tuple[Topic[Any], ...] = (
    RUN, TRACK, PROFILE, OUTCOME, TRUTH, POSE, IMU, WHEELS, STEER, ODOMETRY,
    STATE, PATH_ERROR, STEER_REQUEST, FORCE_REQUEST, COMMAND, PLAN_TAKEN, GATE_STATUS,
    SOLVER_STATUS, GRIP, LEARNED, RECOVERY, POSE_WITH_COVARIANCE,
)  # fmt: skip
"""What a run's bag holds. `/clock` is left out, because `ros2 bag play --clock` makes its own."""
