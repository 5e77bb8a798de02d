"""Sixteen numbers of single precision as one value, so that a kernel moves 16 particles at once.

In Python such a value is a NumPy array, and in a kernel it is a SIMD register. Either way it takes
+, −, ·, /, `abs` and comparisons, with its like or with a number. A comparison gives 1 or 0.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evofolio.compiled import lean_helper, with_numba

LANES = 16
Lanes: TypeAlias = Any
Singles = NDArray[np.float32]


def zeros(*shape: int) -> Singles:
    """A (*shape, LANES) array whose rows start on cache lines: a load across two is slow."""
    size = math.prod(shape) * LANES
    memory = np.zeros(size + LANES, dtype=np.float32)
    return memory[-memory.ctypes.data % 64 // 4 :][:size].reshape(*shape, LANES)


def load(rows: Singles, row: int) -> Lanes:
    """One row of a contiguous (m, LANES) array."""
    return rows[row].copy()


def store(rows: Singles, row: int, value: Lanes) -> None:
    """Overwrite one row of a contiguous (m, LANES) array."""
    rows[row] = value


def spread(value: float) -> Lanes:
    """The value in every lane."""
    return np.full(LANES, value, dtype=np.float32)


def from_bits(bits: int) -> Lanes:
    """The lowest LANES bits, as ones and zeros."""
    return np.array([bits >> lane & 1 for lane in range(LANES)], dtype=np.float32)


def where(condition: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """`then` in the lanes where the condition is not 0."""
    return np.asarray(np.where(condition, then, otherwise), dtype=np.float32)


def any_lane(condition: Lanes) -> bool:
    """Is some lane not 0?"""
    return bool(condition.any())


@lean_helper
def larger(first: Lanes, second: Lanes) -> Lanes:
    """The maximum, lane by lane."""
    return where(first > second, first, second)


@lean_helper
def smaller(first: Lanes, second: Lanes) -> Lanes:
    """The minimum, lane by lane."""
    return where(first < second, first, second)


@lean_helper
def clipped(value: Lanes, low: float, high: float) -> Lanes:
    """The nearest value from `low` to `high`, lane by lane."""
    return smaller(larger(value, low), high)


@with_numba
def _teach_numba(numba: Any) -> None:
    from evofolio.numerics import lane_registers  # noqa: F401
