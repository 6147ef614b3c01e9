"""Single nodes keep the limits that a `Driver` keeps."""

from itertools import count

import pytest

from graph.test_adapters import adapters
from gripline import VehicleState, load_track
from gripline.analysis import topics
from gripline.control.safety.status import GateStatus
from gripline.estimation.grip.estimate import GripEstimate
from gripline.estimation.readings import ImuReading, PoseReading
from gripline.track.loading import PRESETS

START = tuple(map(float, load_track("oval").points(0.0)[:3]))
LOOP = ("map", "planner", "estimator", "matcher", "lateral", "longitudinal", "gate")


def set_parameter(tester, wait, node, name, value):
    """The reason for a refusal; empty if there is none."""
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    service = tester.create_client(SetParameters, f"{node}/set_parameters")
    wait(service.service_is_ready)
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    future = service.call_async(request)
    wait(future.done)
    return future.result().results[0].reason


def test_a_friction_that_is_set_wins_over_the_grip_node_until_it_is_null(domain, tmp_path):
    with adapters(tmp_path, nodes=("map", "planner")) as (tester, wait):
        plan, estimate = tester.latest(topics.PROFILE), tester.advertise(topics.FRICTION)
        estimate(GripEstimate(0.0, 0.0, 0.0, 0.8, 0.01))
        wait(lambda: plan() and plan().friction[0] == 0.8)
        assert not set_parameter(tester, wait, "planner", "planner.mu", 0.5)
        estimate(GripEstimate(1.0, 0.0, 0.0, 0.7, 0.01))
        assert not set_parameter(tester, wait, "planner", "planner.grip", 0.3)
        wait(lambda: plan().grip == 0.3)
        assert plan().friction[0] == 0.5
        assert not set_parameter(tester, wait, "planner", "planner.mu", "null")
        wait(lambda: plan().friction[0] == 0.7)


@pytest.mark.parametrize("mode", ["engaged", "stopped"])
def test_a_car_at_rest_takes_a_far_track_only_if_it_is_held(domain, tmp_path, mode):
    far = tmp_path / "far.yaml"
    far.write_text((PRESETS / "oval.yaml").read_text().replace("start: {", "start: {y_m: 500, "))
    with adapters(tmp_path, nodes=("map",)) as (tester, wait):
        tester.advertise(topics.GATE_STATUS)(GateStatus(0.0, mode))
        show, heard = tester.advertise(topics.STATE), []
        tester.every(0.01, lambda: show(VehicleState(1.0, *START, 0.0, 0.0, 0.0)))
        tester.subscribe(topics.STATE, heard.append)
        wait(lambda: len(heard) > 10)
        refusal = set_parameter(tester, wait, "map", "track", str(far))
    assert ("cannot join" in refusal) == (mode == "engaged")


class Loop:
    """The stack on a clock of the test's, with a car that stands at the start."""

    def __init__(self, tester, wait, period):
        self._wait, self._period, self._ticks = wait, period, count(1)
        self._clock, self._imu = tester.advertise(topics.CLOCK), tester.advertise(topics.IMU)
        self._pose, self._command = tester.advertise(topics.POSE), tester.latest(topics.COMMAND)
        self.status, self._turns = tester.latest(topics.GATE_STATUS), []
        tester.every(0.002, lambda: self._turns.append(None))
        self.now = 10.0

    def tick(self, pose=START, sensors=True):
        self.now = 10.0 + (tick := next(self._ticks)) * self._period
        self._clock(self.now)
        if sensors and tick % 2:  # so that the IMU paces the estimator
            self._pose(PoseReading(self.now, *pose))
        if sensors:
            self._imu(ImuReading(self.now, 0.0, 0.0, 0.0, 0.0, 0.0))
        self._turns.clear()
        self._wait(lambda: len(self._turns) > 5)  # all nodes share this thread

    def engage(self):
        while not (self._command() and self._command().time == self.now):
            assert self.now < 100
            self.tick()
        for _ in range(10):
            self.tick()
        assert self.status().mode == "engaged"


def test_the_gate_node_stops_for_discarded_poses(domain, tmp_path):
    changes = {"use_sim_time": True, "gate.auto_engage": True}
    with adapters(tmp_path, changes=changes, nodes=LOOP) as (tester, wait):
        loop = Loop(tester, wait, 0.02)
        loop.engage()
        for _ in range(20):
            loop.tick(pose=(1e10, 0.0, 0.0))
        assert loop.status().fault == "pose_lost"


def test_the_gate_node_measures_silence_on_a_slow_clock(domain, tmp_path):
    changes = {"use_sim_time": True, "gate.auto_engage": True, "gate.timeout_s": 0.45}
    with adapters(tmp_path, changes=changes, nodes=LOOP) as (tester, wait):
        loop = Loop(tester, wait, 0.1)
        loop.engage()
        for _ in range(4):
            loop.tick(sensors=False)
        assert not loop.status().fault
        for _ in range(2):
            loop.tick(sensors=False)
        assert loop.status().fault == "stale_state"
