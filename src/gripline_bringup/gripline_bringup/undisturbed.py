"""Keeps the terminal from costing a run its report."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from gripline_ros.streams import unblocked_streams

_REQUESTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


@contextmanager
def undisturbed() -> Iterator[None]:
    """Put it round a `Process`: after that, a second request to end or a closed pipe does no harm.

    A terminal that hangs up sends two such requests.
    """
    with unblocked_streams(), ExitStack() as restore:
        for number in _REQUESTS:
            if (before := signal.getsignal(number)) is not signal.SIG_IGN:
                signal.signal(number, lambda *_: None)
                restore.callback(signal.signal, number, before)
        yield
