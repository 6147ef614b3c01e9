"""One rule says whether a car may set off: at engage, at the first step and at a new track."""

import math
from dataclasses import replace

import numpy as np
import pytest

import gripline
from driving import circle, even_track
from gripline.control.gate import Gate, GateSettings
from gripline.control.requests import ForceRequest, SteerRequest
from gripline.planning.speed import PlannerSettings, plan_speed
from gripline.sim.simulator import SimSettings, Simulator
from gripline.track.matching import Matcher
from gripline.vehicle.state import VehicleState
from safety.test_gate import CAR, PLAN, RING, drive, on_ring

PLACES = {
    "on the path": (0.0, 0.0, True),
    "near the edge": (1.9, 0.6, True),
    "over the edge": (2.5, 0.0, False),
    "far away": (-500.0, 0.0, False),
    "across": (0.0, 0.8, False),
    "backwards": (0.0, math.pi, False),
}


def moved(track, x=0.0, y=0.0):
    segments = track.segments
    return replace(track, segments=segments._replace(x=segments.x + x, y=segments.y + y))


def feed(gate, track, state):
    requests = SteerRequest(state.time, 0.0), ForceRequest(state.time, 100.0, 10.0)
    return gate.step(Matcher(track).match(state), *requests)


@pytest.mark.parametrize(("left", "yaw", "may"), PLACES.values(), ids=PLACES)
def test_engage_first_step_and_new_track_agree(left, yaw, may):
    states = [VehicleState(tick / 100, 0.0, left, yaw, 0.0, 0.0, 0.0) for tick in range(30)]
    gate = Gate(CAR, PLAN, GateSettings())
    gate.envelope.take_track(RING)
    feed(gate, RING, states[0])
    assert (gate.engage() is None) == may

    driver = gripline.Driver(RING, CAR)
    assert (max(driver.step(state).force for state in states) > 0) == may
    assert driver.status[1:3] == (("engaged", "") if may else ("stopped", "path_error"))

    segments = RING.segments
    turned = (segments.x + 1j * segments.y) * np.exp(1j * yaw)
    segments = segments._replace(
        x=turned.real, y=turned.imag + left, heading=segments.heading + yaw
    )
    driver = gripline.Driver(replace(RING, segments=segments), CAR)
    assert max(driver.step(state).force for state in states) > 0
    if may:
        driver.follow(RING)
    else:
        with pytest.raises(gripline.InputError, match="cannot join"):
            driver.follow(RING)


@pytest.mark.parametrize("x", [-500.0, 800.0])
def test_a_car_in_line_with_an_open_path_but_far_from_its_ends_stays(x):
    driver = gripline.Driver(even_track(300.0), CAR)
    assert driver.step(VehicleState(0.0, x, 0.0, 0.0, 0.0, 0.0, 0.0)).force < 0
    assert driver.status.fault == "path_error"


def test_a_stopped_car_takes_any_track_but_is_not_engaged_on_it():
    driver = gripline.Driver(RING, CAR)
    driver.emergency_stop()
    driver.step(on_ring(0.0, speed=0.0))
    driver.follow(moved(RING, y=500.0))
    assert driver.step(on_ring(0.01, speed=0.0)).force < 0
    with pytest.raises(gripline.errors.GriplineError, match="path_error"):
        driver.engage()


def test_a_car_that_first_steps_backwards_at_speed_is_braked_to_rest():
    driver = gripline.Driver(even_track(300.0), CAR)
    simulator = Simulator(even_track(300.0), CAR, SimSettings(start_speed_mps=8))
    truth = drive(driver, 6, lambda _, s: [s._replace(x=200 - s.x, yaw=math.pi)], simulator)
    assert abs(truth.vx[-1]) < 0.01
    assert driver.status[1:3] == ("stopped", "path_error")


def test_a_far_track_that_gets_past_the_map_stops_the_car_along_the_old_one():
    far, gate = moved(circle(900.0), y=500.0), Gate(CAR, PLAN, GateSettings(auto_engage=True))
    gate.follow(plan_speed(far, CAR, PlannerSettings()))

    class Fed:
        def step(self, state):
            return feed(gate, RING if state.time < 0.02 else far, state)

    truth = drive(Fed(), 5)
    assert gate.status[1:3] == ("stopped", "path_error")
    assert np.abs(truth.lateral_error).max() < 0.5


def test_the_room_for_joining_a_path_is_bounded():
    driver = gripline.Driver(even_track(2000.0, width=4.0), CAR)
    cos, sin = math.cos(0.65), math.sin(0.65)
    for tick in range(400):
        way = 40 * tick / 100
        driver.step(VehicleState(tick / 100, 10 + way * cos, way * sin, 0.65, 40.0, 0.0, 0.0))
    assert driver.status.fault == "path_error"
    assert 40 * sin * driver.status.time < 6 * CAR.wheelbase + 4.0
