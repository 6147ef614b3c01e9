import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from driving import even_track, run
from gripline import load_vehicle
from gripline.analysis.identify.identification import IdentifySettings, identify
from gripline.analysis.logs import COLUMNS, Log
from gripline.errors import InputError
from gripline.settings import dotted
from gripline.sim.simulator import SimSettings, Simulator
from gripline.vehicle.loading import PRESETS
from gripline.vehicle.state import Command
from support import gripline_json, run_gripline

CAR = load_vehicle("audi_tts").changed({"steering.delay_s": 0.04, "steering.lag_s": 0.06})
STIFFNESS = ["tires.front_stiffness_nprad", "tires.rear_stiffness_nprad"]
TRUE = dotted(CAR.model_dump())


def drive(steer, seconds, speed, coast=False):
    """Open loop on a flat field, through the simulator's actuators and noisy sensors."""
    simulator = Simulator(even_track(5000, width=5000), CAR, SimSettings(start_speed_mps=speed))
    rows = []
    for _ in range(200 * seconds):
        truth, readings = simulator.sense()
        force = 0.0 if coast else 400 + 1000 * (speed - truth.vx)
        command = Command(truth.time, steer(truth.time), force)
        if readings.wheels:
            imu, wheels = readings.imu, np.median(readings.wheels[1:]) * CAR.wheel_radius_m
            measured = truth.time, readings.steer.angle, wheels, imu.yaw_rate, imu.ax, imu.ay
            rows.append((*measured, math.atan2(truth.vy, truth.vx), command.steer, force))
        simulator.advance(command)
    *columns, steers, forces = np.transpose(rows)
    return Log(Path("log"), *columns, {"steer_command_rad": steers, "force_command_n": forces})


@pytest.fixture(scope="module")
def hard():
    return drive(lambda t: 0.0045 * t * math.sin(0.9 * t) + 0.01 * math.sin(5 * t), 30, 17)


@pytest.fixture(scope="module")
def gentle():
    return drive(lambda t: 0.02 * math.sin(1.3 * t + 0.28 * t**2), 20, 15)


def assert_near(result, keys, share):
    for key in keys:
        value, std, _ = result.values[key]
        assert value == pytest.approx(TRUE[key], rel=share), key
        assert abs(value - TRUE[key]) < 3 * std, key


def write_log(path, log):
    rows = np.column_stack([log.time, log.steer, log.speed, log.yaw_rate, log.ax, log.ay])
    np.savetxt(path, rows, "%.5f", ",", header=",".join(COLUMNS), comments="")
    return path


def test_six_columns_and_a_base_without_tyres_give_a_file_that_laps(hard, tmp_path):
    base = yaml.safe_load((PRESETS / "audi_tts.yaml").read_text())
    del base["tires"]
    (tmp_path / "base.yaml").write_text(yaml.safe_dump(base | {"name": "<b>: #1"}))
    log, out = write_log(tmp_path / "<i>.csv", hard), tmp_path / "car.yaml"
    out.write_text("another car")
    result = gripline_json("identify", log, "--vehicle", tmp_path / "base.yaml", "--out", out)
    assert (tmp_path / "car-earlier-1.yaml").read_text() == "another car"
    car = load_vehicle(out)
    for key in STIFFNESS:
        assert dotted(car.model_dump())[key] == pytest.approx(TRUE[key], rel=0.1)
    assert car.tires.friction == pytest.approx(1, rel=0.05)
    assert (car.name, car.drag, car.by_wire) == ("<b>: #1", CAR.drag, CAR.by_wire)
    assert {"drag.rolling_n", "steering.delay_s"} <= result["not_excited"].keys()
    assert "rolling_n: 255.57 # not excited" in out.read_text()
    assert "<i>.csv" not in Path(result["page"]).read_text()

    true = dotted(CAR.tires.model_dump(), "sim.true_vehicle.tires.")
    outcome, *_ = run("oval", out, true, mu=car.tires.friction, true_mu=1.0, grip=0.9)
    assert outcome.completed
    assert outcome.max_lateral_error_m < 0.3


def test_a_gentle_log_gives_stiffness_and_steering_but_no_friction(gentle):
    result = identify(gentle, CAR.changed({STIFFNESS[0]: 6e4, "steering.delay_s": 0}))
    assert_near(result, STIFFNESS, 0.1)
    assert_near(result, ["steering.delay_s", "steering.lag_s"], 0.15)
    assert result.values["tires.friction"].value is None
    assert result.values["drag.aero_nspm2"].value is None


def test_the_truth_is_no_input_unless_asked_for(gentle):
    spoilt = replace(gentle, true_sideslip=-5 * gentle.true_sideslip)
    assert identify(spoilt, CAR).values == identify(gentle, CAR).values


def test_least_squares_finds_the_stiffness(gentle):
    result = identify(gentle, CAR, IdentifySettings(method="least_squares", use_true_sideslip=True))
    for key in STIFFNESS:  # A line through a curve that bends comes out a little soft.
        assert result.values[key].value == pytest.approx(TRUE[key], rel=0.1)
    assert result.values["tires.friction"].value is None


def test_a_ramp_steer_finds_stiffness_and_friction():
    log = drive(lambda t: 0.007 * t, 20, 16)
    result = identify(log, CAR, IdentifySettings(method="ramp", use_true_sideslip=True))
    assert_near(result, STIFFNESS, 0.1)
    assert_near(result, ["tires.friction"], 0.05)


def test_a_coast_down_gives_drag_and_no_tyres():
    log, drag = drive(lambda t: 0.0, 30, 40, coast=True), ["drag.rolling_n", "drag.aero_nspm2"]
    result = identify(log, CAR.changed(dict.fromkeys(drag, 0)))
    assert_near(result, drag, 0.1)
    assert {key for key, each in result.values.items() if each.value is not None} == set(drag)
    marked = identify(replace(log, extras={}), CAR, IdentifySettings(coast_s=[(1, 30)]))
    assert_near(marked, drag, 0.1)


def test_a_wrong_sign_is_bad_input(hard):
    with pytest.raises(InputError, match=r"ay_mps2.*opposite sign"):
        identify(replace(hard, ay=-hard.ay), CAR)


def test_an_input_is_never_overwritten(gentle, tmp_path):
    base, text = tmp_path / "base.yaml", (PRESETS / "audi_tts.yaml").read_text()
    base.write_text(text)
    (link := tmp_path / "link.yaml").symlink_to(base)
    log = write_log(tmp_path / "log.csv", gentle)
    result = run_gripline("identify", log, "--vehicle", base, "--out", link)
    assert (result.returncode, base.read_text()) == (2, text)
    assert "is an input" in result.stderr
