"""What stops a car whose nodes each have a process, when one of those cannot."""

import signal
import time
from contextlib import closing

import pytest

from graph.stopping import CAR, FAST, Trial
from gripline_bringup.graph import GATE, OUTPUTS, VEHICLE
from gripline_bringup.setup_vehicle import set_up_vehicle


def test_the_stop_survives_restarts_pauses_deaths_and_signals(domain, tmp_path, capfd):
    """One graph serves every case, because it is slow to start."""
    import rclpy

    from gripline_bringup.hosts import Separate

    parameters = set_up_vehicle(CAR, FAST).write(tmp_path)
    rclpy.init()
    try:
        with closing(Separate(["--ros-args", "--params-file", str(parameters)])) as host:
            trial = Trial()
            for case in CASES:
                case(host, trial)
            statuses = [child.returncode for child in host._children.values()]
    finally:
        rclpy.shutdown()
    expect_clean_exits(statuses, capfd.readouterr().err)


def expect_clean_exits(statuses, stderr):
    """One node that DDS holds as it leaves is a known defect (docs/launch.md), and no pass."""
    failures = [status for status in statuses if status != 0]
    if failures == [1] and "Timeout (" in stderr and "in shutdown" in stderr:
        pytest.xfail("every stop worked, but a node hung as it left DDS")
    assert not failures, stderr


def expect_refusal(trial, fault):
    """The gate knows of the fault, and all else is sound."""
    trial.drive_until(lambda: trial.statuses and trial.statuses[-1][1] == fault, patience=0.02)
    assert trial.refusal().startswith(fault)


def release(trial, button):
    for _ in range(5):
        button.publish(button.msg_type(data=False))
        trial.drive_on(2, patience=0.05)


def a_stop_that_was_latched_before_the_start(host, trial):
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from std_msgs.msg import Bool

    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    button = trial.node.create_publisher(Bool, "emergency_stop", latched)
    button.publish(Bool(data=True))
    for node in VEHICLE:
        host.start(node)
    expect_refusal(trial, "emergency_stop")
    release(trial, button)


def a_plain_press_and_then_a_new_gate(host, trial):
    from std_msgs.msg import Bool

    button = trial.node.create_publisher(Bool, "emergency_stop", 1)
    trial.reach_a_corner()
    button.publish(Bool(data=True))
    trial.expect_a_stop("emergency_stop")
    host._children[GATE].terminate()
    host._children[GATE].wait()
    trial.statuses.clear()
    host.start(GATE)
    expect_refusal(trial, "emergency_stop")
    release(trial, button)


def a_paused_gate(host, trial):
    trial.reach_a_corner()
    host._children[GATE].send_signal(signal.SIGSTOP)
    trial.drive_on(10, patience=0.05)
    host._children[GATE].send_signal(signal.SIGCONT)
    trial.expect_a_stop("gate_paused")


def a_paused_gate_for_which_the_simulator_waits(host, trial):
    trial.reach_a_corner()
    host._children[GATE].send_signal(signal.SIGSTOP)
    time.sleep(0.5)
    host._children[GATE].send_signal(signal.SIGCONT)
    trial.drive_on(20)
    assert trial.statuses[-1] == ("engaged", "")


def outputs_hangs_and_recovers(host, trial):
    trial.reach_a_corner()
    host._children[OUTPUTS].send_signal(signal.SIGSTOP)
    trial.drive_on(6, patience=0.1)
    trial.expect_a_stop("silent_outputs")
    assert trial.refusal().startswith("silent_outputs")
    host._children[OUTPUTS].send_signal(signal.SIGCONT)
    for _ in range(50):
        trial.drive_on(1)
        assert trial.car.speed < 0.1


def outputs_dies(host, trial):
    trial.reach_a_corner()
    host._children[OUTPUTS].kill()
    trial.drive_on(6, patience=0.1)
    trial.expect_a_stop("silent_outputs")
    host.start(OUTPUTS)


def every_node_gets_ctrl_c_at_once(host, trial):
    trial.reach_a_corner()
    for child in host._children.values():
        child.send_signal(signal.SIGINT)
    trial.drive_until(lambda: trial.statuses[-1][0] != "engaged")
    trial.expect_a_stop("emergency_stop")
    trial.drive_until(lambda: len(host.dead()) == len(VEHICLE), patience=0.1)
    assert trial.car.speed_target == 0


CASES = (
    a_stop_that_was_latched_before_the_start,
    a_plain_press_and_then_a_new_gate,
    a_paused_gate,
    a_paused_gate_for_which_the_simulator_waits,
    outputs_hangs_and_recovers,
    outputs_dies,
    every_node_gets_ctrl_c_at_once,
)
