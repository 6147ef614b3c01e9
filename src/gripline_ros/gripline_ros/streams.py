"""Standard output and error that never make a writer wait, whatever is at their other end."""

from __future__ import annotations

import fcntl
import io
import os
import select
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

_BUFFER = 1 << 20
"""Bytes that may wait for a blocked reader. What comes after them is dropped."""
_PARTING_S = 2.0
_relayed: dict[int, _Relay] = {}


@contextmanager
def unblocked_streams() -> Iterator[None]:
    """Inside, a paused terminal, a full pipe or a closed one delays and fails no write.

    It works on the file descriptors, because ROS logs from C.
    """
    with ExitStack() as stack:
        for number, stream, redirect in (
            (1, sys.__stdout__, redirect_stdout),
            (2, sys.__stderr__, redirect_stderr),
        ):
            if stream is None or number in _relayed:
                continue
            with suppress(OSError):
                stream.flush()
            _relayed[number] = relay = _Relay(number)
            stack.callback(_relayed.pop, number)
            stack.callback(relay.release)
            if stream in (sys.stdout, sys.stderr):
                stack.enter_context(redirect(relay.text(stream.encoding)))
        yield


def direct_stderr() -> int:
    """The descriptor of standard error itself, for last words that no thread could pass on."""
    return _relayed[2].target if 2 in _relayed else 2


class _Relay(io.RawIOBase):
    """Puts a pipe that never blocks in place of a descriptor, and a thread between the two."""

    def __init__(self, number: int) -> None:
        self._number, self._terminal, self.target = number, os.isatty(number), os.dup(number)
        self._source, sink = os.pipe()
        with suppress(OSError, AttributeError):  # the usual size will do
            fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, _BUFFER)
        os.set_blocking(sink, False)
        os.dup2(sink, number)
        os.close(sink)
        self._busy = False
        threading.Thread(target=self._pass_on, name=f"stream {number}", daemon=True).start()

    def text(self, encoding: str) -> TextIO:
        return io.TextIOWrapper(self, encoding, "backslashreplace", write_through=True)  # type: ignore[type-var]

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._terminal

    def fileno(self) -> int:
        return self._number

    def write(self, data: Any) -> int:
        with suppress(OSError):
            os.write(self._number, data)
        return len(data)

    def release(self) -> None:
        """Give the reader a moment to take what waits, and put the descriptor back."""
        give_up_at = time.monotonic() + _PARTING_S
        while self._waiting(0.0) or self._busy:
            if time.monotonic() > give_up_at:
                break
            time.sleep(0.002)
        os.dup2(self.target, self._number)

    def _waiting(self, timeout: float | None) -> bool:
        return bool(select.select([self._source], [], [], timeout)[0])

    def _pass_on(self) -> None:
        """Until the last writer is gone, which may be a child process."""
        while self._waiting(None):
            self._busy = True
            if not (data := os.read(self._source, 1 << 16)):
                break
            with suppress(OSError):  # the reader is gone
                while data:
                    select.select([], [self.target], [])  # it may be a parent's pipe of this kind
                    data = data[os.write(self.target, data) :]
            self._busy = False
        os.close(self._source)
        os.close(self.target)
