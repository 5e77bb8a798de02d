"""The CPU time of one run, less its imports, however seldom the thread's clock ticks."""

import importlib
import threading
import time
from functools import cache
from typing import Any, Self

from evofolio.compiled import cpu_clock

# Python's one entry to every import of a module that is not loaded yet. It has no public hook.
_MACHINERY: Any = importlib._bootstrap


class Stopwatch:
    """After `with Stopwatch() as watch:`, `watch.seconds` is what the block took in this thread."""

    seconds = 0.0

    def __enter__(self) -> Self:
        self._tick, self._thread = tick(), threading.get_ident()
        self._cpu = self._wall = 0.0
        self._load, _MACHINERY._find_and_load = _MACHINERY._find_and_load, self._import
        self._start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        if _MACHINERY._find_and_load == self._import:  # unless another thread's watch came between
            _MACHINERY._find_and_load = self._load
        # The CPU time is known to within a tick. In that range, the wall clock tells it best.
        self.seconds = min(max(self._wall, self._cpu - self._tick), self._cpu + self._tick)

    def _import(self, *arguments: Any) -> Any:
        if not self._running or threading.get_ident() != self._thread:
            return self._load(*arguments)
        self._stop()
        try:
            return self._load(*arguments)
        finally:
            self._start()

    def _start(self) -> None:
        self._running, self._since = True, (cpu_clock(), time.perf_counter())

    def _stop(self) -> None:
        self._running = False
        self._cpu += cpu_clock() - self._since[0]
        self._wall += time.perf_counter() - self._since[1]


@cache
def tick() -> float:
    """The step of the thread's clock, in seconds. Windows states less than its 16 ms."""
    before = time.thread_time()
    while (after := time.thread_time()) == before:
        pass
    return after - before
