"""Poses and mountings from transforms, in the library's tree and in that of `tf2_ros`."""

import math
from importlib.util import find_spec
from operator import attrgetter
from types import SimpleNamespace as Part

import numpy as np
import pytest

from gripline import load_vehicle
from gripline.adapters.inputs import Inputs
from gripline.adapters.sources import InputSettings
from gripline.adapters.transform_buffer import TransformBuffer
from odometry_laps import header, link, odometry, pose, transforms, vector

NAN, QUARTER = math.nan, math.pi / 2
TF_ALONE = {"tf": {"use_pose": True}}


def tf2_tree():
    """It takes only compiled messages."""
    from geometry_msgs.msg import TransformStamped

    from gripline_vehicle.tf2_buffer import Tf2Buffer

    class Tree(Tf2Buffer):
        def add(self, transform, static):
            message = TransformStamped(child_frame_id=transform.child_frame_id)
            message.header.frame_id = transform.header.frame_id
            for path in ("header.stamp", "transform.translation", "transform.rotation"):
                for name, value in vars(attrgetter(path)(transform)).items():
                    number = value if "sec" in name else float(value)
                    setattr(attrgetter(path)(message), name, number)
            super().add(message, static)

    return Tree()


@pytest.fixture(params=[TransformBuffer, tf2_tree] if find_spec("tf2_ros") else [TransformBuffer])
def inputs(request):
    """Makes an adapter, on each kind of tree that is installed."""
    car = load_vehicle("audi_tts")
    return lambda **settings: Inputs(car, InputSettings.parse(settings), request.param)


def send(adapter, *links, topic="tf"):
    return adapter.convert(topic, transforms(*links))


def same(readings, *expected):
    np.testing.assert_allclose(readings, expected, atol=1e-4)


def test_the_pose_comes_through_any_chain(inputs):
    adapter = inputs(base_link_x_m=-1.0, odometry={"topic": "odom", "use_pose": False})
    statics = link(0, "earth", "map", 100, 0), link(0, "footprint", "base_link", 0.5, 0)
    send(adapter, *statics, topic="tf_static")
    assert not send(adapter, link(1, "wheels", "footprint", 2, 0), link(1, "map", "cone", 9, 9))
    same(send(adapter, link(1, "/earth", "/wheels", 110, 20, QUARTER)), (1, 10, 23.5, QUARTER))
    assert not send(adapter, link(2, "map", "cone", 9, 9)), "no pose is sent twice"


def test_links_of_different_stamps_are_interpolated_across_the_wrap(inputs):
    adapter = inputs(**TF_ALONE)
    send(
        adapter, link(1, "map", "a", 0, 0, math.pi - 0.1), link(2, "map", "a", 4, 0, 0.1 - math.pi)
    )
    ((time, x, y, yaw),) = send(adapter, link(1.5, "a", "base_link", 1, 0))
    same([(time, x, y, abs(yaw))], (1.5, 1, 0, math.pi))


def test_a_slow_localiser_does_not_hold_the_pose_back_and_a_dead_one_ends_it(inputs):
    adapter = inputs(**TF_ALONE)
    send(adapter, link(10, "map", "odom", 5, 0))
    times = [10 + step / 4 for step in range(12)]
    poses = [each for t in times for each in send(adapter, link(t, "odom", "base_link", t, 0))]
    same(poses, *[(time, 5 + time, 0, 0) for time in times[:5]])


def test_a_correction_that_is_dated_ahead_is_taken_at_the_odometry_s_stamp(inputs):
    adapter = inputs(**TF_ALONE)
    send(adapter, link(1, "map", "odom", 0, 0), link(3, "map", "odom", 2, 0))
    same(send(adapter, link(2, "odom", "base_link", 0, 7)), (2, 1, 7, 0))


def test_time_may_start_again(inputs):
    adapter = inputs(**TF_ALONE)
    send(adapter, link(0, "map", "odom", 5, 0), topic="tf_static")
    for time in (60, 61, 1, 2):
        same(send(adapter, link(time, "odom", "base_link", 1, 0)), (time, 6, 0, 0))


def test_broken_transforms_and_loops_give_no_pose(inputs):
    adapter = inputs(**TF_ALONE)
    unturned = link(2, "map", "base_link", 0, 0)
    unturned.transform.rotation.w = 0.0
    assert not send(adapter, link(1, "map", "base_link", NAN, 0), unturned, link(1, "a", "a", 0, 0))
    assert not send(adapter, link(3, "a", "base_link", 0, 0), link(3, "base_link", "a", 0, 0))


def test_a_pose_in_another_frame_is_brought_into_the_map_while_the_localiser_lives(inputs):
    def convert(adapter, time):
        message = odometry(time, time, 0, 0, 3, 0, 0)
        message.header.frame_id, message.pose.covariance = "odom", np.eye(6).ravel()
        return adapter.convert("odometry", message)

    adapter, in_odom = inputs(), inputs(tf={"map_frame": "odom"})
    same(convert(adapter, 1), (1, 1, 0, 0, 3, NAN, NAN))
    for each in (adapter, in_odom):
        assert not send(each, link(1.5, "map", "odom", 10, 20, QUARTER))
    same(moved := convert(adapter, 2), (2, 10, 22, QUARTER, 3, NAN, NAN))
    assert moved[0].covariance is None, "that of a drifting frame"
    assert "inputs.tf.map_frame" in adapter.remarks()[0]
    same(convert(adapter, 3), (3, NAN, NAN, NAN, 3, NAN, NAN))
    same(convert(in_odom, 2), (2, 2, 0, 0, 3, NAN, NAN))


def test_a_static_frame_turns_the_covariance_too(inputs):
    adapter = inputs()
    send(adapter, link(0, "map", "site", 0, 0, math.pi / 4), topic="tf_static")
    stated = Part(pose=pose(0, 0, 0), covariance=np.diag([3.0, 1, 0, 0, 0, 0.5]).ravel())
    (reading,) = adapter.convert("pose", Part(header=header(1, "site"), pose=stated))
    assert reading.covariance == pytest.approx((2, 1, 2, 0.5))


def test_an_imu_s_mounting_comes_from_its_frame_unless_the_settings_give_one(inputs):
    mounting = (
        link(0, "base_link", "deck", 0.2, 0),
        link(0, "deck", "imu", 0.3, 0, QUARTER, math.pi),
    )
    # Its x points left and its z down. The centre feels 1 forwards and 3 leftwards.
    message = Part(header=header(1, "imu"), linear_acceleration=vector(3, -1, -9.81))
    message.angular_velocity = vector(z=-2)
    found, overruled, alone = inputs(), inputs(imu={"x_m": 1.0}), inputs()
    for adapter, ax in ((found, 1), (overruled, 3)):
        send(adapter, *mounting, topic="tf_static")
        same(adapter.convert("imu", message), (1, ax, 3, 0, 0, 2))
        assert not adapter.remarks()
    alone.convert("imu", message)
    assert "no static transform joins base_link to imu" in alone.remarks()[0]


def test_the_odometry_of_a_camera_that_looks_backwards_is_the_car_s(inputs):
    adapter = inputs()
    send(adapter, link(0, "base_link", "camera", -2, 0, math.pi), topic="tf_static")
    # The car is at (3, 4), heads north at 10 m/s, slides left at 0.3 m/s and turns at 1 rad/s.
    message = odometry(1, 3, 2, -QUARTER, -10, 1.7, 1)
    message.child_frame_id = "camera"
    same(adapter.convert("odometry", message), (1, 3, 4, QUARTER, 10, 0.3, 1))
