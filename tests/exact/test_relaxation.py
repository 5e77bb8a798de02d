from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from evofolio.exact.certificate import certify
from evofolio.exact.qp import least_variance
from evofolio.model.constraints import Constraints
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem


def hull_bound(market, constraints, aversion):
    problem = Problem(market, Objective(VARIANCE, Goal.TRADE_OFF, aversion), constraints)
    start = constraints.steepest_stakes(market.size) if constraints.cardinality else None
    return certify(problem, start, np.inf, nodes=0).bound


def optimum(market, constraints, aversion):
    """By trying every set of assets."""

    def least_cost(part):
        return minimize(
            lambda w: 1e4 * (aversion * w @ part.covariance @ w - (1 - aversion) * part.mean @ w),
            np.full(part.size, 1 / part.size),
            method="SLSQP",
            bounds=[(constraints.floor, constraints.cap)] * part.size,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
            tol=1e-12,
        ).fun

    sets = combinations(range(market.size), constraints.cardinality)
    return min(least_cost(market.select(held)) for held in sets) / 1e4


@pytest.mark.parametrize("aversion", [0, 0.5, 0.9, 1])
@pytest.mark.parametrize("held", [3, 6])
def test_the_bound_is_never_above_the_optimum_and_meets_it_when_convex(market, held, aversion):
    six, constraints = market.select(range(6)), Constraints(0.05, 0.6, held)
    bound, best = hull_bound(six, constraints, aversion), optimum(six, constraints, aversion)
    assert bound <= best + 1e-12
    if held == 6 or aversion == 0:
        assert bound == pytest.approx(best, rel=1e-3)


def test_without_constraints_it_is_the_least_variance(market):
    least = least_variance(market).cost
    assert hull_bound(market, Constraints(), 1.0) == pytest.approx(least, rel=1e-3)
