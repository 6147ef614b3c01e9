"""vehicle.launch.py drives an outside car until Ctrl-C. For `launch_test`."""

import atexit
import json
import os
import signal
import unittest
from contextlib import ExitStack

import rclpy
from launch_testing import post_shutdown_test

from graph.stopping import CAR, FAST, Trial
from gripline.analysis import topics
from gripline.analysis.bag import BagReader
from gripline_bringup.network import confine, private_domain
from launching import including, new_folder


def generate_test_description():
    atexit.register((held := ExitStack()).close)
    confine(held.enter_context(private_domain()))
    out = new_folder()
    return including("vehicle", **CAR, set=json.dumps(FAST), out=out), {"out": out}


class Running(unittest.TestCase):
    def test_ctrl_c_stops_the_car_along_the_path(self, proc_info, proc_output, out):
        proc_info.assertWaitForStartup("gate", timeout=120)
        assert (out / "bag").is_dir()
        rclpy.init(args=[])
        self.addCleanup(rclpy.shutdown)
        trial = Trial()
        trial.reach_a_corner()
        for process in proc_info:  # as the terminal does
            os.kill(process.pid, signal.SIGINT)
        trial.drive_until(lambda: trial.statuses[-1][0] != "engaged")
        trial.expect_a_stop("emergency_stop")
        proc_info.assertWaitForShutdown("recorder", timeout=180)


@post_shutdown_test()
class Afterwards(unittest.TestCase):
    def test_the_run_is_recorded_from_the_first_state_to_the_stop(self, out):
        with BagReader(out / "bag") as bag:
            statuses = [status[1:3] for _, status in bag.records([topics.GATE_STATUS])]
        assert (statuses[0], statuses[-1]) == (("disengaged", ""), ("stopped", "emergency_stop"))
        assert (out / "report.html").exists()
