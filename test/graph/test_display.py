"""What RViz is given. It cannot be opened in a test, so its file is held against the graph."""

import cmath
from functools import partial

import numpy as np
import pytest
import yaml

from graph.checks import spin_until
from gripline import load_track, load_vehicle
from gripline.analysis import topics
from gripline.vehicle.state import VehicleState
from gripline_bringup.graph import BRIDGE, DISPLAY, STACK, optional
from gripline_bringup.rviz import write_view
from gripline_bringup.setup_run import Options, set_up_run
from racers import register
from support import ROOT

VIEW = yaml.safe_load((ROOT / "config" / "gripline.rviz").read_text())["Visualization Manager"]
STILL = ("left edge", "right edge", "line")


def place(transform):
    """A transform's shift and turn, as complex numbers."""
    shift, turn = transform.transform.translation, transform.transform.rotation
    return complex(shift.x, shift.y), complex(turn.w, turn.z) ** 2


def test_each_topic_of_the_rviz_file_comes_with_its_type_and_qos_and_shows_the_run(
    domain, tmp_path, monkeypatch
):
    from nav_msgs.msg import Path
    from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy
    from tf2_msgs.msg import TFMessage
    from visualization_msgs.msg import MarkerArray

    from gripline_ros.node import GriplineNode
    from gripline_ros.process import Process

    def policy(kind, name):
        return kind[name.upper().replace(" ", "_")]

    register(monkeypatch)
    setup = set_up_run(Options(track="oval", controller="racer", laps=100), {})
    nodes = optional((*STACK, BRIDGE, DISPLAY), setup.scenario.settings)
    parameters = setup.write(tmp_path, tmp_path, nodes)
    shown, frames, truths, seen_after = {}, {}, [], {}

    def keep(name, message):
        # Drawing follows the wall clock, and lockstep runs as fast as it can. So the car may be
        # any distance further on by the end, and each shape is judged by the truth on its arrival.
        recent = truths[-300:]
        steady = all(abs(each.ay) > 7 and abs(each.ax) < 0.5 for each in recent)
        if steady or name in STILL:
            shown[name], seen_after[name] = message, recent

    def keep_markers(array):
        for marker in array.markers:
            keep(marker.ns, marker)

    with Process(["--ros-args", "--params-file", str(parameters), "-r", "__ns:=/car"]) as process:
        for node in nodes:
            process.add(node.build())
        rviz = process.add(GriplineNode("rviz"))
        rviz.subscribe(topics.TRUTH, truths.append)
        spin_until(process, lambda: truths)  # RViz may be opened late
        kinds = {"MarkerArray": (MarkerArray, keep_markers), "Path": (Path, partial(keep, "path"))}
        for display in VIEW["Displays"]:
            if topic := display.get("Topic"):
                qos = QoSProfile(
                    depth=topic["Depth"],
                    history=policy(HistoryPolicy, topic["History Policy"]),
                    durability=policy(DurabilityPolicy, topic["Durability Policy"]),
                    reliability=policy(ReliabilityPolicy, topic["Reliability Policy"]),
                )
                kind, callback = kinds[display["Class"].removeprefix("rviz_default_plugins/")]
                rviz.create_subscription(kind, topic["Value"], callback, qos)
        keep_frames = lambda tf: frames.update({t.child_frame_id: t for t in tf.transforms})  # noqa: E731
        rviz.create_subscription(TFMessage, "/tf", keep_frames, 100)
        spin_until(process, lambda: frames and shown.keys() >= {*STILL, "body", "trail", "path"})

    truth, vehicle = seen_after["body"][-1], setup.scenario.vehicle
    assert {each.header.frame_id for each in shown.values()} == {
        VIEW["Global Options"]["Fixed Frame"]
    }
    left, right = (shown[f"{side} edge"].points[0] for side in ("left", "right"))
    assert left.y - right.y == pytest.approx(sum(load_track("oval").edges(0.0, vehicle.width)))
    line, speed = shown["line"], setup.scenario.profile.speed
    greens = [colour.g for colour in line.colors]
    speeds = np.interp(np.linspace(0, 1, len(line.points)), np.linspace(0, 1, len(speed)), speed)
    assert np.corrcoef(greens, speeds)[0, 1] > 0.95
    (expected,) = shown["path"].poses  # its row of NaN is left out
    spots = shown["body"].pose.position, shown["trail"].points[-1], expected.pose.position
    for name, spot in zip(("body", "trail", "path"), spots, strict=True):
        assert min(np.hypot(spot.x - each.x, spot.y - each.y) for each in seen_after[name]) < 0.5
    assert shown["gate"].text == "engaged"
    uses = [shown[f"{axle} use"].scale.z / vehicle.width for axle in ("front", "rear")]
    assert uses == pytest.approx([truth.front_use, truth.rear_use], abs=0.12)

    parents = {child: each.header.frame_id for child, each in frames.items()}
    assert parents == {"car/gripline_car": "map", "car/odom": "map", "car/base_link": "car/odom"}
    view = yaml.safe_load(write_view(tmp_path, vehicle, "/car").read_text())
    assert view["Visualization Manager"]["Views"]["Current"]["Target Frame"] in frames


def test_odom_stays_smooth_when_the_map_jumps_and_a_cars_own_frames_are_left_alone(ros):
    from gripline_bringup.display_frames import Frames

    before = VehicleState(1.0, 5.0, 5.0, 1.0, 10.0, 0.0, 0.0)
    after = before._replace(time=1.1, x=50.0, yaw=2.0)
    frames = Frames("/", full=True)
    frames.transforms(before)
    _, (shift, turn), (travelled, turned) = map(place, frames.transforms(after))
    assert (travelled, turned) == pytest.approx((1.0, 1.0))
    assert (shift + turn * travelled, turn * turned) == pytest.approx((50 + 5j, cmath.rect(1, 2)))
    (own,) = Frames("/", full=False).transforms(after)
    assert own.child_frame_id == VIEW["Views"]["Current"]["Target Frame"]


def test_the_camera_comes_closer_for_a_small_car(tmp_path):
    view = yaml.safe_load(write_view(tmp_path, load_vehicle("f1tenth"), "/").read_text())
    assert 2 < view["Visualization Manager"]["Views"]["Current"]["Distance"] < 10


def test_a_prediction_is_worked_out_only_for_a_listener(domain):
    from nav_msgs.msg import Path

    from gripline_ros.node import GriplineNode
    from gripline_ros.prediction import show_prediction
    from gripline_ros.process import Process

    asked, ticks, paths = [], [], []
    with Process([]) as process:
        node = process.add(GriplineNode("predictor"))
        show_prediction(node, lambda: asked.append(1) or np.array([[2.0, 0, 0, 0], [2.5, 3, 4, 1]]))
        node.every(0.1, lambda: ticks.append(1))
        spin_until(process, lambda: len(ticks) > 2)
        assert not asked
        node.create_subscription(Path, "prediction", paths.append, 1)
        spin_until(process, lambda: paths)
    end = paths[0].poses[-1]
    assert (end.header.frame_id, end.header.stamp.nanosec, end.pose.position.y) == ("map", 5e8, 4)
