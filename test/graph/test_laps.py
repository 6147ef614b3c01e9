"""Whole runs of `gripline graph`, on real DDS."""

import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest

from graph.checks import udp_addresses
from gripline.analysis import topics
from gripline.analysis.bag import BagReader
from gripline.sim.records import TICK
from support import data_file, gripline_json, run_gripline

pytestmark = pytest.mark.usefixtures("ros")
SHORT = ("--track", "hairpin")
OF_NODES = (topics.PLAN_TAKEN, topics.GATE_STATUS)
ENDLESS = ("--track", "oval", "--laps", 100)


def assert_same_run(graph, lap):
    """Both bags hold as many messages on each topic, and the same commands."""
    counts, commands = [], []
    for folder in (graph, lap):
        with BagReader(folder / "bag") as bag:
            records = list(bag.records(topics.RECORDED))
        counts.append(Counter(topic for topic, _ in records if topic not in OF_NODES))
        commands.append([record for topic, record in records if topic is topics.COMMAND])
    assert counts[0] == counts[1]
    np.testing.assert_array_equal(*commands)
    assert gripline_json("replay", graph)["identical"]


def node_processes(run):
    for child in run.children():
        with suppress(psutil.Error):  # a compiler may come and go
            if "gripline_bringup.child" in (words := child.cmdline()):
                yield words[3], child


@contextmanager
def driving(out, *options):
    """A run that is well under way, with its node processes by name."""
    command = [sys.executable, "-m", "gripline", "graph", "--out", out, *ENDLESS, *options]
    run = psutil.Popen(
        [str(word) for word in command], stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    try:
        deadline = time.monotonic() + 180
        while sum(path.stat().st_size for path in out.glob("bag/*")) < 500_000:
            assert run.poll() is None, run.stderr.read()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield run, dict(node_processes(run))
    finally:
        if run.poll() is None:
            run.kill()


def ending(run, nodes, out):
    """Wait for a run that fails, check what it leaves, and return its reason."""
    _, errors = run.communicate(timeout=120)
    summary = json.loads((out / "summary.json").read_text())
    assert run.returncode == 1
    assert "Traceback" not in errors
    assert summary["failure"] in errors
    assert not summary["completed"]
    assert summary["duration_s"] > 0
    assert (out / "report.html").stat().st_size > 0
    assert not [name for name, node in nodes.items() if node.is_running()]
    return summary["failure"]


def test_a_recovery_in_the_graph_is_the_one_without_ros(tmp_path):
    """With the events executor, and without it as on Humble."""
    options = (*SHORT, "--plant", "single_track", "--mu", 0.875, "--true-mu", 0.8, "--grip", 1)
    lap = gripline_json("lap", *options, "--out", tmp_path / "lap")
    for events in ("1", "0"):
        environment = {**os.environ, "GRIPLINE_EVENTS_EXECUTOR": events}
        graph = gripline_json("graph", *options, "--out", tmp_path / events, env=environment)
        assert len(graph["recoveries"]) == 1
        assert graph["recoveries"] == lap["recoveries"]
        assert "Recoveries" in (tmp_path / events / "report.html").read_text()
        assert_same_run(tmp_path / events, tmp_path / "lap")


def test_norisring_through_the_graph_is_the_lap_without_ros(tmp_path):
    track = data_file("circuits/racelines/Norisring.csv")
    options = ("--track", track, "--vehicle", "audi_tts", "--grip", 0.9, "--laps", 1)
    graph = gripline_json("graph", *options, "--out", tmp_path / "graph")
    lap = gripline_json("lap", *options, "--out", tmp_path / "lap")
    assert graph["completed"]
    assert graph["max_lateral_error_m"] < 0.3
    assert graph["lap_times_s"] == pytest.approx(lap["lap_times_s"], abs=TICK)
    assert_same_run(tmp_path / "graph", tmp_path / "lap")


def test_one_process_a_node_drives_the_same_lap_with_every_kind_of_setting(tmp_path):
    options = (
        *(*SHORT, "--controller", "lanekeeping", "--grip", 0.7, "--true-mu", 0.9),
        *("--set", "vehicle.mass_kg=1700", "--set", "sim.seed=7"),
        *("--set", "sim.sensors.imu_rate_hz=70", "--set", "sim.sensors.steer_rate_hz=0"),
    )
    graph = gripline_json("graph", "--processes", *options, "--out", tmp_path / "graph")
    lap = gripline_json("lap", *options, "--out", tmp_path / "lap")
    assert graph["lap_times_s"] == pytest.approx(lap["lap_times_s"], abs=TICK)
    assert_same_run(tmp_path / "graph", tmp_path / "lap")


@pytest.mark.parametrize("options", [(), ("--processes",), ("--real-time",)], ids=str)
def test_ctrl_c_leaves_the_run_folder_and_no_process(tmp_path, options):
    with driving(tmp_path, *options) as (run, nodes):
        assert len(nodes) == (8 if "--processes" in options else 0)
        assert udp_addresses(run, listening=True) == {"127.0.0.1"}
        os.killpg(run.pid, signal.SIGINT)
        assert ending(run, nodes, tmp_path).startswith("interrupted")
    with BagReader(tmp_path / "bag") as bag:
        truths = [truth for _, truth in bag.records([topics.TRUTH])]
    assert truths[-1].vx > 0.5
    assert [round(truth.time / TICK) for truth in truths] == list(range(len(truths)))


@pytest.mark.parametrize("name", ["lateral", "bridge"])
def test_a_dead_node_ends_the_run(tmp_path, name):
    with driving(tmp_path, "--processes") as (run, nodes):
        nodes[name].kill()
        assert f"the {name} node died" in ending(run, nodes, tmp_path)


def test_a_frozen_node_does_not_hang_the_run(tmp_path):
    with driving(tmp_path, "--processes", "--set", "bridge.answer_timeout_s=3") as (run, nodes):
        nodes["matcher"].suspend()
        assert "no command came" in ending(run, nodes, tmp_path)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--track", "missing.csv"), "missing.csv"),
        (("--set", "planner.grp=0.5"), "did you mean 'grip'"),
        (("--set", "steering.nonsense=1"), "nonsense"),
        (("--set", "sim.sensors.pose_rate_hz=0"), "estimator.dead_reckoning"),
        (("--set", "bridge.answer_timeout_s=0"), "bridge.answer_timeout_s"),
        (("--config", "misspelt.yaml"), "misspelt.yaml: sim.lap: unknown key"),
        (("--config", "bare.yaml"), "bare.yaml: expected all parameters under"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(tmp_path, options, said):
    (tmp_path / "misspelt.yaml").write_text("/**: {ros__parameters: {sim: {lap: 2}}}")
    (tmp_path / "bare.yaml").write_text("sim: {laps: 2}")
    result = run_gripline("graph", *SHORT, *options, cwd=tmp_path)
    assert result.returncode == 2
    assert said in result.stderr
    assert not (tmp_path / "runs").exists()
