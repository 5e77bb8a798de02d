"""Performance of a series of linear returns. Tail risks are in `evofolio.model.statistics`.

Ratios are per period unless `periods_per_year` is given. Nothing hides in a denominator: where
one is zero, the ratio is infinite with its numerator's sign, or 0 if that is zero too.
"""

import math

import numpy as np

from evofolio.arrays import Floats
from evofolio.model import statistics


def ratio(numerator: float, denominator: float) -> float:
    """The quotient, where 0/0 is 0 and any other number over 0 is infinite."""
    if denominator == 0:
        return math.copysign(math.inf, numerator) if numerator else 0.0
    return float(numerator / denominator)


def wealth(returns: Floats) -> Floats:
    """(T + 1,) compounded wealth, from 1."""
    return np.append(1.0, np.cumprod(1 + returns))


def volatility(returns: Floats, periods_per_year: float = 1) -> float:
    """The sample standard deviation."""
    if np.ptp(returns) == 0:
        return 0.0
    return math.sqrt(statistics.variance(returns, ddof=1) * periods_per_year)


def sharpe(returns: Floats, periods_per_year: float = 1) -> float:
    """The arithmetic mean over the sample standard deviation."""
    return ratio(statistics.mean(returns) * periods_per_year, volatility(returns, periods_per_year))


def sortino(returns: Floats, periods_per_year: float = 1) -> float:
    """The arithmetic mean over √(Σ min(r, 0)² / T)."""
    downside = math.sqrt(statistics.semivariance(returns, 0.0) * periods_per_year)
    return ratio(statistics.mean(returns) * periods_per_year, downside)


def max_drawdowns(returns: Floats) -> Floats:
    """The `max_drawdown` of each series in (…, T) returns."""
    path = np.cumprod(1 + returns, axis=-1)
    peaks = np.maximum(np.maximum.accumulate(path, axis=-1), 1.0)
    return np.asarray(np.max(1 - path / peaks, axis=-1, initial=0.0))


def max_drawdown(returns: Floats) -> float:
    """The deepest fall of compounded wealth from a peak, the initial wealth being one."""
    return float(max_drawdowns(returns))


def sterling(returns: Floats, periods_per_year: float = 1) -> float:
    """The arithmetic mean over the maximum drawdown."""
    return ratio(statistics.mean(returns) * periods_per_year, max_drawdown(returns))


def omega(returns: Floats) -> float:
    """The sum of the gains over the sum of the losses. Above 1 where the mean is positive."""
    return ratio(returns[returns > 0].sum(), -returns[returns < 0].sum())


def payoff(returns: Floats) -> float:
    """The mean gain over the mean loss. Unlike Omega, it ignores how often either occurs."""
    gains, losses = returns[returns > 0], -returns[returns < 0]
    return ratio(ratio(gains.sum(), len(gains)), ratio(losses.sum(), len(losses)))
