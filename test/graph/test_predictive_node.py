"""The predictive node, with the small controller of test/racers.py."""

import json
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

from graph.checks import spin_until
from gripline.analysis import topics
from gripline.analysis.bag import BagReader
from gripline.analysis.run_folder import write_results
from gripline.errors import InputError
from gripline.track.loading import PRESETS
from gripline_bringup.graph import BRIDGE, LATERAL, PREDICTIVE, STACK, optional
from gripline_bringup.setup_run import Options, set_up_run
from racers import FAILED_SOLVES, installed, register
from support import run_gripline


@contextmanager
def driving(controller, scratch):
    """A client node, and a function that spins the graph until a condition holds."""
    from gripline_ros.node import GriplineNode
    from gripline_ros.process import Process

    setup = set_up_run(Options(track="oval", controller=controller, laps=100), {})
    nodes = optional((*STACK, BRIDGE), setup.scenario.settings)
    parameters = setup.write(scratch, scratch, nodes)
    with Process(["--ros-args", "--params-file", str(parameters)]) as process:
        for node in nodes:
            process.add(node.build())
        yield process.add(GriplineNode("client")), partial(spin_until, process)


def test_graph_and_lap_drive_alike_and_the_gate_stops_a_controller_that_gives_up(ros, tmp_path):
    options = "--track", "hairpin", "--controller", "racer", "--set", "steering.fail_from_s=5.5"
    # With the grip node, whose new plans hold up simulated time until each follower has them.
    options += "--mu", 1, "--true-mu", 0.6, "--grip", 0.5, "--set", "grip.feed_planner=true"
    environment, runs = installed(tmp_path), []
    for command in ("graph", "lap"):
        out = tmp_path / command
        result = run_gripline(command, *options, "--out", out, "--json", env=environment)
        assert result.returncode == 1, result.stderr
        with BagReader(out / "bag") as bag:
            wanted = topics.COMMAND, topics.SOLVER_STATUS
            runs.append([[record for _, record in bag.records([topic])] for topic in wanted])
        summary = json.loads(result.stdout)
        assert summary["failure"].startswith("the gate stopped the car")
        assert "non_finite_request" in summary["failure"]
        assert summary["plan_changes"]
        assert (summary["solves"], summary["failed_solves"]) == (len(runs[-1][1]), FAILED_SOLVES)
        report = (out / "report.html").read_text()
        assert f"Not used: infeasible ({FAILED_SOLVES})" in report
        assert "Offset from the path" in report
    (commands, statuses), (lap_commands, lap_statuses) = runs
    assert statuses == lap_statuses
    np.testing.assert_array_equal(commands, lap_commands)
    assert write_results(out)["failed_solves"] == FAILED_SOLVES  # from the bag alone


def test_track_plan_and_gains_change_while_it_drives(domain, tmp_path, monkeypatch):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    def change(node, name, value):
        service = client.create_client(SetParameters, f"{node}/set_parameters")
        wait(service.service_is_ready)
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        future = service.call_async(SetParameters.Request(parameters=parameters))
        wait(future.done)
        return future.result().results[0].successful

    register(monkeypatch)
    beside = tmp_path / "beside.yaml"
    beside.write_text((PRESETS / "oval.yaml").read_text().replace("start: {", "start: {y_m: 1, "))
    errors, solves, statuses = [], [], []
    with driving("racer", tmp_path) as (client, wait):
        client.subscribe(topics.PATH_ERROR, errors.append)
        client.subscribe(topics.SOLVER_STATUS, solves.append)
        client.subscribe(topics.GATE_STATUS, statuses.append)
        wait(lambda: errors and errors[-1].state.vx > 8)
        assert not change("predictive", "steering.fail_from_s", -1.0)
        assert change("predictive", "steering.label", "new")
        assert change("map", "track", str(beside))
        assert change("planner", "planner.max_speed_mps", 6.0)
        wait(lambda: errors[-1].track != errors[0].track and solves[-1].status == "new")
        wait(lambda: abs(errors[-1].lateral) < 0.1 and abs(errors[-1].state.vx - 6) < 0.3)
    assert not any(status.fault for status in statuses)


def test_the_gate_node_takes_the_controllers_own_limits(domain, tmp_path, monkeypatch):
    register(monkeypatch)
    statuses = []
    with driving("timid", tmp_path) as (client, wait):
        client.subscribe(topics.GATE_STATUS, statuses.append)
        wait(lambda: statuses and statuses[-1].fault)
    assert "path" in statuses[-1].fault


@pytest.mark.parametrize(
    ("node", "controller", "other"),
    [(LATERAL, "racer", "predictive"), (PREDICTIVE, "cop", "lateral")],
)
def test_a_node_names_the_other_for_its_kind_of_controller(
    domain, monkeypatch, node, controller, other
):
    from gripline_ros.process import Process

    register(monkeypatch)
    arguments = ["--ros-args", "-p", "vehicle:=audi_tts", "-p", f"controller:={controller}"]
    with Process(arguments), pytest.raises(InputError, match=f"the {other} node"):
        node.build()
