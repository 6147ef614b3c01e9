"""A thread for work that may wait for a disk, so that its caller never does."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from threading import Event, Thread

Task = Callable[[], None]


class DiskThread:
    """Runs tasks in order, and ignores their `OSError`s.

    Unlike an executor's thread, it does not keep the process from ending while a disk hangs.
    """

    _thread: Thread | None

    def __init__(self, name: str) -> None:
        self._name = name
        self._reset()
        os.register_at_fork(after_in_child=self._reset)

    def submit(self, task: Task, patience: float = 0.0) -> None:
        """Queue `task` unless it is queued. If no other is, wait up to `patience` s for its end."""
        if task in self._pending:
            return
        if not (self._thread and self._thread.is_alive()):
            self._thread = Thread(target=self._run, name=self._name, daemon=True)
            with suppress(RuntimeError):  # With no thread to be had, the task waits for the next.
                self._thread.start()
        idle, done = self.idle, Event()
        self._pending.add(task)
        self._queue.put((task, done))
        if patience and idle:
            done.wait(patience)

    @property
    def idle(self) -> bool:
        """Whether every task has ended."""
        return not self._pending

    def _reset(self) -> None:
        self._thread = None
        self._queue: SimpleQueue[tuple[Task, Event]] = SimpleQueue()
        self._pending: set[Task] = set()

    def _run(self) -> None:
        while True:
            self._finish(*self._queue.get())

    def _finish(self, task: Task, done: Event) -> None:
        try:
            with suppress(OSError):
                task()
        finally:
            self._pending.discard(task)
            done.set()
