"""A closed-loop run without ROS: the same objects as the graph's nodes, in the same order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gripline.arrays import maker
from gripline.control.safety.status import GateStatus
from gripline.driver import Driver, grip_estimator
from gripline.estimation.ekf import Estimator
from gripline.estimation.readings import PoseReading, Readings
from gripline.learning.cutting import DrivenLap
from gripline.learning.notebook import Notebook
from gripline.sim.records import Tick
from gripline.sim.scenario import Scenario
from gripline.sim.simulator import Simulator

if TYPE_CHECKING:
    from gripline.learning.practice import Practice

__all__ = ["Lap", "grip_estimator"]

_tick = maker(Tick)


class Lap:
    """Iterate over it to drive; `simulator` has the outcome, and `statuses` the gate's changes.

    With `practice.enabled`, each lap is planned with what `practice` has learnt from those before.
    """

    def __init__(self, scenario: Scenario) -> None:
        track, vehicle, settings = scenario.track, scenario.vehicle, scenario.settings
        self.simulator = Simulator(track, vehicle, settings.sim)
        self._estimator = Estimator(vehicle, settings.estimator, real_time=False)
        driving = settings.changed({"practice.enabled": False})  # that is this class's work
        self._driver = Driver(track, vehicle, settings=driving, learned=scenario.learned)
        self.statuses: list[GateStatus] = []
        self.practice = _practice(scenario) if settings.practice.enabled else None
        self._has_learnt = False

    def __iter__(self) -> Iterator[Tick]:
        simulator, driver, status = self.simulator, self._driver, self._driver.status
        recovery, estimator = driver.recovery, self._estimator
        while True:
            truth, readings = simulator.sense()
            state = estimator.step(_as_received(readings) if readings.pose else readings)
            driver.sense(readings)
            if self._has_learnt and self.practice:
                driver.take_learned(self.practice.learned)
                self.practice.cutter.follow(driver.profile)
            if state is None:
                tick = Tick(truth, readings, None, None, None, None)
            else:
                before, decision = driver.profile, driver.decide(state)
                plan = None if driver.profile is before else driver.profile
                tick = _tick((truth, readings, *decision, driver.grip_estimate, plan, None, None))
            if driver.recovery is not recovery:
                tick = tick._replace(recovery=(recovery := driver.recovery))
            if driver.status is not status:
                simulator.take_status(status := driver.status)
                self.statuses.append(status)
            yield self._practise(self.practice, tick) if self.practice else tick
            if simulator.finished:
                return
            simulator.advance(tick.command)

    def finish(self) -> Notebook | None:
        """Let practice learn from the lap under way, for a run that is broken off."""
        lap = self.practice.cutter.finish() if self.practice else None
        return self.practice.learn(lap) if self.practice and lap else None

    def _practise(self, practice: Practice, tick: Tick) -> Tick:
        """As in the graph, what one tick's lap has taught is followed from the next tick."""
        cutter, status = practice.cutter, self._driver.status
        if self._has_learnt:
            tick = tick._replace(plan=self._driver.profile)
        lap: DrivenLap | None = cutter.take_status(status)
        if tick.error and tick.command:
            lap = cutter.add(tick.error, tick.readings.imu, tick.command) or lap
        if self.simulator.finished:
            lap = lap or cutter.finish()
        self._has_learnt = lap is not None
        return tick._replace(notebook=practice.learn(lap)) if lap else tick


def _practice(scenario: Scenario) -> Practice:
    from gripline.learning.practice import Practice  # its filters are slow to import

    settings = scenario.settings.practice_settings()
    return Practice(scenario.track, scenario.vehicle, scenario.profile, settings, scenario.notebook)


def _as_received(readings: Readings) -> Readings:
    """Yaw travels as a quaternion, which can change its last bit. A replay sees that yaw too."""
    pose = readings.pose
    if pose is None or not math.isfinite(pose.yaw):
        return readings
    k, w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    received = PoseReading(*pose[:3], math.atan2(2 * (w * k), w * w - k * k))
    return Readings(readings.time, received, *readings[2:])
