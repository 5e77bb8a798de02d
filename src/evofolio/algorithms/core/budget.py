"""What a search may spend, and how a time limit becomes a number of evaluations."""

import ctypes
import math
import sys
import time
from collections.abc import Callable
from typing import Any, Self

import numba

from evofolio.compiled import cpu_clock
from evofolio.errors import SettingError
from evofolio.model.solution import Solution

_FIRST_TRIAL = 256  # evaluations
_TRIAL_SHARE = 0.02  # of the time limit: a trial this long tells the pace


class Budget(int):
    """A number of evaluations, with options. Being an int, it passes through any algorithm.

    Attributes:
        seconds: a limit on CPU time, compilation aside. Such a run cannot be repeated exactly.
        keep_visited: also return the non-dominated ones of all evaluated portfolios.
        resolution: their risk is rounded up and their reward down to multiples of these two steps,
            which bounds their number. A step of 0 rounds nothing.
    """

    seconds: float | None
    keep_visited: bool
    resolution: tuple[float, float]

    def __new__(
        cls,
        evaluations: int | None = None,
        *,
        seconds: float | None = None,
        keep_visited: bool = False,
        resolution: tuple[float, float] = (0.0, 0.0),
    ) -> Self:
        if evaluations is None and seconds is None:
            raise SettingError("This budget has no end. Give evaluations, seconds or both.")
        if evaluations is not None and evaluations < 1:
            raise SettingError(
                f"A budget of {evaluations} evaluations allows no search. Give at least 1."
            )
        if seconds is not None and not 0 < seconds < math.inf:
            raise SettingError(f"{seconds} seconds is no time limit. Give a finite one above 0.")
        budget = super().__new__(cls, sys.maxsize if evaluations is None else evaluations)
        budget.seconds, budget.keep_visited, budget.resolution = seconds, keep_visited, resolution
        return budget


def evaluations_within(seconds: float, most: int, run: Callable[[int], Solution]) -> int:
    """How many evaluations fit in what is left of `seconds`, after timing short trials of `run`.

    Cooling and inertia follow the share of the budget that is spent, so they must know its size.
    """
    started, trial = cpu_clock(), min(_FIRST_TRIAL, most)
    while True:
        before = cpu_clock()
        done = run(trial).evaluations
        took = cpu_clock() - before
        if took >= _TRIAL_SHARE * seconds or (done < trial and took > 0):  # some stop by themselves
            left = seconds - (cpu_clock() - started)
            return min(max(int(done * left / took), 1), most)
        if trial == most:
            return most
        trial = min(2 * trial, most)


class _KernelClock(numba.types.WrapperAddressProtocol):  # type: ignore[misc]
    """`time.thread_time`, as a function that a kernel can take and call."""

    _numba_type_ = numba.types.FunctionType(numba.float64())
    _pointer = ctypes.CFUNCTYPE(ctypes.c_double)(time.thread_time)

    def __call__(self) -> float:
        return time.thread_time()

    def __wrapper_address__(self) -> int | None:
        return ctypes.cast(self._pointer, ctypes.c_void_p).value

    def signature(self) -> Any:
        return numba.float64()


KERNEL_CLOCK = _KernelClock()
