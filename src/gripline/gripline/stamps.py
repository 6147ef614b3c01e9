"""Conversion between ROS stamps and the library's times, which are floats in seconds.

At the Unix epoch's size, neighbouring floats are 238 ns apart. Such a time therefore carries the
stamp that it came from. Pass it on as it is: arithmetic, or `float()`, gives a plain float.
"""

from __future__ import annotations

from functools import lru_cache

_NS = 1_000_000_000
_EXACT_NS = 2**22 * _NS
"""Below this, a float resolves half a nanosecond."""
_END_NS = 2**31 * _NS
"""A stamp's seconds are a signed 32-bit number."""


class _StampedTime(float):
    __slots__ = ("stamp",)
    stamp: tuple[int, int]


def from_stamp(seconds: int, nanoseconds: int) -> float:
    """The time of a stamp in seconds, from which `to_stamp` gives exactly that stamp back.

    For a clock's or a bag's count of nanoseconds, call `from_stamp(0, nanoseconds)`.
    """
    total = seconds * _NS + nanoseconds
    if -_EXACT_NS < total < _EXACT_NS or not -_END_NS <= total < _END_NS:
        return total / _NS
    time = _StampedTime(total / _NS)
    time.stamp = divmod(total, _NS)
    return time


def to_stamp(time: float) -> tuple[int, int]:
    """Whole seconds and nanoseconds. A time that no stamp can hold, such as NaN, becomes zero."""
    return time.stamp if type(time) is _StampedTime else _nearest_stamp(time)


@lru_cache(maxsize=16)  # All the messages of a tick share one time.
def _nearest_stamp(time: float) -> tuple[int, int]:
    if not -(2.0**31) <= time < 2.0**31 - 1:
        return 0, 0
    seconds, fraction = divmod(time, 1.0)
    return divmod(int(seconds) * _NS + round(fraction * 1e9), _NS)
