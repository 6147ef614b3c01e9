"""An outside car that is brought up to speed in a corner, to see what stops it."""

import time

from graph.test_adapters import Client
from gripline import load_track
from gripline.analysis import topics
from gripline.track.matching import Matcher
from outside_car import OutsideCar

TRACK = load_track("sports_hall")
CAR = {"track": "sports_hall", "vehicle": "f1tenth", "controller": "cop"}
FAST = {"planner.grip": 0.7, "planner.max_speed_mps": 4.0, "use_sim_time": True}


class Trial(Client):
    """`statuses` has the gate's, and `worst` the largest path error since the last corner."""

    def __init__(self):
        from gripline_ros.node import message_class
        from gripline_ros.qos import subscriber_qos

        super().__init__(OutsideCar(*map(float, TRACK.points(0.0)[:3])))
        self._matcher, self.statuses, self.worst = Matcher(TRACK), [], 0.0
        status = topics.GATE_STATUS
        self.node.create_subscription(
            message_class(status),
            status.name,
            lambda data: self.statuses.append(status.decode(data)[1:3]),
            subscriber_qos(status.delivery, 10, True),
            raw=True,
        )

    def drive_until(self, condition, patience=1.0):
        deadline, car = time.monotonic() + 120, self.car
        while not condition():
            assert time.monotonic() < deadline, (car.speed, self.statuses[-3:])
            self.step(patience)
            self.worst = max(self.worst, abs(self._matcher.locate(car.x, car.y, car.yaw)[1]))

    def drive_on(self, ticks, patience=1.0):
        last = self.ticks + ticks
        self.drive_until(lambda: self.ticks >= last, patience)

    def reach_a_corner(self):
        self.engage()
        self.drive_until(lambda: self.car.speed > 3 and abs(self.car.yaw_rate) > 0.6)
        self.worst = 0.0

    def expect_a_stop(self, fault=None):
        """Within 3 s of the car's time, and along the path."""
        last = self.ticks + 150
        self.drive_until(lambda: self.car.speed_target == 0 or self.ticks > last)
        self.drive_until(lambda: self.car.speed < 0.02 or self.ticks > last, patience=0.1)
        assert self.car.speed < 0.02, self.statuses
        assert self.worst < 0.3
        if fault:
            self.drive_until(lambda: self.statuses[-1][0] == "stopped", patience=0.1)
            assert self.statuses[-1] == ("stopped", fault)

    def refusal(self):
        """Why the gate does not engage; `engaged` if it does."""
        self.drive_until(self._engage.service_is_ready, patience=0.02)
        for _ in range(30):  # a service that has only just appeared can lose its answer
            call = self._engage.call_async(self._engage.srv_type.Request())
            self._executor.spin_until_future_complete(call, 2.0)
            if call.done():
                break
        return call.result().message
