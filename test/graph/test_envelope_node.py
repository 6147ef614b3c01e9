"""The envelope node, behind a controller and behind a human."""

import numpy as np

from graph.checks import spin_until
from gripline import Command, VehicleState
from gripline.analysis import topics
from gripline.analysis.bag import BagReader
from support import run_gripline


def test_graph_and_lap_filter_the_steering_alike(ros, tmp_path):
    # A slip limit so tight that the filter acts in the corner.
    options = "--track", "hairpin", "--controller", "cop", "--envelope"
    runs = []
    for command in ("graph", "lap"):
        out = tmp_path / command
        run_gripline(command, *options, "--set", "envelope.slip_limit_rad=0.04", "--out", out)
        with BagReader(out / "bag") as bag:
            wanted = topics.COMMAND, topics.SOLVER_STATUS
            runs.append([[record for _, record in bag.records([topic])] for topic in wanted])
    (commands, statuses), (lap_commands, lap_statuses) = runs
    assert "solved" in {status.status for status in statuses}
    assert statuses == lap_statuses
    np.testing.assert_array_equal(commands, lap_commands)


def test_a_human_is_filtered_without_track_or_plan_and_keeps_the_wheel_without_a_state(domain):
    from gripline_lateral.envelope import EnvelopeNode
    from gripline_ros.node import GriplineNode
    from gripline_ros.process import Process

    patient = "-p", "envelope.deadline_s:=1.0"  # or a busy computer makes the solve late
    arguments = "-p", "vehicle:=p1", "-p", "human.enabled:=true", *patient
    with Process(["--ros-args", *arguments]) as process:
        process.add(EnvelopeNode())
        human, heard = process.add(GriplineNode("human")), []
        human.subscribe(topics.ASSISTED_COMMAND, heard.append)
        steer, show = human.advertise(topics.HUMAN_COMMAND), human.advertise(topics.STATE)
        human.every(0.01, lambda: steer(Command(0.0, 0.2, 500.0)))
        spin_until(process, lambda: heard)
        assert heard[0] == Command(0.0, 0.2, 500.0)
        human.every(0.01, lambda: show(VehicleState(1.0, 0.0, 0.0, 0.0, 15.0, -6.0, 1.0, 0.0)))
        spin_until(process, lambda: heard[-1].time == 1)
    assert heard[-1].steer < 0
    assert heard[-1].force == 500
