"""Least variance within bounds and a return target, with a proof. Σ may be singular."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evofolio.data.market import Market
from evofolio.errors import InfeasibleError
from evofolio.exact.branch_and_bound import BranchAndBound
from evofolio.exact.instance import Instance
from evofolio.model.constraints import ANY_RETURN, Constraints, Target
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Objective
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution


def least_variance(
    market: Market, target: Target = ANY_RETURN, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0
) -> Solution:
    """The least wᵀΣw with Σw = 1, lower ≤ w ≤ upper, and μᵀw within the target.

    Args:
        market: gives μ and Σ, per period.
        target: the range of the mean return.
        lower, upper: finite bounds on every weight, held or not: one for all assets, or (n,).
    """
    return least_variances(market, [target], lower, upper)[0]


def least_variances(
    market: Market, targets: Iterable[Target], lower: ArrayLike = 0.0, upper: ArrayLike = 1.0
) -> list[Solution]:
    """`least_variance` for each of the `targets`: a frontier with any number of assets.

    Each starts from the weights of the one before.

    Raises:
        InfeasibleError: if a target is out of reach within the bounds.
    """
    whole = Instance.of(Problem(market, Objective(VARIANCE), Constraints(or_fewer=True)))
    low, high = (np.full(market.size, it, dtype=float)[whole.order] for it in (lower, upper))
    fewest, near, solutions = (
        np.count_nonzero((low != 0) | (high != 0)) if low.any() else 1,
        None,
        [],
    )
    for target in targets:
        aim = whole.restated(whole.problem.with_constraints(target=target))
        aim = replace(
            aim, feasible=aim.feasible._replace(lower=low, upper=high, fewest_held=int(fewest))
        )
        found = BranchAndBound(aim, near=near).result()
        if found.cost == math.inf:
            raise InfeasibleError(
                f"{market.name}: no portfolio within the bounds has a return from {target.least:g} "
                f"to {target.most:g}. The assets' means run from {market.mean.min():g} to "
                f"{market.mean.max():g}. Widen the bounds or the target."
            )
        near = found.weights
        solutions.append(replace(found, weights=aim.to_assets(near)))
    return solutions
