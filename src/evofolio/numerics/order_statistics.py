"""The lower tail of a series, without sorting it. VaR and CVaR spend most of their time here.

A sort mispredicts a branch at every other step. Counting the values below a level is vectorised.
"""

import math

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import compiled_as, inline_helper, lean_helper
from evofolio.numerics.simd import sum_in_order

_FIRST_LEVEL, _STEP = -1.4, 0.4  # standard deviations; the first suits a tail of 5%
_MOST_LEVELS = 12


def _select_by_counting(values: Floats, rank: int, scratch: Floats) -> float:
    level, kept = _level_above(values, rank), 0
    for place in range(len(values)):
        scratch[np.uint64(kept)] = values[place]  # overwritten unless it is kept
        kept += values[place] <= level
    tail, least = scratch[:kept], np.inf
    for place in range(kept):
        if tail[place] != least:  # spares the count where many values tie
            least = min(least, tail[place] if _count_up_to(tail, tail[place]) >= rank else np.inf)
    return least


@compiled_as(_select_by_counting)
def order_statistic(values: Floats, rank: int, scratch: Floats) -> float:
    """The `rank`-th lowest of (T,) values, counted from 1. Kernels overwrite the (T,) `scratch`."""
    return float(np.partition(values, rank - 1)[rank - 1])


def _sum_shortfalls(values: Floats, level: float) -> float:
    total = 0.0
    for place in range(len(values)):
        total += level - values[place] if values[place] < level else 0.0
    return total


@compiled_as(_sum_shortfalls)
def shortfall(values: Floats, level: float) -> float:
    """Σ max(level − value, 0)."""
    return float(sum_in_order(np.maximum(level - values, 0.0)))


@lean_helper
def _level_above(values: Floats, rank: int) -> float:
    """A level with at least `rank` values up to it, and usually not many more. Any will do."""
    total = squares = 0.0
    for place in range(len(values)):
        total += values[place]
        squares += values[place] ** 2
    mean = total / len(values)
    deviation = math.sqrt(max(squares / len(values) - mean**2, 0.0))
    low, high, level = -np.inf, np.inf, mean + _FIRST_LEVEL * deviation
    for _ in range(_MOST_LEVELS):
        count = _count_up_to(values, level)
        if rank <= count <= rank + min(rank // 2, 16) + 4:
            return level
        if count < rank:
            low, level = level, min(level + _STEP * deviation, (level + high) / 2)
        else:
            high, level = level, max(level - _STEP * deviation, (level + low) / 2)
    return high


@inline_helper
def _count_up_to(values: Floats, level: float) -> int:
    count = 0
    for place in range(len(values)):
        count += values[place] <= level
    return count
