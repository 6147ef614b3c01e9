"""From sensor to command at 200 Hz in real time, beside the same graph with empty callbacks.

    python benchmarks/latency.py [SECONDS]

The graph is that of `gripline graph --real-time`, with its recorder. The bridge times each tick
from publishing the IMU's message to receiving the command; a tick that gets none waits for the
next. The peer has the same nodes, topics, QoS, executor and message sizes.
"""

from __future__ import annotations

import gc
import importlib.util
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from _rows import Row, duration, print_table, run_python, skip

from gripline.analysis.topics import OUTCOME
from gripline.sim.records import TICK
from gripline_bringup.graph import BRIDGE, SIMULATION
from gripline_bringup.messages import provide_messages
from gripline_bringup.network import confine, private_domain

_WARM_UP_TICKS = 200
_PEER = "empty callbacks"


def rows(seconds: float = 10.0) -> Iterator[Row]:
    """Both layouts. Ours and the peer take turns, for about `seconds` each."""
    if not importlib.util.find_spec("rclpy"):
        skip("sensor to command", "there is no ROS 2 here")
        return
    with tempfile.TemporaryDirectory() as folder:  # so that the kernels are compiled
        run_python("-m", "gripline", "lap", "--out", folder)
    target = {"times_as_long": 2, "p99_within": TICK}
    yield _row("Sensor to command, composed", "composed", 2, seconds / 2, **target)
    yield _row("Sensor to command, one process a node", "processes", 1, seconds * 0.8)


def _row(work: str, layout: str, rounds: int, seconds: float, **target: float) -> Row:
    runs = {"real": [], "empty": []}
    for _ in range(rounds):
        for kind, done in runs.items():
            done.append(measure(kind, layout, seconds))
    ours, peer = (np.concatenate([run["latency"] for run in runs[kind]]) for kind in runs)
    peak, peer_peak = (max(run["memory"] for run in runs[kind]) for kind in runs)
    gaps = np.concatenate([run["gaps"] for run in runs["real"]])
    note = (
        f"{work}: the longest of {len(ours)} ticks took {duration(ours.max())}. From one command "
        f"to the next, p99 {duration(np.percentile(gaps, 99))} and at most {duration(gaps.max())}."
    )
    medians, tails = (np.median(ours), _PEER, np.median(peer)), map(_p99, (ours, peer))
    return Row(work, *medians, *tails, peak, peer_peak, note, **target)


def measure(kind: str, layout: str, seconds: float, **environment: str) -> dict[str, Any]:
    """What `run_graph` prints, from a new process."""
    # Not `run_python`, whose watch on memory would take a core from the nodes.
    command = [sys.executable, __file__, "graph", kind, layout, str(seconds)]
    return json.loads(subprocess.check_output(command, env={**os.environ, **environment}))


def _p99(times: np.ndarray) -> float:
    return float(np.percentile(times, 99))


def run_graph(kind: str, layout: str, seconds: str) -> None:
    """Print the times of one run as JSON."""
    from _timed_nodes import PatientBridge, TimedBridge, build

    from gripline_bringup.setup_run import Options, set_up_run
    from gripline_ros.process import Process

    setup = set_up_run(Options(), {"graph.lockstep": False})
    ticks, children = _WARM_UP_TICKS + round(float(seconds) / TICK), []
    with tempfile.TemporaryDirectory() as scratch, private_domain() as domain:
        confine(domain)
        parameters = setup.write(Path(scratch), Path(scratch, "run"))
        arguments = ["--ros-args", "--params-file", str(parameters)]
        with Process(arguments) as process:
            try:
                for spec in (spec for spec in SIMULATION if spec is not BRIDGE):
                    if layout == "composed":
                        process.add(build(spec, kind == "empty"))
                    else:
                        words = [__file__, "node", kind, spec.name, str(os.getpid()), *arguments]
                        children.append(psutil.Popen([sys.executable, *words], stdout=sys.stderr))
                bridge = process.add(PatientBridge() if kind == "empty" else TimedBridge())
                ended = bridge.latest(OUTCOME)
                gc.freeze()
                processes, cpu_and_ticks = (psutil.Process(), *children), []
                for goal in (_WARM_UP_TICKS, ticks):
                    process.spin_until(
                        lambda goal=goal: len(bridge.sent) > goal or process.interrupted or ended()
                    )
                    used = sum(sum(each.cpu_times()[:2]) for each in processes)
                    cpu_and_ticks.append((used, len(bridge.sent)))
                memory = sum(each.memory_info().rss for each in processes)
            finally:
                for child in children:
                    child.terminate()
                psutil.wait_procs(children)
    if len(bridge.sent) <= ticks:
        sys.exit(f"the {kind} graph stopped after {len(bridge.sent)} of {ticks} ticks")
    sent = np.array(list(bridge.sent.values()))
    answered = np.array([bridge.answered.get(stamp, math.inf) for stamp in bridge.sent])
    answered = np.minimum.accumulate(answered[::-1])[::-1]
    counted = np.isfinite(answered) & (np.arange(len(sent)) >= _WARM_UP_TICKS)
    latency, gaps = (answered - sent)[counted], np.diff(np.unique(answered[counted]))
    cpu, count = np.diff(cpu_and_ticks, axis=0)[0]
    times = {"latency": latency.tolist(), "gaps": gaps.tolist(), "cpu_per_tick": cpu / count}
    print(json.dumps({**times, "memory": memory}))


def run_one_node(kind: str, name: str, parent: str, *_: str) -> None:
    """The process of one node. ROS finds its arguments on the command line."""
    from _timed_nodes import build

    from gripline_bringup.child import orphaned
    from gripline_ros.process import run_node

    (spec,) = (spec for spec in SIMULATION if spec.name == name)
    run_node(partial(build, spec, kind == "empty"), orphaned(int(parent), 0.0))


if __name__ == "__main__":
    if role := {"graph": run_graph, "node": run_one_node}.get("".join(sys.argv[1:2])):
        provide_messages(partial(print, file=sys.stderr))
        role(*sys.argv[2:])
    else:
        print_table(rows(*map(float, sys.argv[1:])))
