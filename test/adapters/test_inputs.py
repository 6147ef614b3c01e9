"""Standard messages into readings."""

import cmath
import math
from dataclasses import replace
from types import SimpleNamespace as Part

import numpy as np
import pytest
from pymap3d import enu2geodetic
from transforms3d.euler import euler2mat, euler2quat

from gripline import load_track, load_vehicle
from gripline.adapters.inputs import Inputs
from gripline.adapters.sources import InputSettings
from gripline.analysis import topics
from gripline.analysis.codecs import deserialize
from gripline.errors import InputError
from gripline.estimation.readings import OdometryReading, SteerReading, WheelReading
from gripline.track.track import GeodeticOrigin
from odometry_laps import header, odometry, pose, vector

NAN = math.nan
ORIGIN = GeodeticOrigin(48.1, 11.5)


def inputs(**settings):
    return Inputs(load_vehicle("audi_tts"), InputSettings.parse(settings))


def same(readings, *expected):
    np.testing.assert_allclose(readings, expected, atol=1e-6)


def imu(time, force=(0, 0, 9.81), rates=(0, 0, 0), turn=(1, 0, 0, 0), covariance=0.0):
    return Part(
        header=header(time),
        linear_acceleration=vector(*force),
        angular_velocity=vector(*rates),
        orientation=Part(**dict(zip("wxyz", turn, strict=True))),
        orientation_covariance=[covariance],
    )


def fix(time, position, status=0):
    latitude, longitude, _ = enu2geodetic(position.real, position.imag, 0, *ORIGIN, 0)
    return Part(
        header=header(time), status=Part(status=status), latitude=latitude, longitude=longitude
    )


def test_failure_11_velocity_in_the_map_frame():
    north = odometry(1, 0, 0, math.pi / 2, -0.5, 10, 0.2)
    adapter = inputs(odometry={"velocity_frame": "map"})
    same(adapter.convert("odometry", north), (1, 0, 0, math.pi / 2, 10, 0.5, 0.2))


def test_failure_12_late_and_repeated_poses_are_dropped():
    adapter = inputs()
    sent = [(1.0, 0), (1.0, 0), (1.02, 2), (1.01, 1), (1.024, 2), (1.03, 3)]
    messages = (odometry(time, x, 0, 0, 100, 0, 0) for time, x in sent)
    passed = [each[:2] for message in messages for each in adapter.convert("odometry", message)]
    assert passed == [(1.0, 0), (1.02, 2), (1.03, 3)]


def test_a_standing_car_may_repeat_its_pose_and_a_slow_pose_keeps_its_velocity():
    adapter = inputs()
    assert all(adapter.convert("odometry", odometry(t, 1, 2, 0, 0, 0, 0)) for t in range(3))
    same(
        adapter.convert("odometry", odometry(4, 1, 2, 0, 5, 0, 0)), (4, NAN, NAN, NAN, 5, NAN, NAN)
    )


def test_odometry_with_a_blank_twist_gives_only_a_pose():
    adapter = inputs()
    adapter.convert("odometry", odometry(1, 1, 2, 0, 0, 0, 0))
    same(adapter.convert("odometry", odometry(2, 5, 2, 0, 0, 0, 0)), (2, 5, 2, 0, NAN, NAN, NAN))


def test_failure_15_time_jumps_back_or_the_stamps_are_on_another_clock():
    adapter = inputs()
    times = [60.0, 60.1, 0.0, 0.1]
    assert [
        adapter.convert("pose", Part(header=header(t), pose=pose(t, 0, 0)))[0].time for t in times
    ] == times
    unstamped = odometry(0, 0, 0, 0, 0, 0, 0)
    assert inputs(stamps="arrival").convert("odometry", unstamped, 7.0)[0].time == 7.0


def test_odometry_is_moved_from_base_link_to_the_centre_of_gravity():
    adapter = inputs(base_link_x_m=-1.4, odometry={"y_m": 0.5})
    # The centre is at (3, 4), heads north at 10 m/s, slides left at 0.3 m/s and turns at 1 rad/s.
    message = odometry(1, 2.5, 2.6, math.pi / 2, 9.5, -1.1, 1.0)
    same(adapter.convert("odometry", message), (1, 3, 4, math.pi / 2, 10, 0.3, 1))


def test_what_is_not_measured_is_nan_also_after_the_trip_over_a_topic():
    adapter = inputs(odometry={"use_pose": False, "use_yaw_rate": False})
    (reading,) = adapter.convert("odometry", odometry(1, 2, 3, 0.4, 5, 0.0, 0.7))
    again = topics.ODOMETRY.decode(topics.ODOMETRY.encode(reading))
    same([reading, again], *[(1, NAN, NAN, NAN, 5, NAN, NAN)] * 2)


def test_messages_from_a_bag_convert_alike():
    reading = OdometryReading(1.5, 2, 3, 0.4, 5, 0.6, 0.7)
    message = deserialize(topics.ODOMETRY.encode(reading), "nav_msgs/msg/Odometry")
    same(inputs().convert("odometry", message), reading)
    same(inputs().convert("pose", message), reading[:4])


def test_an_imu_is_turned_scaled_and_moved():
    angles = {"roll_rad": math.pi, "pitch_rad": 0.1, "yaw_rad": math.pi / 2}
    adapter = inputs(imu={**angles, "x_m": 0.5, "acceleration_unit": "g", "rate_unit": "degps"})
    to_sensor = euler2mat(*angles.values()).T
    for time, rate in ((1.0, 1.9), (1.1, 2.0)):
        felt = np.array([1 - rate**2 * 0.5, 3 + 1.0 * 0.5, 9.81]) / 9.81
        message = imu(time, to_sensor @ felt, to_sensor @ np.degrees([0.1, 0.2, rate]))
        readings = adapter.convert("imu", message)
    same(readings, (1.1, 1, 3, 0.1, 0.2, 2))


def test_what_an_imu_says_that_it_lacks_is_not_taken_for_zero():
    adapter = inputs(fix={"yaw_from": "imu"})
    adapter.origin = ORIGIN
    gyro, compass = imu(1, (0, 0, 0), (0, 0, 0.5)), imu(2, turn=euler2quat(0, 0, 1.2))
    gyro.linear_acceleration_covariance = compass.angular_velocity_covariance = [-1.0] + [0.0] * 8
    same(adapter.convert("imu", gyro), (1, NAN, NAN, 0, 0, 0.5))
    assert not adapter.convert("imu", compass)
    same(adapter.convert("fix", fix(2.05, 3 + 4j)), (2.05, 3, 4, 1.2))


@pytest.mark.parametrize("kind", ["TwistStamped", "TwistWithCovarianceStamped"])
def test_a_twist_gives_the_velocities_and_leaves_odometry_the_pose(kind):
    adapter = inputs(
        base_link_x_m=-1.4, odometry={"topic": "odom"}, twist={"topic": "twist", "type": kind}
    )
    assert adapter.sources["twist"] == ("twist", f"geometry_msgs/msg/{kind}")
    twist = Part(linear=vector(10, -1.1), angular=vector(z=1.0))
    if stated := kind != "TwistStamped":
        twist = Part(twist=twist, covariance=np.diag([1.0, 2, 3, 4, 5, 6]).ravel())
    (reading,) = adapter.convert("twist", Part(header=header(1, "base_link"), twist=twist))
    same([reading], (1, NAN, NAN, NAN, 10, 0.3, 1))
    assert reading.covariance == ((0, 0, 0, 0, 1, 2, 6) if stated else None)
    assert adapter.convert("odometry", odometry(1, 0, 2, 0, 7, 0, 0)) == [(1, 1.4, 2, 0)]


def test_a_twist_in_the_map_gives_only_the_speed():
    twist = Part(linear=vector(-3, 4), angular=vector())
    readings = inputs().convert("twist", Part(header=header(1, "map"), twist=twist))
    same(readings, (1, NAN, NAN, NAN, 5, NAN, NAN))


@pytest.mark.parametrize(("sign", "sent"), [("negative", -2), ("either", -2), ("either", 2)])
def test_a_speed_that_counts_backwards_is_turned_round(sign, sent):
    adapter = inputs(odometry={"forward_sign": sign})
    assert adapter.convert("odometry", odometry(1, 0, 0, 0, sent, 0, 0))[0].vx == 2


@pytest.mark.parametrize("source", ["odometry", "pose"])
def test_a_stamp_keeps_its_nanoseconds(source):
    message = odometry(0, 1, 2, 0, 3, 0, 0)
    message.header.stamp = Part(sec=1_800_000_000, nanosec=123_456_789)
    (reading,) = inputs().convert(source, message)
    topic = topics.SENSORS[type(reading)]
    sent = deserialize(topic.encode(reading), topic.message_type).header.stamp
    assert (sent.sec, sent.nanosec) == (1_800_000_000, 123_456_789)


def pose_with(covariance, **settings):
    message = Part(header=header(1), pose=Part(pose=pose(1, 2, 0), covariance=covariance))
    return inputs(pose=settings).convert("pose", message)[0]


def test_covariances_reach_the_estimator_s_topics():
    matrix = np.diag([4.0, 9, 1, 1, 1, 0.5])
    matrix[0, 1] = matrix[1, 0] = -2
    stated, inertial, satellite = pose_with(matrix.ravel()), imu(1), fix(1, 0j + 1)
    inertial.linear_acceleration_covariance = inertial.angular_velocity_covariance = np.diag(
        [1.0, 2, 3]
    ).ravel()
    adapter = inputs(
        imu={"yaw_rad": math.pi / 2, "acceleration_unit": "g"}, fix={"start_yaw_rad": 0}
    )
    adapter.origin = ORIGIN
    satellite.position_covariance, satellite.position_covariance_type = matrix[:3, :3].ravel(), 3
    moving = odometry(1, 1, 2, 0, 3, 0, 0)
    moving.pose.covariance = moving.twist.covariance = matrix.ravel()
    for topic, (reading,), expected in [
        (topics.POSE_WITH_COVARIANCE, [stated], (4, -2, 9, 0.5)),
        (topics.POSE_WITH_COVARIANCE, adapter.convert("fix", satellite), (4, -2, 9, 0)),
        (topics.IMU, adapter.convert("imu", inertial), (2 * 9.81**2, 9.81**2, 2, 1, 3)),
        (topics.ODOMETRY, adapter.convert("odometry", moving), (4, -2, 9, 0.5, 4, 9, 0.5)),
    ]:
        assert topic.decode(topic.encode(reading)).covariance == pytest.approx(expected)
    assert pose_with(matrix.ravel(), use_covariance=False).covariance is None


@pytest.mark.parametrize(
    "covariance",
    [[0.0] * 36, [NAN] * 36, [-1.0] * 36, [4, 1, 0.5, 1, 9, 0.2, 0.5, 0.2, 1] + [0] * 27],
    ids=["zeros", "NaN", "negative", "three rows, as particle_filter sends"],
)
def test_what_is_no_covariance_is_not_used(covariance):
    assert pose_with(covariance).covariance is None


def test_a_fix_takes_its_yaw_from_a_turned_imu():
    adapter = inputs(
        fix={"yaw_from": "imu", "x_m": 1.0}, imu={"yaw_rad": 1.0, "heading_offset_rad": 0.5}
    )
    antenna = 30 + 40j + cmath.rect(1, 0.7)
    adapter.convert("imu", imu(1, turn=euler2quat(0, 0, 1.2)))
    assert not adapter.convert("fix", fix(0.9, antenna)), "there is no origin yet"
    adapter.origin = ORIGIN
    assert not adapter.convert("fix", fix(0.95, antenna, status=-1))
    same(adapter.convert("fix", fix(1, antenna)), (1, 30, 40, 0.7))
    adapter.convert("imu", imu(2, covariance=-1))
    assert not adapter.convert("fix", fix(2, antenna)), "the IMU has no orientation"


@pytest.mark.parametrize(("gyro", "lag"), [(True, 0.0), (False, 0.075)])
def test_a_fix_takes_its_yaw_from_the_course(gyro, lag):
    adapter = inputs(
        fix=dict(zip(("origin_latitude_deg", "origin_longitude_deg"), ORIGIN, strict=True))
    )
    found = []
    for time in np.arange(0, 2, 0.1):
        if gyro:
            adapter.convert("imu", imu(time, rates=(0, 0, 0.5)))
        found += adapter.convert("fix", fix(time, -20j * cmath.rect(1, 0.5 * time)))
    assert found[0].time == pytest.approx(0.3), "one wheelbase on"
    assert [0.5 * each.time - each.yaw for each in found] == pytest.approx([lag] * 17, abs=1e-4)


def test_the_track_carries_its_origin_to_other_nodes():
    for origin in (ORIGIN, None):
        track = replace(load_track("oval"), origin=origin)
        assert topics.TRACK.decode(topics.TRACK.encode(track)).origin == origin


def test_joints_are_found_by_name_in_separate_messages():
    adapter = inputs(joints={"wheels": [*"abcd"], "steering": ["l", "r"], "steering_scale": -1})
    wheels = Part(header=header(1), name=[*"dcxba"], velocity=[4, 3, 9, 2, 1], position=[])
    steering = Part(header=header(1), name=["l", "r"], velocity=[], position=[0.25, 0.75])
    assert adapter.convert("joints", wheels) == [WheelReading(1, 1, 2, 3, 4)]
    assert adapter.convert("joints", steering) == [SteerReading(1, -0.5)]


@pytest.mark.parametrize("bad", [NAN, math.inf, 1e308])
def test_absurd_numbers_raise_nothing_and_leave_no_trace(bad):
    adapter = inputs(base_link_x_m=-1.0, odometry={"velocity_frame": "map"})
    adapter.convert("odometry", odometry(1, bad, bad, 0.1, bad, bad, bad))
    adapter.convert("imu", imu(1, (bad, 0, 0), (0, 0, bad)))
    assert np.isfinite(adapter.convert("odometry", odometry(2, 1, 2, 0.1, 3, 1, 1))).all()
    assert np.isfinite(adapter.convert("imu", imu(2))).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"odometry": {"topic": "a"}, "pose": {"topic": "b"}}, "each give the pose"),
        ({"fix": {"topic": "a", "yaw_from": "imu"}}, "needs imu.topic"),
        ({"fix": {"origin_latitude_deg": 1}}, "give both"),
        ({"odometry": {"topic": "a"}, "tf": {"use_pose": True}}, "each give the pose"),
        ({"odometry": {"topic": "a", "use_pose": False}, "twist": {"topic": "b"}}, "empty a topic"),
        ({"joints": {"wheels": ["a"]}}, "four joints"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        inputs(**settings)
