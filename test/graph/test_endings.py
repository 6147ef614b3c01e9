"""However `gripline vehicle` is ended, it brakes along the path first and keeps the report."""

import os
import signal
import subprocess
import sys
import termios
from contextlib import contextmanager

import psutil
import pytest

from graph.stopping import CAR, FAST, Trial
from gripline.analysis import topics
from gripline.analysis.bag import BagReader
from launching import flags
from support import until

# As a shell starts a job, so that the terminal's keys and its hang-up reach it.
IN_A_TERMINAL = """
import fcntl, os, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
"""


@contextmanager
def driving(folder, *more, prefix=(), **streams):
    import rclpy

    command = [sys.executable, *prefix, "-m", "gripline", "vehicle", *flags(CAR), *more]
    command += ["--out", folder, *(f"--set={key}={value}" for key, value in FAST.items())]
    rclpy.init()
    with psutil.Popen(command, start_new_session=True, **streams) as stack:
        try:
            trial = Trial()
            trial.reach_a_corner()
            yield stack, trial
        finally:
            if stack.poll() is None:
                stack.kill()
            rclpy.shutdown()


def expect_an_orderly_end(stack, trial, folder, status=0):
    # The car's time waits, so that it does not matter how soon the signal is handled.
    trial.drive_until(lambda: trial.statuses[-1][0] != "engaged" or stack.poll() is not None)
    trial.expect_a_stop()
    trial.drive_until(lambda: stack.poll() is not None, patience=0.1)
    assert (stack.returncode, trial.car.speed_target) == (status, 0)
    until((folder / "report.html").exists, patience=120)
    with BagReader(folder / "bag") as bag:
        *_, (_, last) = bag.records([topics.GATE_STATUS])
    assert last[1:3] == ("stopped", "emergency_stop")


def test_a_paused_terminal_delays_no_stop_and_a_hang_up_loses_nothing(domain, tmp_path):
    from std_msgs.msg import Bool

    keyboard, screen = os.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), screen)
    with driving(tmp_path, prefix=("-c", IN_A_TERMINAL), **streams) as (stack, trial):
        button = trial.node.create_publisher(Bool, "emergency_stop", 1)
        trial.drive_until(lambda: button.get_subscription_count() >= 2)
        termios.tcflow(screen, termios.TCOOFF)  # Ctrl-S
        button.publish(Bool(data=True))
        trial.expect_a_stop("emergency_stop")

        for _ in range(5):
            button.publish(Bool(data=False))
            trial.drive_on(2)
        trial.reach_a_corner()
        os.close(keyboard)
        trial.drive_on(3)
        stack.send_signal(signal.SIGHUP)  # the shell passes on its own
        expect_an_orderly_end(stack, trial, tmp_path)
    os.close(screen)


@pytest.mark.parametrize("key", [signal.SIGINT, signal.SIGTSTP], ids=["Ctrl-C", "Ctrl-Z"])
def test_a_key_that_also_ends_the_reader_of_its_output(domain, tmp_path, key):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with driving(tmp_path, **pipes) as (stack, trial):
        stack.stdout.close()
        stack.send_signal(key)
        expect_an_orderly_end(stack, trial, tmp_path)


def test_nodes_that_lose_their_supervisor_stop_the_car_and_write_the_report(domain, tmp_path):
    with driving(tmp_path, "--processes", stdin=subprocess.DEVNULL) as (stack, trial):
        nodes = stack.children()
        stack.kill()
        trial.drive_until(lambda: trial.statuses[-1][0] != "engaged")
        trial.expect_a_stop("emergency_stop")
        expect_an_orderly_end(stack, trial, tmp_path, -signal.SIGKILL)
        until(lambda: not any(n.is_running() and n.status() != "zombie" for n in nodes), 120)
