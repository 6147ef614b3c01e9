"""`python -m gripline_bringup.child NAME PARENT_PID LINGER_S`: a node in a process of its own."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from gripline_bringup.graph import ALL, RECORDER
from gripline_bringup.hosts import FINISH
from gripline_bringup.messages import provide_messages
from gripline_bringup.undisturbed import undisturbed
from gripline_ros.node import GriplineNode
from gripline_ros.process import run_node


def orphaned(parent: int, linger: float) -> Callable[[], bool]:
    """Tells whether the process `parent` has been gone for `linger` seconds."""
    seen_at = time.monotonic()

    def long_gone() -> bool:
        nonlocal seen_at
        if os.getppid() == parent:
            seen_at = time.monotonic()
            return False
        return time.monotonic() - seen_at >= linger

    return long_gone


def _main(name: str, parent: int, linger: float) -> None:
    (spec,) = (spec for spec in ALL if spec.name == name)
    asked, built = threading.Event(), list[Any]()
    signal.signal(FINISH, lambda *_: asked.set())

    def build() -> GriplineNode:
        built.append(node := spec.build())
        return node

    run_node(build, orphaned(parent, linger), asked.is_set)
    if spec is RECORDER and os.getppid() != parent:  # or else the parent writes the report
        from gripline.analysis.bag_report import write_drive_results

        with undisturbed():
            write_drive_results(built[0].folder)


if __name__ == "__main__":
    provide_messages()
    _main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
