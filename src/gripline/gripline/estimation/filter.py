"""One process model and the sensors' models, traced into the steps of a running filter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import casadi as ca
import numpy as np

from gripline.arrays import Symbolic
from gripline.estimation.kalman import Belief, Observation, packed, variance_index
from gripline.estimation.noise import Noise
from gripline.estimation.observations import (
    Movement,
    PoseNoise,
    observe_pose,
    observe_rear_axle,
    observe_velocity,
    observe_wheels,
)
from gripline.kernel import StatefulKernel
from gripline.vehicle.parameters import Vehicle

OUTLIER_DEVIATIONS = 7.0
"""A pose this far from where it is expected is not taken in."""
SHARED = 6
"""Every model's state starts with x, y, yaw, vx, vy and the wheels' scale error."""


class ProcessModel(Protocol):
    """How the state moves on between measurements."""

    inputs: int
    """How many numbers drive a step."""
    deviations: Sequence[float]
    """Of each state at the start, where it is 0."""
    slip_memory: float
    """For how many seconds an error in a tyre's expected slip is taken to last."""

    def motion(self, values: Sequence[Symbolic], inputs: Sequence[Symbolic]) -> Movement: ...

    def advance(
        self,
        values: Sequence[Symbolic],
        earlier: Sequence[Symbolic],
        inputs: Sequence[Symbolic],
        period: Symbolic,
    ) -> tuple[Sequence[Symbolic], Sequence[Symbolic]]: ...


class Filter:
    """A belief and the steps that change it. An `offset` is a time counted from `self.time`.

    Each step is traced when it is first used, which takes some 50 ms, unless `prepare` has done it.
    """

    def __init__(self, model: ProcessModel, vehicle: Vehicle, noise: Noise) -> None:
        self.time = 0.0
        self._model, self._vehicle, self._noise = model, vehicle, noise
        self._size = len(model.deviations)
        self._rows, self._columns = np.tril_indices(self._size)
        self._fresh = packed([0.0] * self._size, model.deviations)
        self._memory = np.zeros(model.inputs + len(self._fresh))
        self._belief = self._memory[model.inputs :]

    def prepare(self) -> None:
        """Trace the steps that a failing sensor can call for in the middle of a run."""
        _ = self.predict, self.estimate
        _ = self.take_pose, self.take_wheels, self.take_steer, self.take_rear_axle

    @cached_property
    def predict(self) -> StatefulKernel:
        """(period, inputs...)"""
        return StatefulKernel(self._predict, 1 + self._model.inputs, self._memory)

    @cached_property
    def estimate(self) -> StatefulKernel:
        """(offset) -> x, y, yaw, vx, vy, yaw rate"""
        return StatefulKernel(self._estimate, 1, self._memory)

    @cached_property
    def take_pose(self) -> StatefulKernel:
        """(offset, x, y, yaw, a `PoseNoise`) -> 1 if an outlier, 3 residuals, 3 scores"""
        return self._kernel(self._take_pose, 8)

    @cached_property
    def take_wheels(self) -> StatefulKernel:
        """(offset, period, four wheel speeds)"""
        return self._kernel(self._take_wheels, 6)

    @cached_property
    def take_steer(self) -> StatefulKernel:
        """(angle)"""
        return self._kernel(self._take_steer, 1)

    @cached_property
    def take_rear_axle(self) -> StatefulKernel:
        """(period)"""
        return self._kernel(self._take_rear_axle, 1)

    @cached_property
    def take_velocity(self) -> StatefulKernel:
        """(offset, vx, vy, yaw rate, for each 1 if it is known or else 0, three deviations)"""
        return self._kernel(self._take_velocity, 10)

    def start(self, time: float, inputs: Sequence[float]) -> None:
        """Forget everything. `place` then gives the pose and the velocity."""
        self.time = time
        self._memory[: self._model.inputs] = inputs
        self._belief[:] = self._fresh

    def place(self, state: int, value: float, variance: float) -> None:
        """Overrule one state, cutting its ties with all others."""
        self._belief[state] = value
        self._belief[self._size :][(self._rows == state) | (self._columns == state)] = 0.0
        self._belief[variance_index(state, self._size)] = variance

    def loosen(self, state: int, variance: float) -> None:
        """Add to one state's variance."""
        self._belief[variance_index(state, self._size)] += variance

    def known(self, state: int) -> tuple[float, float]:
        """One state's value and variance."""
        return float(self._belief[state]), float(self._belief[variance_index(state, self._size)])

    def _open(self, memory: Symbolic) -> tuple[list[Symbolic], Belief, Movement]:
        count = self._model.inputs
        inputs = [memory[index] for index in range(count)]
        belief = Belief.unpack(memory[count:], self._size)
        return inputs, belief, self._model.motion(ca.vertsplit(belief.mean), inputs)

    def _kernel(
        self, step: Callable[..., tuple[Belief, Sequence[Symbolic]]], count: int
    ) -> StatefulKernel:
        def on_memory(memory: Symbolic, *values: Symbolic) -> tuple[Symbolic, Sequence[Symbolic]]:
            inputs, belief, motion = self._open(memory)
            corrected, result = step(belief, motion, *values)
            return ca.vertcat(*inputs, corrected.pack()), result

        return StatefulKernel(on_memory, count, self._memory)

    def _predict(
        self, memory: Symbolic, period: Symbolic, *inputs: Symbolic
    ) -> tuple[Symbolic, Sequence[Symbolic]]:
        earlier, belief, _ = self._open(memory)
        step = self._model.advance(ca.vertsplit(belief.mean), earlier, inputs, period)
        return ca.vertcat(*inputs, belief.predict(*step).pack()), []

    def _estimate(self, memory: Symbolic, offset: Symbolic) -> tuple[Symbolic, Sequence[Symbolic]]:
        motion = self._open(memory)[2].after(offset)
        return memory, motion._replace(yaw=ca.remainder(motion.yaw, 2 * ca.pi))[:6]

    def _take_pose(
        self, belief: Belief, motion: Movement, offset: Symbolic, *values: Symbolic
    ) -> tuple[Belief, Sequence[Symbolic]]:
        then = motion.after(offset)
        observations = observe_pose(then, values[:3], PoseNoise(*values[3:]))
        scores = [belief.deviations_off(each) for each in observations]
        outlier = ca.sumsqr(ca.vertcat(*scores)) > OUTLIER_DEVIATIONS**2
        residuals = [values[0] - then.x, values[1] - then.y, observations[2].residual]
        return belief.correct(observations, weight=1 - outlier), [outlier, *residuals, *scores]

    def _take_wheels(
        self,
        belief: Belief,
        motion: Movement,
        offset: Symbolic,
        period: Symbolic,
        *speeds: Symbolic,
    ) -> tuple[Belief, Sequence[Symbolic]]:
        repeats = self._model.slip_memory / period
        wheels = observe_wheels(motion.after(offset), speeds, repeats, self._vehicle, self._noise)
        return belief.correct(wheels), []

    def _take_velocity(
        self, belief: Belief, motion: Movement, offset: Symbolic, *values: Symbolic
    ) -> tuple[Belief, Sequence[Symbolic]]:
        observations = observe_velocity(motion.after(offset), values[:3], values[3:6], values[6:])
        return belief.correct(observations), []

    def _take_steer(
        self, belief: Belief, motion: Movement, angle: Symbolic
    ) -> tuple[Belief, Sequence[Symbolic]]:
        return belief.correct([Observation(angle - motion.steer, self._noise.steer**2)]), []

    def _take_rear_axle(
        self, belief: Belief, motion: Movement, period: Symbolic
    ) -> tuple[Belief, Sequence[Symbolic]]:
        repeats = self._model.slip_memory / period
        return belief.correct(observe_rear_axle(motion, repeats, self._vehicle)), []
