"""Clocks that stand still while kernels are compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Uncounted(threading.local):
    cpu = wall = 0.0
    stopped_at: float | None = None  # on the `wall_clock`, while that stands still


_uncounted = _Uncounted()


def cpu_clock() -> float:
    """This thread's CPU seconds, less those spent compiling kernels or loading them."""
    # Not the process's: idle BLAS threads spin, and would be charged to the search.
    return time.thread_time() - _uncounted.cpu


def wall_clock() -> float:
    """Seconds on the wall clock, less those that this thread spent compiling or loading."""
    return _uncounted.stopped_at or time.monotonic() - _uncounted.wall


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Time that neither clock counts."""
    cpu, wall, outer = cpu_clock(), wall_clock(), _uncounted.stopped_at
    try:
        _uncounted.stopped_at = wall
        yield
    finally:
        _uncounted.stopped_at = outer
        _uncounted.cpu, _uncounted.wall = time.thread_time() - cpu, time.monotonic() - wall
