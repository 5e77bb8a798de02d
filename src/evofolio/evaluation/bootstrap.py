"""Intervals for the difference between two strategies, by the circular block bootstrap.

Blocks of periods keep the clustering of volatility, and all strategies share each draw of blocks,
which keeps their correlation.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evofolio.arrays import Floats
from evofolio.evaluation.significance import LEVEL, Outcome


@dataclass(frozen=True)
class Difference:
    """The sample's difference, its percentile interval at 1 − LEVEL, and its two-sided p-value."""

    estimate: float
    low: float
    high: float
    p_value: float

    @property
    def outcome(self) -> Outcome:
        """As a test's outcome, for Holm's correction."""
        return Outcome(self.estimate, self.p_value, float(np.sign(self.estimate)))


def block_indices(periods: int, block: int, draws: int, seed: int) -> NDArray[np.int64]:
    """(draws, periods) row numbers: runs of `block` periods, which wrap around at the end."""
    starts = np.random.default_rng(seed).integers(periods, size=(draws, -(-periods // block), 1))
    return (starts + np.arange(block)).reshape(draws, -1)[:, :periods] % periods


def resampled_moments(returns: Floats, block: int, draws: int, seed: int) -> tuple[Floats, Floats]:
    """From (T, m) returns to (1 + draws, m) means and standard deviations. Row 0 is the sample."""
    periods = len(returns)
    drawn = block_indices(periods, block, draws, seed)
    counts = np.vstack([np.ones(periods), *(np.bincount(row, minlength=periods) for row in drawn)])
    centre = returns.mean(axis=0)
    shift = counts @ (returns - centre) / periods
    squares = counts @ (returns - centre) ** 2 - periods * shift**2
    return centre + shift, np.sqrt(np.maximum(squares, 0.0) / (periods - 1))


def difference(first: Floats, second: Floats) -> Difference:
    """Of a statistic that is given for the sample, and then for each draw."""
    gaps = np.where(np.isclose(first, second, rtol=1e-9, atol=0), 0.0, first - second)
    low, high = np.quantile(gaps[1:], [LEVEL / 2, 1 - LEVEL / 2])
    rarer = min(np.sum(gaps[1:] <= 0), np.sum(gaps[1:] >= 0))
    return Difference(float(gaps[0]), low, high, min(2 * (rarer + 1) / len(gaps), 1.0))
