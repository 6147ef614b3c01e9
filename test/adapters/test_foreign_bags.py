"""Transforms, twists, covariances and a joystick in bags, through `replay` and `report`."""

import json
import math

import pytest
from rosbags.rosbag2 import Writer
from typer.testing import CliRunner

from gripline.analysis import topics
from gripline.analysis.bag import BagReader, BagWriter
from gripline.analysis.codecs import deserialize
from gripline.analysis.messages import serialize, typestore
from gripline.analysis.replay.feeding import feed_own
from gripline.cli import app
from gripline.estimation.readings import PoseReading

EPOCH_NS, PERIOD_NS, SPEED = 1_800_000_000 * 10**9 + 7, 20_000_000, 2.0
TF, JOY = "tf2_msgs/msg/TFMessage", "sensor_msgs/msg/Joy"
TRACK = "version: 1\nclosed: false\nsegments:\n  - {type: straight, length_m: 30}\n"


def gripline(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout.splitlines()[-1])


def write_bag(path, names):
    """Two seconds along x, in an `odom` frame that is turned and shifted. Only the named topics."""
    with Writer(path, version=8) as bag:

        def stamped(kind, frame, values):
            stamp = dict(
                zip(("header.stamp.sec", "header.stamp.nanosec"), divmod(at, 10**9), strict=True)
            )
            return serialize(kind, {**stamp, "header.frame_id": frame, **values})

        def write(topic, kind, data):
            known = {each.topic: each for each in bag.connections}
            if topic in names:
                found = known.get(topic) or bag.add_connection(topic, kind, typestore=typestore())
                bag.write(found, at, data)

        def link(topic, parent, child, x, y, yaw):
            values = {"translation.x": x, "translation.y": y, **turn("rotation", yaw)}
            values = {f"transform.{key}": value for key, value in values.items()}
            kind = "geometry_msgs/msg/TransformStamped"
            one = deserialize(stamped(kind, parent, {**values, "child_frame_id": child}), kind)
            write(topic, TF, typestore().serialize_cdr(typestore().types[TF]([one]), TF))

        def turn(name, yaw):
            return {f"{name}.z": math.sin(yaw / 2), f"{name}.w": math.cos(yaw / 2)}

        for tick in range(100):
            at, along = EPOCH_NS + tick * PERIOD_NS, 1 + SPEED * tick * PERIOD_NS / 1e9
            link("/tf", "odom", "footprint", -5.0, along, math.pi / 2)
            if tick % 10 == 3:
                link("/tf", "map", "odom", 0.0, -5.0, -math.pi / 2)
            if tick == 50:  # a recorder may get it late
                link("/tf_static", "footprint", "base_link", 0.1, 0.0, 0.0)
            values = {"pose.pose.position.x": -5.0, "pose.pose.position.y": along}
            values |= {**turn("pose.pose.orientation", math.pi / 2), "twist.twist.linear.x": SPEED}
            for topic, kind, frame, fields in (
                ("/odom", "nav_msgs/msg/Odometry", "odom", values),
                ("/vel", "geometry_msgs/msg/TwistStamped", "base_link", {"twist.linear.x": SPEED}),
                *([("/joy", JOY, "", {"buttons": [0, 1]})] if tick < 50 else []),
            ):
                write(topic, kind, stamped(kind, frame, fields))
    return path


def replay(tmp_path, names, inputs):
    (tmp_path / "track.yaml").write_text(TRACK)
    config = {"/**": {"ros__parameters": {"track": str(tmp_path / "track.yaml"), "inputs": inputs}}}
    (tmp_path / "car.yaml").write_text(json.dumps(config))
    bag = write_bag(tmp_path / "bag", names)
    return gripline("replay", bag, "--config", tmp_path / "car.yaml", "--out", tmp_path)


@pytest.mark.parametrize(
    ("names", "inputs"),
    [
        (["/odom"], {}),
        (["/vel"], {"odometry": {"topic": ""}, "twist": {"topic": "vel"}}),
        ([], {"odometry": {"topic": ""}, "tf": {"use_pose": True}}),
    ],
    ids=["odometry in odom, by default", "tf and a twist", "tf alone"],
)
def test_a_bag_is_replayed_in_the_map(tmp_path, names, inputs):
    result = replay(tmp_path, ["/tf", "/tf_static", *names], inputs)
    assert result["commands_only_replayed"] > 90
    assert not result["gate_faults"]


def test_a_joystick_that_falls_silent_in_a_bag_stops_the_replayed_car(tmp_path):
    result = replay(tmp_path, ["/tf", "/odom", "/joy"], {"joy": {"dead_man_button": 1}})
    (fault,) = result["gate_faults"]
    assert fault["time_s"] == pytest.approx(1.08, abs=0.05)


def test_a_bag_of_transforms_alone_is_reported_with_no_configuration(tmp_path):
    result = gripline("report", write_bag(tmp_path / "bag", ["/tf", "/tf_static"]))
    assert result["distance_m"] == pytest.approx(2 * SPEED, abs=0.6)


def test_a_run_s_own_bag_gives_its_poses_back_with_their_covariance(tmp_path):
    class Chain(list):
        changes_plan, answer = False, list.append

    pose = PoseReading(1.0, 2.0, 3.0, 0.0)
    pose.covariance = 4.0, 0.0, 4.0, 1.0
    with BagWriter(tmp_path / "bag") as bag:
        bag.add(topics.POSE_WITH_COVARIANCE, pose)
        bag.add(topics.POSE, pose)
    with BagReader(tmp_path / "bag") as bag:
        list(feed_own(bag, chain := Chain()))
    assert [readings.pose.covariance for readings in chain] == [pose.covariance]
