"""Clocks that stand still while kernels are compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Uncounted(threading.local):
    cpu = wall = 0.0


_uncounted = _Uncounted()


def cpu_clock() -> float:
    """This thread's CPU seconds, less those spent compiling kernels or loading them."""
    # Not the process's: idle BLAS threads spin, and would be charged to the search.
    return time.thread_time() - _uncounted.cpu


def wall_clock() -> float:
    """Seconds on the wall clock, less those that this thread spent compiling or loading."""
    return time.monotonic() - _uncounted.wall


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Time that neither clock counts."""
    cpu, wall = cpu_clock(), wall_clock()
    try:
        yield
    finally:
        _uncounted.cpu += cpu_clock() - cpu
        _uncounted.wall += wall_clock() - wall
