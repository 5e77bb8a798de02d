"""A risk's own parameter reaches every method, from the risk's file alone."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from evofolio.algorithms.core.registry import configure
from evofolio.errors import SettingError
from evofolio.exact.certificate import certify
from evofolio.model.constraints import Constraints
from evofolio.model.measures.semivariance import SEMIVARIANCE
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.solver.solve import solve


@pytest.mark.parametrize("target", [0.0, 0.01, -0.005])
def test_semivariance_below_a_target(market, target):
    def risk(weights):
        return np.mean(np.minimum(market.returns @ weights - target, 0) ** 2)

    objective = Objective(SEMIVARIANCE.with_parameters(target=target))
    problem = Problem(market, objective, Constraints(or_fewer=True))
    theirs = minimize(
        lambda weights: 1e5 * risk(weights),
        np.full(10, 0.1),
        bounds=[(0, 1)] * 10,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-12,
    )
    ours = solve(problem)
    assert ours.optimal
    assert [ours.cost, ours.bound] == pytest.approx([risk(theirs.x)] * 2, rel=1e-5)
    three = replace(problem, constraints=Constraints(0.01, 1, 3))
    searched = configure("ga", {})(three, budget=500, seed=0)
    assert searched.cost == pytest.approx(risk(searched.weights))


@pytest.mark.parametrize("goal", [Goal.LEAST_RISK, Goal.BEST_RATIO])
def test_a_target_is_proved_under_a_cardinality(market, goal):
    """The ratio is Sortino's. The reference tries a grid of weights on every pair."""
    measure = SEMIVARIANCE.with_parameters(target=0.002)
    objective = Objective(measure.root if goal == Goal.BEST_RATIO else measure, goal)
    ours = solve(Problem(market, objective, Constraints(0.1, 1, 2)))
    shares, costs = np.linspace((0.1, 0.9), (0.9, 0.1), 801).T, []
    for pair in combinations(range(market.size), 2):
        series = market.returns[:, pair] @ shares
        risk = np.mean(np.minimum(series - 0.002, 0) ** 2, axis=0)
        costs.append(-series.mean(axis=0) / risk**0.5 if goal == Goal.BEST_RATIO else risk)
    assert ours.optimal
    assert ours.cost == pytest.approx(np.min(costs), rel=1e-5)


def test_the_root_follows_and_an_unknown_name_is_refused():
    assert SEMIVARIANCE.with_parameters(target=0.01).root.parameters == {"target": 0.01}
    with pytest.raises(SettingError, match="Did you mean 'target'"):
        SEMIVARIANCE.with_parameters(targett=0)


def test_a_risk_that_is_not_convex_is_called_by_its_own_name(market):
    problem = Problem(market, Objective(replace(VARIANCE, guide=VARIANCE, label="kurtosis")))
    assert "kurtosis need not be convex" in certify(problem, np.full(10, 0.1), 60).note
