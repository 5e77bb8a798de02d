"""Intervals for the difference between two strategies, by the circular block bootstrap.

Blocks of periods keep the clustering of volatility, and all strategies share each draw of blocks,
which keeps their correlation.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evofolio.arrays import Floats
from evofolio.evaluation.effects import Effect, resampled_effect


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


def difference(first: Floats, second: Floats, units: int = 0) -> Effect:
    """Of a statistic that is given for the sample of so many `units`, and then for each draw."""
    gaps = np.where(np.isclose(first, second, rtol=1e-9, atol=0), 0.0, first - second)
    rarer = min(np.sum(gaps[1:] <= 0), np.sum(gaps[1:] >= 0))
    p_value = min(2 * (rarer + 1) / len(gaps), 1.0)
    return replace(resampled_effect(gaps[0], gaps[1:], units), p_value=p_value)
