"""The real-time graph of `latency.py`, with the events executor and without it, as on Humble.

    python benchmarks/executors.py [SECONDS]

CPU time is that of all threads and processes, with the simulated car and the recorder.
"""

from __future__ import annotations

import sys

import numpy as np
from _rows import duration
from latency import measure

_LAYOUTS = {"Composed": "composed", "One process a node": "processes"}
_EXECUTORS = {"Events": "1", "Wait set": "0"}


def main(seconds: float = 20.0) -> None:
    """Print one row for each layout and executor."""
    print("| Layout | Executor | Commands a second | CPU time a tick | Sensor to command |")
    print("|---" * 5 + "|")
    for title, layout in _LAYOUTS.items():
        for name, events in _EXECUTORS.items():
            run = measure("real", layout, seconds, GRIPLINE_EVENTS_EXECUTOR=events)
            median, p99 = map(duration, np.percentile(run["latency"], (50, 99)))
            rate, cpu = 1 / np.mean(run["gaps"]), duration(run["cpu_per_tick"])
            print(f"| {title} | {name} | {rate:.1f} | {cpu} | {median}, p99 {p99} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
