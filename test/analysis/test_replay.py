"""`gripline replay` and `gripline report`, on our bags and on a car's own."""

import json
import math
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from typer.testing import CliRunner

from gripline.analysis import foreign, topics
from gripline.analysis.bag import BagReader, BagWriter
from gripline.analysis.messages import serialize, to_stamp, typestore
from gripline.bags.storage import Channel
from gripline.cli import app
from gripline.control.safety.status import GateStatus
from gripline.errors import InputError

TRACK = """
version: 1
closed: false
segments:
  - {type: straight, length_m: 15}
  - {type: clothoid, length_m: 15, curvature_radpm: 0.04}
  - {type: arc, length_m: 20, curvature_radpm: 0.04}
"""
EPOCH = 1_800_000_000
DRIVE = "ackermann_msgs/msg/AckermannDriveStamped"


def gripline(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout.splitlines()[-1])


def records(folder, *wanted):
    with BagReader(folder) as bag:
        return list(bag.records(wanted))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A run folder. At these rates some ticks have no reading at all."""
    folder = tmp_path_factory.mktemp("run")
    (folder / "bend.yaml").write_text(TRACK)
    rates = ("--set", "sim.sensors.imu_rate_hz=70", "--set", "sim.sensors.steer_rate_hz=50")
    gripline("lap", "--track", folder / "bend.yaml", "--grip", 0.8, *rates, "--out", folder)
    return folder


@pytest.fixture(scope="module")
def car_bag(run, tmp_path_factory):
    """That run as a car with standard topics would record it under Humble."""
    path = tmp_path_factory.mktemp("car") / "drive"
    foreign.drive_decoder(Channel("", DRIVE))
    with Writer(path, version=8, storage_plugin=StoragePlugin.SQLITE3) as bag:

        def write(topic, kind, time, values):
            known = {each.topic: each for each in bag.connections}
            connection = known.get(topic) or bag.add_connection(topic, kind, typestore=typestore())
            seconds, rest = to_stamp(time)
            stamp = {"header.stamp.sec": EPOCH + seconds, "header.stamp.nanosec": rest}
            bag.write(connection, (EPOCH + seconds) * 10**9 + rest, serialize(kind, stamp | values))

        for topic, new in records(run, topics.TRUTH, topics.COMMAND):
            if topic is topics.COMMAND:
                write("/drive", DRIVE, new.time, {"drive.steering_angle": new.steer})
            elif round(new.time * 200) % 2:
                pose = {"position.x": new.x, "position.y": new.y}
                pose |= {
                    "orientation.z": math.sin(new.yaw / 2),
                    "orientation.w": math.cos(new.yaw / 2),
                }
                twist = {"linear.x": new.vx, "linear.y": new.vy, "angular.z": new.yaw_rate}
                values = {f"pose.pose.{key}": value for key, value in pose.items()}
                values |= {f"twist.twist.{key}": value for key, value in twist.items()}
                write("/odom", "nav_msgs/msg/Odometry", new.time, values)
                force = {"linear_acceleration.x": new.ax, "linear_acceleration.y": new.ay}
                write("/imu", "sensor_msgs/msg/Imu", new.time, force)
                joints = {"name": ["<b>steer", "wheel"], "position": [new.steer, 0]}
                joints["velocity"] = [0, new.rear_left]
                write("/joint_states", "sensor_msgs/msg/JointState", new.time, joints)
        write("/<img src=x>", "sensor_msgs/msg/Temperature", 0.0, {})
    with closing(sqlite3.connect(path / "drive.db3")) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE metadata")
    return path


def test_a_lap_is_replayed_exactly(run, tmp_path):
    result = gripline("replay", run, "--out", tmp_path)
    assert result["identical"]
    assert result["max_steer_difference_rad"] == result["max_force_difference_n"] == 0.0
    assert result["commands_compared"] == len(records(run, topics.COMMAND)) > 1000
    assert result["commands_only_replayed"] == 0


@pytest.mark.parametrize(
    ("options", "differs"),
    [
        (("--grip", 0.6), "max_force_difference_n"),
        (("--controller", "lanekeeping"), "max_steer_difference_rad"),
        (("--set", "vehicle.mass_kg=1900"), "max_force_difference_n"),
    ],
)
def test_a_change_shows(run, tmp_path, options, differs):
    result = gripline("replay", run, *options, "--out", tmp_path)
    assert not result["identical"]
    assert result[differs] > result[differs.replace("max", "rms")] > 0
    assert result["first_difference_s"] < 3


def test_a_bag_whose_racing_controller_ignored_a_speed_gain_is_replayed(run, tmp_path):
    settings = "{controller: drift_pid, longitudinal: {speed_gain_nspm: 900.0}}"
    with BagWriter(tmp_path / "bag") as bag:
        ((_, description),) = records(run, topics.RUN)
        bag.add(topics.RUN, description._replace(settings=settings))
        for topic, record in records(run, topics.TRACK, topics.PROFILE):
            bag.add(topic, record)
        for topic, record in records(run, topics.POSE, topics.IMU, topics.COMMAND)[:200]:
            bag.add(topic, record)
    assert gripline("replay", tmp_path)["commands_compared"] > 10


def test_a_fault_of_the_replayed_gate_is_named(run, tmp_path):
    (tmp_path / "other.yaml").write_text(TRACK.replace("0.04", "-0.04"))
    result = gripline("replay", run, "--track", tmp_path / "other.yaml", "--out", tmp_path)
    assert [fault["fault"] for fault in result["gate_faults"]] == ["path_error"]


def test_the_report_of_a_bag_is_that_of_its_run_and_overwrites_nothing(run, caplog):
    before, summary = (run / "report.html").read_bytes(), (run / "summary.json").read_text()
    result = gripline("report", run)
    assert json.loads(summary).items() <= result.items()
    assert result["page"] == str(run / "report-2.html")
    assert "exists" in caplog.text
    assert (run / "report.html").read_bytes() == before


def test_a_run_that_lost_power_is_reported_and_replayed_as_far_as_it_goes(run, tmp_path):
    whole = (run / "bag" / "bag.mcap").read_bytes()
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "bag.mcap").write_bytes(whole[: len(whole) * 2 // 3])
    report, full = gripline("report", tmp_path), json.loads((run / "summary.json").read_text())
    assert "cut short" in report["failure"]
    assert "cut short" in report["warnings"][-1]
    assert 0.5 < report["duration_s"] / full["duration_s"] < 0.8
    assert 0 < report["max_lateral_error_m"] <= full["max_lateral_error_m"]
    assert gripline("replay", tmp_path)["max_force_difference_n"] == 0.0


def test_a_bag_from_a_vehicle_shows_the_gates_faults(run, tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for topic, record in records(run, topics.RUN, topics.TRACK, topics.PROFILE):
            bag.add(topic, record)
        bag.add(topics.GATE_STATUS, GateStatus(0.0, "disengaged"))
        for topic, record in records(run, topics.STATE, topics.COMMAND, topics.IMU):
            bag.add(topic, record._replace(time=EPOCH + record.time))
        for mode in ("stopping", "stopped"):
            bag.add(topics.GATE_STATUS, GateStatus(EPOCH + 3.0, mode, "pose_jump", "<b>2 m"))
    result = gripline("report", tmp_path)
    assert result["gate_faults"] == [{"time_s": 3.0, "fault": "pose_jump", "detail": "<b>2 m"}]
    assert result["max_lateral_error_m"] < 0.2
    assert "pose_jump: &lt;b&gt;2 m" in (tmp_path / "report.html").read_text()
    with BagReader(tmp_path) as bag:
        assert next(bag.messages(list(bag.counts)))[1] == EPOCH * 10**9


def test_a_cars_own_bag_is_reported(run, car_bag, tmp_path):
    truth = json.loads((run / "summary.json").read_text())
    bare = gripline("report", car_bag, "--out", tmp_path / "bare.html")
    assert bare["max_speed_mps"] == pytest.approx(truth["max_speed_mps"], abs=0.1)
    assert bare["max_lateral_error_m"] is None
    assert set(bare["topics_read"]) == {"/odom", "/imu", "/joint_states", "/drive"}
    assert list(bare["topics_passed_over"]) == ["/<img src=x>"]
    page = (tmp_path / "bare.html").read_text()
    assert "<img src=x>" not in page
    assert "<b>steer" not in page
    options = ("--track", run / "bend.yaml", "--vehicle", "audi_tts", "--out", tmp_path)
    judged = gripline("report", car_bag / "drive.db3", *options)
    assert judged["max_lateral_error_m"] == pytest.approx(truth["max_lateral_error_m"], abs=2e-3)


def test_fixes_alone_give_a_path_and_a_speed(tmp_path):
    kind = "sensor_msgs/msg/NavSatFix"
    with Writer(tmp_path / "gnss", version=8) as bag:
        connection = bag.add_connection("/fix", kind, typestore=typestore())
        for step, north in enumerate(np.arange(100) / 111_200):  # a metre each
            fix = {"latitude": 48 + north, "longitude": 11.0} if step > 2 else {}
            bag.write(connection, step * 10**8, serialize(kind, fix))
    assert gripline("report", tmp_path / "gnss")["max_speed_mps"] == pytest.approx(10, rel=0.01)


def test_a_cars_own_bag_is_replayed_through_its_configuration(run, car_bag, tmp_path):
    config = tmp_path / "car.yaml"
    config.write_text("/**: {ros__parameters: {vehicle: audi_tts, planner: {max_speed_mps: 50}}}")
    options = ("--config", config, "--track", run / "bend.yaml", "--grip", 0.8, "--out", tmp_path)
    result = gripline("replay", car_bag, *options)
    assert result["commands_compared"] > 500
    assert result["rms_steer_difference_rad"] < 0.03
    assert result["max_force_difference_n"] is None


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("replay", "car"), "does not hold its vehicle"),
        (("replay", "car", "--vehicle", "audi_tts", "--track", "oval"), "--config"),
        (("replay", "run", "--set", "planner.grp=1"), "did you mean 'grip'"),
        (("replay", "run", "--set", "sim.seed=1"), "nothing is simulated"),
        (("report", "run", "--out", "run/bag/bag.mcap"), "ends in .html"),
        (("report", "run/summary.json"), "neither MCAP nor SQLite"),
        (("report", "missing"), "no such file"),
        (("report", "."), "several bags"),
    ],
)
def test_bad_input_is_named(run, car_bag, tmp_path, monkeypatch, arguments, said):
    shutil.copytree(run / "bag", tmp_path / "run" / "bag")
    shutil.copy(run / "summary.json", tmp_path / "run")
    for name in ("car", "other"):
        (tmp_path / name).symlink_to(car_bag)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=said):
        gripline(*arguments)
    assert not list(tmp_path.rglob("*.html"))
