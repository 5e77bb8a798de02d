from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from evofolio.data.simulate import factor_market
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints, Target
from evofolio.model.feasibility import violation
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.solver.frontier import frontier

MARKET = factor_market("sim", 6, 40, 52, seed=4)
THREE = Constraints(0.1, 0.6, 3)


def aiming(problem, target):
    return replace(problem, constraints=replace(problem.constraints, target=target))


@pytest.mark.parametrize(
    ("measure", "limits"),
    [
        (VARIANCE, Constraints()),
        (VARIANCE, replace(THREE, excluded_pairs=((0, 1), (2, 4)))),
        (VARIANCE, replace(THREE, risk_parity=True)),
        (CONDITIONAL_VALUE_AT_RISK, THREE),
    ],
)
def test_even_points_run_from_the_least_risk_to_the_highest_return(brute_force, measure, limits):
    problem = Problem(MARKET, Objective(measure), limits)
    front = frontier(problem, 4)
    levels = np.linspace(front.reward[0], front.reward[-1], 4)
    best = [brute_force(aiming(problem, Target(level - 1e-12))) for level in levels]
    assert_allclose(front.risk, np.unique(np.round(best, 11)), rtol=1e-6)
    assert front.risk[0] == pytest.approx(brute_force(problem), rel=1e-6)
    assert brute_force(aiming(problem, Target(levels[-1] + 1e-6))) == np.inf
    assert_allclose(front.risk, [problem.cost(weights) for weights in front.weights])
    assert not any(violation(problem, weights) for weights in front.weights)


def test_var_rises_with_the_target():
    problem = Problem(MARKET, Objective(VALUE_AT_RISK), THREE)
    front = frontier(problem, 6, effort=0.02)
    assert len(front) >= 4
    assert np.diff(front.reward).min() > 0  # and a front is sorted by risk
    assert not any(violation(problem, weights) for weights in front.weights)


def test_targets_out_of_reach_are_left_out_and_the_goal_is_ignored(brute_force):
    problem, level = Problem(MARKET, Objective(VARIANCE), THREE), MARKET.mean.mean()
    greedy = replace(problem, objective=Objective(VARIANCE, Goal.TRADE_OFF, 0.1))
    front = frontier(greedy, [Target(1.0), Target(level, level)])
    assert_allclose(front.reward, [level])
    assert_allclose(front.risk, [brute_force(aiming(problem, Target(level, level)))], rtol=1e-6)
    with pytest.raises(InfeasibleError, match="out of reach"):
        frontier(problem, [Target(1.0)])


def test_the_problems_own_target_bounds_the_frontier():
    whole = frontier(problem := Problem(MARKET, Objective(VARIANCE)), 5)
    part = frontier(aiming(problem, Target(whole.reward[1], whole.reward[3])), 3)
    assert_allclose(part.points, whole.points[1:4])
    for level in np.linspace(whole.reward[0], whole.reward[-1], 7):
        assert_allclose(frontier(aiming(problem, Target(level, level)), 2).reward, [level])


@pytest.mark.parametrize("points", [1, []])
def test_too_few_points_are_refused(points):
    with pytest.raises(SettingError, match="at least"):
        frontier(Problem(MARKET, Objective(VARIANCE)), points)
