"""A node's second thread, for work that would hold up the control loop."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Lock, Thread

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.service import Service

_POLL_S = 0.05
_PATIENCE_S = 5.0
_SWITCH_S = 1e-4
"""The loop waits this long each time that it wants the interpreter back; Python's own is 5 ms."""
_SETTERS = ("/set_parameters", "/set_parameters_atomically")


class Worker:
    """Runs jobs one at a time, and answers the `services` that set `node`'s parameters.

    The node must keep those from its executor. `busy` is held during each job and each answer.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self.services = [each for each in node.services if each.srv_name.endswith(_SETTERS)]
        self.busy = Lock()
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._thread = Thread(target=self._run, name=node.get_name(), daemon=True)

    def start(self) -> None:
        sys.setswitchinterval(_SWITCH_S)
        self._thread.start()

    def submit(self, job: Callable[[], None]) -> None:
        self._jobs.put(job)

    def stop(self) -> None:
        self._jobs.put(None)
        if self._thread.is_alive():
            self._thread.join(_PATIENCE_S)

    def _run(self) -> None:
        while self._node.context.ok():
            try:
                job = self._jobs.get(timeout=_POLL_S)
            except Empty:
                job = self._answer
            if job is None:
                return
            try:
                with self.busy:
                    job()
            except Exception:  # the car drives on with what it has
                self._node.get_logger().error(traceback.format_exc())

    def _answer(self) -> None:
        for service in self.services:
            answer(service)


def answer(service: Service) -> None:
    """Answer one request, if one has come and `service` still exists."""
    kind = service.srv_type
    try:
        with service.handle:
            request, header = service.handle.service_take_request(kind.Request)
    except InvalidHandle:
        return
    if header is not None:
        service.send_response(service.callback(request, kind.Response()), header)
