"""The adapter nodes and the vehicle configuration, seen from outside through standard messages."""

import math
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from itertools import count

import numpy as np
import pytest

from gripline import Command, VehicleState, load_track
from gripline.analysis import topics
from gripline.analysis.codecs import deserialize
from gripline.track.matching import Matcher
from gripline_bringup.graph import VEHICLE
from gripline_bringup.setup_vehicle import set_up_vehicle
from outside_car import OutsideCar

PERIOD = 0.02
CARLA = "/carla/ego_vehicle"


class Client:
    """Another project's simulator. Its clock waits for each answer, so that load cannot fail it."""

    def __init__(self, car):
        import rclpy
        from ackermann_msgs.msg import AckermannDriveStamped
        from nav_msgs.msg import Odometry
        from rclpy.qos import qos_profile_sensor_data
        from rosgraph_msgs.msg import Clock
        from std_srvs.srv import Trigger

        self.car, self.ticks, self.answered = car, 0, None
        self.node = node = rclpy.create_node("outside")
        self._executor = rclpy.executors.SingleThreadedExecutor()
        self._executor.add_node(node)
        self._odometry = node.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self._clock = node.create_publisher(Clock, "/clock", 1)
        node.create_subscription(AckermannDriveStamped, "drive", self._on_drive, 1)
        self._engage = node.create_client(Trigger, "gate/engage")

    def engage(self):
        deadline = time.monotonic() + 120
        reason = "no gate"
        while time.monotonic() < deadline:
            self.step(patience=PERIOD)
            if self._engage.service_is_ready():
                call = self._engage.call_async(self._engage.srv_type.Request())
                self._executor.spin_until_future_complete(call, 1.0)
                if call.done() and call.result().success:
                    return
                reason = call.done() and call.result().message
        pytest.fail(f"the gate did not engage: {reason}")

    def step(self, patience=1.0):
        car = self.car
        car.advance(PERIOD)
        self.ticks += 1
        message = self._odometry.msg_type()
        stamp, pose, twist = message.header.stamp, message.pose.pose, message.twist.twist
        stamp.sec, stamp.nanosec = divmod(self.ticks * round(PERIOD * 1e9), 10**9)
        pose.position.x, pose.position.y = car.x, car.y
        pose.orientation.z, pose.orientation.w = math.sin(car.yaw / 2), math.cos(car.yaw / 2)
        twist.linear.x, twist.angular.z = car.speed, car.yaw_rate
        self._clock.publish(self._clock.msg_type(clock=stamp))
        self._odometry.publish(message)
        deadline = time.monotonic() + patience
        while self.answered != stamp and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=0.01)

    def _on_drive(self, message):
        self.answered = message.header.stamp
        self.car.steer_target = message.drive.steering_angle
        self.car.speed_target = message.drive.speed


@pytest.mark.parametrize(
    ("options", "slowest"),
    [([], 24.0), (["--grip", "0.8", "--max-speed", "20"], 14.5)],
    ids=["as shipped", "fast"],
)
def test_an_outside_client_is_driven_round_and_stopped(domain, options, slowest):
    import rclpy

    track = load_track("sports_hall")
    car, matcher = OutsideCar(*map(float, track.points(0.0)[:3])), Matcher(track)
    command = [sys.executable, "-m", "gripline", "vehicle", "--track", "sports_hall"]
    command += ["--vehicle", "f1tenth", "--set", "use_sim_time=true", *options]
    rclpy.init()
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as stack:
        try:
            client = Client(car)
            client.engage()
            errors, travelled, last = [], 0.0, 0.0
            while travelled < track.length and len(errors) * PERIOD < slowest:
                client.step()
                assert client.answered or len(errors) < 10
                s, error, _ = matcher.locate(car.x, car.y, car.yaw)
                travelled, last = travelled + math.remainder(s - last, track.length), s
                errors.append(error)
            worst, rms = np.abs(errors).max(), np.sqrt(np.mean(np.square(errors)))
            print(f"lap {len(errors) * PERIOD:.2f} s, error {worst:.3f} m at most, {rms:.3f} m RMS")
            assert travelled >= track.length
            assert worst < 0.1

            stack.send_signal(signal.SIGINT)
            while stack.poll() is None and client.ticks * PERIOD < 600:
                client.step(patience=0.2)
                assert abs(matcher.locate(car.x, car.y, car.yaw)[1]) < 0.3
            assert (stack.poll(), car.speed_target) == (0, 0)
        finally:
            stack.kill()
            rclpy.shutdown()


@contextmanager
def adapters(tmp_path, config=None, remappings=(), changes=None, nodes=("inputs", "outputs")):
    """Those nodes with a shipped configuration, a node to test from, and a way to wait."""
    from gripline_ros.node import GriplineNode
    from gripline_ros.process import Process

    setup = set_up_vehicle({"track": "oval", "vehicle": "f1tenth"}, changes or {}, config)
    parameters = setup.write(tmp_path)
    with Process(["--ros-args", "--params-file", str(parameters), *remappings]) as process:
        for node in (each for each in VEHICLE if each.name in nodes):
            process.add(node.build())

        def wait(condition):
            deadline = time.monotonic() + 30
            process.spin_until(lambda: condition() or time.monotonic() > deadline)
            assert condition()

        yield process.add(GriplineNode("tester")), wait


def test_failures_12_and_14_only_the_newest_of_a_best_effort_sensor_is_heard(domain, tmp_path):
    from nav_msgs.msg import Odometry
    from rclpy.qos import qos_profile_sensor_data

    with adapters(tmp_path, remappings=["-r", "odom:=my/odom"]) as (tester, wait):
        heard, poses = [], []
        tester.subscribe(topics.POSE, poses.append, depth=10)
        tester.subscribe(topics.ODOMETRY, heard.append, depth=10)
        sensor = tester.create_publisher(Odometry, "my/odom", qos_profile_sensor_data)
        wait(sensor.get_subscription_count)
        for second in range(1, 6):  # while the node is busy
            message = Odometry()
            message.header.stamp.sec = second
            sensor.publish(message)
        wait(lambda: heard and poses)
        assert [reading.time for reading in heard + poses] == [5.0, 5.0]


@pytest.mark.parametrize(
    ("config", "odometry", "topic", "kind", "steering"),
    [
        ("f1tenth", "/odom", "/drive", "AckermannDriveStamped", 0.2),
        ("f1tenth_gym", "/ego_racecar/odom", "/drive", "AckermannDriveStamped", 0.2),
        ("eufs", "/ground_truth/odom", "/cmd", "AckermannDriveStamped", 0.2),
        ("fsds", "/fsds/testing_only/odom", "/fsds/control_command", "ControlCommand", -0.458),
        ("carla", f"{CARLA}/odometry", f"{CARLA}/ackermann_cmd", "AckermannDrive", 0.2),
    ],
)  # fmt: skip
def test_each_configuration_drives_and_brakes_when_commands_stop(
    domain, tmp_path, config, odometry, topic, kind, steering
):
    from ackermann_msgs import msg as ackermann
    from fs_msgs.msg import ControlCommand

    def read(message):
        if kind == "ControlCommand":
            return message.steering, message.throttle
        drive = getattr(message, "drive", message)
        return drive.steering_angle, drive.acceleration if config == "eufs" else drive.speed

    with adapters(tmp_path, config) as (tester, wait):
        sent = []
        message_type = getattr(ackermann, kind, ControlCommand)
        tester.create_subscription(message_type, topic, lambda m: sent.append(read(m)), 10)
        publish = tester.advertise(topics.COMMAND)
        wait(lambda: tester.count_subscribers(odometry) and tester.count_publishers(topic))
        for step in range(3):
            publish(Command(step * PERIOD, 0.2, 10.0, 3.0))
            wait(lambda step=step: len(sent) > step)
        wait(lambda: max(push for _, push in sent) > 0 >= sent[-1][1])
        assert [angle for angle, _ in sent] == pytest.approx([steering] * len(sent), abs=1e-3)


@pytest.mark.parametrize("by", ["speed", "acceleration"])
@pytest.mark.parametrize("left", ["states", "commands", "both"])
def test_outputs_that_was_held_up_does_not_move_a_car_that_has_stopped(domain, tmp_path, left, by):
    from ackermann_msgs.msg import AckermannDriveStamped

    changes = {"outputs.ackermann_by": by}
    with adapters(tmp_path, changes=changes, nodes=("outputs",)) as (tester, wait):
        sent = []
        tester.create_subscription(AckermannDriveStamped, "drive", lambda m: sent.append(m), 100)
        show, command = tester.advertise(topics.STATE), tester.advertise(topics.COMMAND)

        def report(time, speed, force, what="both"):
            if what != "commands":
                show(VehicleState(time, 0.0, 0.0, 0.0, speed, 0.0, 0.0))
            if what != "states":
                command(Command(time, 0.0, force, speed))

        driving = tester.every(PERIOD, lambda: report(1.99, 3.0, 1.0))
        wait(lambda: sent and sent[-1].drive.speed > 2)
        driving.cancel()
        report(2.0, 3.0, 1.0)  # it is still waiting when the node resumes
        time.sleep(0.5)
        tester.every(PERIOD, lambda: report(9.0, 0.0, -10.0, left))

        def speeds():
            return [each.drive.speed for each in sent if each.header.stamp.sec >= 2]

        wait(lambda: len(speeds()) > 5)
        assert max(speeds()) == 0


def test_the_state_comes_from_tf_a_twist_and_a_mounted_imu_with_the_sensor_s_stamp(
    domain, tmp_path
):
    from geometry_msgs.msg import TransformStamped, TwistStamped
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from sensor_msgs.msg import Imu
    from tf2_msgs.msg import TFMessage

    def stamped(message, frame):
        message.header.frame_id = frame
        message.header.stamp.sec, message.header.stamp.nanosec = 1_800_000_000, nanoseconds
        return message

    def link(parent, child, x):
        message = stamped(TransformStamped(child_frame_id=child), parent)
        message.transform.translation.x = x
        return message

    changes = {"inputs.odometry.topic": "", "inputs.twist.topic": "vel", "inputs.imu.topic": "imu"}
    with adapters(tmp_path, changes=changes, nodes=("inputs", "estimator")) as (tester, wait):
        states, nanoseconds = [], 1
        tester.subscribe_serialised(topics.STATE, states.append, 100, True)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        upside_down = link("base_link", "imu_link", 0.0)
        upside_down.transform.rotation.x, upside_down.transform.rotation.w = 1.0, 0.0
        static = tester.create_publisher(TFMessage, "/tf_static", latched)
        static.publish(TFMessage(transforms=[upside_down, link("map", "odom", 5.0)]))
        tf = tester.create_publisher(TFMessage, "/tf", 10)
        twist = tester.create_publisher(TwistStamped, "vel", 1)
        imu, speeds = tester.create_publisher(Imu, "imu", 1), []
        tester.subscribe(topics.ODOMETRY, lambda reading: speeds.append(reading.vx))

        def report():
            nonlocal nanoseconds
            nanoseconds += 100_000
            tf.publish(TFMessage(transforms=[link("odom", "base_link", 2.0)]))
            turning, rolling = stamped(Imu(), "imu_link"), stamped(TwistStamped(), "base_link")
            turning.angular_velocity.z, rolling.twist.linear.x = -0.5, 0.01
            twist.publish(rolling)
            imu.publish(turning)

        tester.every(PERIOD, report)
        wait(lambda: speeds and states and topics.STATE.decode(states[-1]).yaw_rate > 0.4)
        assert (topics.STATE.decode(states[-1]).x, speeds[-1]) == pytest.approx((7, 0.01), abs=1e-3)
        assert (
            deserialize(states[-1], topics.STATE.message_type).header.stamp.nanosec % 100_000 == 1
        )


def test_the_estimator_node_weighs_a_pose_by_its_covariance(domain, tmp_path):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    changes = {"inputs.odometry.topic": "", "inputs.pose.topic": "amcl"}
    with adapters(tmp_path, changes=changes, nodes=("inputs", "estimator")) as (tester, wait):
        states, ticks = [], count(1)
        tester.subscribe(topics.STATE, states.append, depth=100)
        sensor = tester.create_publisher(PoseWithCovarianceStamped, "amcl", 1)
        heard = partial(tester.count_subscribers, "sensors/pose_with_covariance")

        def report():
            message, poor = PoseWithCovarianceStamped(), len(states) >= 20
            stamp = message.header.stamp
            stamp.sec, stamp.nanosec = divmod(next(ticks) * 5_000_000, 10**9)
            message.pose.pose.position.y = 1.0 if poor else 0.0
            message.pose.covariance[[0, 7, 35]] = 25.0 if poor else 1e-4
            sensor.publish(message)

        wait(heard)
        tester.every(0.005, report)
        wait(lambda: len(states) >= 40)
        assert max(abs(state.y) for state in states[:40]) < 0.1


def test_buttons_engage_and_hold_the_switch_which_a_silent_joystick_releases(domain, tmp_path):
    from sensor_msgs.msg import Joy
    from std_msgs.msg import Bool
    from std_srvs.srv import Trigger

    changes = {"inputs.joy.dead_man_button": 1, "inputs.joy.engage_button": 0}
    with adapters(tmp_path, changes=changes, nodes=("inputs",)) as (tester, wait):
        held, calls, buttons = [], [], [0, 0]
        tester.create_subscription(Bool, "dead_man", lambda flag: held.append(flag.data), 10)
        tester.create_service(Trigger, "gate/engage", lambda _, reply: calls.append(1) or reply)
        pad = tester.create_publisher(Joy, "joy", 1)
        wait(lambda: held and pad.get_subscription_count())
        assert not any(held)

        def report():
            buttons[0] = int(not (calls or buttons[0]))  # pressed again and again, until heard
            pad.publish(Joy(buttons=buttons))

        buttons[1], repeating = 1, tester.every(0.05, report)
        wait(lambda: calls and held[-1])
        repeating.cancel()
        wait(lambda: not held[-1])
