"""Least variance within bounds and a return target, with a proof. Σ may be singular."""

import numpy as np
from numpy.typing import ArrayLike

from evofolio.arrays import Floats
from evofolio.compiled import kernel
from evofolio.data.market import Market
from evofolio.errors import InfeasibleError
from evofolio.exact.active_set import Optimum, Programme, optimise
from evofolio.model.constraints import ANY_RETURN, Target
from evofolio.model.solution import Solution

PROVED = 1e-7  # the relative gap under which an answer counts as optimal


def least_variance(
    market: Market,
    target: Target = ANY_RETURN,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = 1.0,
    start: Floats | None = None,
) -> Solution:
    """The bounds are finite: one for all assets, or (n,). `start` need not be feasible."""
    found = try_least_variance(market, target, lower, upper, start)
    if found is None:
        raise InfeasibleError(
            f"{market.name}: no weights within the bounds sum to 1 and have a return from "
            f"{target.least:g} to {target.most:g}. The assets' means run from "
            f"{market.mean.min():g} to {market.mean.max():g}. Widen the bounds or the target."
        )
    return found


def try_least_variance(
    market: Market, target: Target, lower: ArrayLike, upper: ArrayLike, start: Floats | None
) -> Solution | None:
    """The same, but None where nothing is feasible."""
    low, high = np.full(market.size, lower, dtype=float), np.full(market.size, upper, dtype=float)
    held = np.flatnonzero((low != 0) | (high != 0))
    if not held.size or (low > high).any():
        return None
    programme = Programme(
        market.covariance, market.mean, held, low[held], high[held], *map(float, target)
    )
    weights = np.zeros(market.size)
    shares = weights[held] if start is None else start[held].astype(float)
    optimum = _optimise(programme, shares)
    if optimum.variance == np.inf:
        return None
    weights[held] = shares
    return Solution(weights, optimum.variance, bound=optimum.bound)


def is_proved(cost: float, bound: float | None, market: Market) -> bool:
    """Is `cost` at its bound? The second term serves a riskless optimum, where gaps are 0/0."""
    rounding = 1e-12 * float(market.covariance.diagonal().max())
    return bound is not None and cost * (1 - PROVED) <= bound + rounding


@kernel
def _optimise(programme: Programme, weights: Floats) -> Optimum:
    return optimise(programme, weights)
