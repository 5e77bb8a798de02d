"""Does a portfolio keep its problem's constraints? One judge for every solver."""

import numpy as np

from evofolio.arrays import Floats
from evofolio.model.exclusions import holds_pair
from evofolio.model.problem import Problem

_WEIGHT_SLACK = 1e-8
_PARITY_SLACK = 1e-6  # of an equal share of the variance


def violation(problem: Problem, weights: Floats) -> str | None:
    """The first constraint that the (n,) weights break, in words, or None."""
    market, limits = problem.market, problem.constraints
    held = np.flatnonzero(weights)
    shares, sizes = weights[held], limits.sizes(market.size)
    if not abs(shares.sum() - 1) <= _WEIGHT_SLACK:
        return "the budget"
    # Without a floor an asset may be held with no weight, but then it carries no risk.
    if len(held) >= sizes.stop or (
        len(held) < sizes.start and (limits.floor > 0 or limits.risk_parity)
    ):
        return "the number of assets"
    if shares.min() < limits.floor - _WEIGHT_SLACK:
        return "the floor"
    if shares.max() > limits.cap + _WEIGHT_SLACK:
        return "the cap"
    if holds_pair(weights, limits.excluded_pairs):
        return "the excluded pairs"
    reward, slack = shares @ market.mean[held], _WEIGHT_SLACK * np.abs(market.mean).max()
    if not limits.target.least - slack <= reward <= limits.target.most + slack:
        return "the required return"
    if limits.risk_parity:
        contributions = shares * (market.covariance[np.ix_(held, held)] @ shares)
        if not np.ptp(contributions) <= _PARITY_SLACK * contributions.mean():
            return "risk parity"
    return None
