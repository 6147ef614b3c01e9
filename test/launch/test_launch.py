"""Runs the launch tests beside this file, and the same runs without `launch`."""

import importlib.util
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from graph.conftest import domain, ros  # noqa: F401
from gripline.errors import InputError
from gripline_bringup.graph import RECORDER, REPLAY
from launching import LAP, assert_good_lap, assert_replayed, flags, record_for_replay
from support import ROOT, gripline_json


def in_workspace(package):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    index = "share/ament_index/resource_index/packages"
    return any(Path(prefix, index, package).exists() for prefix in prefixes)


@pytest.mark.skipif(not in_workspace("gripline_bringup"), reason="no colcon workspace is sourced")
# `import launch` proves nothing: from the repository's root it finds the folder of that name.
@pytest.mark.skipif(
    not importlib.util.find_spec("launch_testing"),
    reason="launch_testing comes with a ROS 2 distribution, and the ROS wheels lack it",
)
@pytest.mark.parametrize("name", ["lap", "fault", "replay", "vehicle"])
def test_through_launch_testing(name, tmp_path):
    file = Path(__file__).with_name(f"{name}_launch.py")
    paths = os.pathsep.join(filter(None, (str(ROOT / "test"), os.environ.get("PYTHONPATH"))))
    command = [sys.executable, "-m", "launch_testing.launch_test", file]
    environment = {**os.environ, "PYTHONPATH": paths}
    assert subprocess.run(command, cwd=tmp_path, env=environment, timeout=600).returncode == 0


@pytest.mark.usefixtures("ros")
def test_a_lap_with_one_process_a_node_is_not_changed_by_the_display(tmp_path):
    gripline_json("graph", "--processes", "--display", *flags(LAP), "--out", tmp_path)
    assert_good_lap(tmp_path, LAP)


@pytest.mark.usefixtures("domain")
def test_a_replay_with_one_process_a_node(tmp_path):
    from gripline_bringup.hosts import Separate
    from gripline_bringup.setup_replay import set_up_replay
    from gripline_ros.process import Process

    changes = record_for_replay(tmp_path)
    setup = set_up_replay(tmp_path / "old", {}, changes, tmp_path)
    for out in ("old", "old/../old"):
        with pytest.raises(InputError, match="holds the bag"):
            setup.beside_bag(str(tmp_path / out))
    parameters = setup.write(tmp_path, tmp_path / "new", (*REPLAY, RECORDER))
    arguments = ["--ros-args", "--params-file", str(parameters)]
    with closing(Separate(arguments)) as host, Process(arguments) as process:
        process.add(RECORDER.build())
        *stack, player = REPLAY
        for node in stack:
            host.start(node)
        playing = process.add(player.build())
        process.spin_until(lambda: playing.ended or host.dead())
        assert not host.dead()
    assert_replayed(tmp_path)
