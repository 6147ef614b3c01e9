"""The practice node on real DDS, and how the launch files pass a learned file on."""

import importlib
import sys
from unittest.mock import MagicMock

import numpy as np
import pytest

from gripline import InputError, load_learned
from gripline.learning.file import read_notebook
from gripline_bringup.graph import PRACTICE
from gripline_bringup.parameter_file import read_parameters
from gripline_bringup.setup_vehicle import set_up_vehicle
from launching import commands
from practising import CAR, LEARNED, TRACK, WHERE
from support import gripline_json


@pytest.mark.usefixtures("ros")
def test_the_graph_learns_and_drives_the_same(tmp_path):
    from gripline_bringup.setup_replay import set_up_replay

    graph, alone = tmp_path / "graph", tmp_path / "alone"
    options = *WHERE, "--laps", 2, "--learned", LEARNED
    summary = gripline_json("graph", "--practice", *options, "--out", graph)
    assert summary["by_lap"] == gripline_json("practice", *options, "--out", alone)["by_lap"]
    assert [lap["lap"] for lap in summary["by_lap"]] == [3, 4]
    assert (graph / "learned.yaml").read_text() == (alone / "learned.yaml").read_text()
    np.testing.assert_array_equal(commands(graph), commands(alone))

    replay = set_up_replay(graph, {}, {}, tmp_path).car
    assert replay.settings.practice.file == str(tmp_path / "learned.yaml")
    expected = read_notebook(LEARNED).friction_map["friction"]
    np.testing.assert_allclose(replay.profile.friction, expected)


@pytest.fixture
def launch_with(monkeypatch):
    """Parses launch arguments. The ROS wheels lack `launch`, of which that needs nothing."""
    parts = ("action", "actions", "event_handlers", "launch_context", "launch_description")
    for name in (
        "launch",
        *(f"launch.{part}" for part in parts),
        "launch_ros",
        "launch_ros.actions",
    ):
        monkeypatch.setitem(sys.modules, name, MagicMock())
    yield importlib.import_module("gripline_bringup.launching").Launch
    del sys.modules["gripline_bringup.launching"]


def test_launch_arguments_reach_the_nodes_of_a_vehicle(launch_with, tmp_path):
    changes = launch_with({"learned": str(LEARNED), "practice": "true"}).changes()
    setup = set_up_vehicle({"track": str(TRACK), "vehicle": str(CAR)}, changes)
    learned = load_learned(LEARNED, setup.track, setup.vehicle)
    np.testing.assert_allclose(setup.profile.friction, learned.friction)
    assert PRACTICE in setup.nodes
    parameters = read_parameters(setup.write(tmp_path, tmp_path / "run"))
    assert parameters["planner.learned"] == str(LEARNED)
    assert parameters["practice.file"] == str(tmp_path / "run" / "learned.yaml")
    with pytest.raises(InputError, match="another track"):
        set_up_vehicle({}, changes)
    with pytest.raises(InputError, match="practice: must be true or false"):
        launch_with({"practice": "5"})
