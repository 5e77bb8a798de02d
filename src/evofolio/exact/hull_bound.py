"""A proven lower bound on the mean-variance trade-off, under a cardinality, a floor and a cap."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.model.constraints import Constraints

_MOST_STEPS = 500
_TOLERANCE = 1e-4  # of the first step's duality gap


def hull_bound(market: Market, constraints: Constraints, risk_aversion: float) -> float:
    """No feasible portfolio has a lower λ·wᵀΣw − (1 − λ)·μᵀw. At λ = 0 this is the optimum.

    The pairwise Frank-Wolfe method minimises over all mixtures of feasible portfolios. A convex
    cost lies above its tangent, so each step proves a bound, however early it stops.
    """
    curvature, pull = risk_aversion * market.covariance, (1 - risk_aversion) * market.mean
    stakes = steepest_stakes(constraints, market.size)
    corners, mix = np.zeros((_MOST_STEPS + 1, market.size)), np.zeros(_MOST_STEPS + 1)
    corners[0, np.argsort(-pull)], mix[0] = stakes, 1.0
    weights, bound, first_gap = corners[0].copy(), -np.inf, 0.0
    for new in range(1, _MOST_STEPS + 1):
        slope = 2 * curvature @ weights - pull
        corners[new, np.argsort(slope)] = stakes
        gap = slope @ (weights - corners[new])
        bound, first_gap = max(bound, weights @ (slope - pull) / 2 - gap), first_gap or gap
        if gap <= _TOLERANCE * abs(first_gap):
            break
        worst = np.where(mix[:new] > 0, corners[:new] @ slope, -np.inf).argmax()
        direction = corners[new] - corners[worst]
        bend = 2 * direction @ curvature @ direction
        mix[new] = min(-(slope @ direction) / bend, mix[worst]) if bend > 0 else mix[worst]
        mix[worst] -= mix[new]
        weights += mix[new] * direction
    return float(bound)


def steepest_stakes(constraints: Constraints, assets: int) -> Floats:
    """The weights that minimise a linear cost, from its cheapest asset to its dearest."""
    held, room = constraints.held(assets), constraints.cap - constraints.floor
    spare = 1 - held * constraints.floor - room * np.arange(held)
    return np.pad(constraints.floor + np.clip(spare, 0, room), (0, assets - held))
