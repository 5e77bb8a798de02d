"""How a portfolio's variance divides among its assets."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.errors import DataError


def risk_shares(weights: Floats, covariance: Floats) -> Floats:
    """(n,) relative risk contributions wᵢ(Σw)ᵢ / wᵀΣw. They sum to one; a hedge's is negative.

    Args:
        weights: (n,) w.
        covariance: (n, n) Σ, in any unit.

    Raises:
        DataError: if the portfolio has no variance.
    """
    contributions = weights * (covariance @ weights)
    variance = contributions.sum()
    if variance <= 0:
        raise DataError("This portfolio has no variance to divide. Hold at least one risky asset.")
    shares: Floats = contributions / variance
    return shares


def herfindahl(shares: Floats) -> float:
    """Σ sᵢ² of the (n,) `shares` of the risk: 1/n at parity, 1 if one asset carries everything."""
    return float(np.sum(shares**2))


def parity_error(shares: Floats) -> float:
    """Σ (sᵢ − 1/n)² / n of the (n,) `shares` of the risk: 0 at parity."""
    return float(np.mean((shares - 1 / len(shares)) ** 2))
