"""Statistics of a series of T returns, per period. Kernels and reports share them.

A loss is positive. Moments have the divisor T, except where `ddof` says otherwise.
"""

import math
from enum import IntEnum

import numpy as np

from evofolio.arrays import Floats
from evofolio.compiled import helper
from evofolio.numerics.order_statistics import order_statistic, shortfall


class Quantile(IntEnum):
    """How VaR reads the tail, where m = (1 − confidence)·T of the T returns belong to it."""

    EMPIRICAL = 0  # the (⌊m⌋ + 1)-th worst: the least loss exceeded in at most m periods
    INTERPOLATED = 1  # NumPy's and R's default, linear between two neighbours
    FLOOR = 2  # the ⌊m⌋-th worst, and at least the worst


@helper
def mean(returns: Floats) -> float:
    """r̄ = Σ r / T of the (T,) `returns`."""
    total = 0.0
    for value in returns:
        total += value
    return total / len(returns)


@helper
def variance(returns: Floats, ddof: int = 0) -> float:
    """Σ (r − r̄)² / (T − ddof) of the (T,) `returns`. A `ddof` of 1 gives the sample variance."""
    centre, total = mean(returns), 0.0
    for value in returns:
        total += (value - centre) ** 2
    return total / (len(returns) - ddof)


@helper
def semivariance(returns: Floats, target: float) -> float:
    """Σ min(r − target, 0)² / T over all (T,) `returns`. `target` is a return per period."""
    total = 0.0
    for value in returns:
        total += min(value - target, 0.0) ** 2
    return total / len(returns)


@helper
def skewness(returns: Floats) -> float:
    """m₃ / m₂^1.5, where mₖ = Σ (r − r̄)ᵏ / T of the (T,) `returns`; 0 for a constant series."""
    centre, second, third = mean(returns), 0.0, 0.0
    for value in returns:
        second += (value - centre) ** 2
        third += (value - centre) ** 3
    if second <= len(returns) * (1e-12 * centre) ** 2:  # nothing but the mean's rounding
        return 0.0
    return third * math.sqrt(len(returns)) / (second * math.sqrt(second))


@helper
def value_at_risk(
    returns: Floats, confidence: float = 0.95, quantile: Quantile = Quantile.EMPIRICAL
) -> float:
    """Minus the (1 − confidence) quantile. Negative where even the tail gains.

    Args:
        returns: (T,) per period.
        confidence: such as 0.95. Let m be ⌊(1 − confidence)·T⌋.
        quantile: EMPIRICAL takes the (m + 1)-th lowest return, and FLOOR the m-th. INTERPOLATED
            goes between the two returns around position (1 − confidence)·(T − 1), as NumPy does.
    """
    periods, scratch = len(returns), np.empty(len(returns))
    if quantile == Quantile.INTERPOLATED:
        position = (1.0 - confidence) * (periods - 1)
        below = int(position)
        lower = order_statistic(returns, below + 1, scratch)
        upper = order_statistic(returns, min(below + 2, periods), scratch)
        return -(lower + (position - below) * (upper - lower))
    count = tail_count(periods, confidence)
    rank = max(count, 1) if quantile == Quantile.FLOOR else count + 1
    return -order_statistic(returns, min(rank, periods), scratch)


@helper
def conditional_value_at_risk(returns: Floats, confidence: float = 0.95) -> float:
    """VaR + Σ max(loss − VaR, 0) / ((1 − confidence)·T), after Rockafellar and Uryasev.

    That is the mean loss in the worst 1 − `confidence` of the (T,) `returns`.
    """
    loss = value_at_risk(returns, confidence, Quantile.EMPIRICAL)
    return loss + shortfall(returns, -loss) / ((1.0 - confidence) * len(returns))


@helper
def tail_count(periods: int, confidence: float) -> int:
    """⌊(1 − confidence)·T⌋: how many periods may lose more than the empirical VaR."""
    return int((1.0 - confidence) * periods + 1e-9)  # (1 − 0.9)·100 is 9.99… in floating point
