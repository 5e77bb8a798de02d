"""The solver's costs against brute force, SciPy and dense sampling."""

from dataclasses import replace

import numpy as np
import pytest

from evofolio.data.simulate import factor_market
from evofolio.errors import InfeasibleError
from evofolio.exact.certificate import certify
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.constraints import Constraints, Target
from evofolio.model.feasibility import violation
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.mad import MEAN_ABSOLUTE_DEVIATION
from evofolio.model.measures.semivariance import SEMIDEVIATION, SEMIVARIANCE
from evofolio.model.measures.skewness import VARIANCE_WITH_SKEWNESS, VOLATILITY_WITH_SKEWNESS
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem
from evofolio.solver.solve import solve

CONVEX = {  # each risk, and its form in a ratio
    "variance": (VARIANCE, VOLATILITY),
    "semivariance": (SEMIVARIANCE, SEMIDEVIATION),
    "mad": (MEAN_ABSOLUTE_DEVIATION,) * 2,
    "cvar": (CONDITIONAL_VALUE_AT_RISK,) * 2,
}
PAIRS = ((0, 1), (1, 2), (3, 5))


def objective(risk, goal):
    return Objective(CONVEX[risk][goal == Goal.BEST_RATIO], goal, 0.9, confidence=0.87)


def gaining(assets, periods, seed):
    market = factor_market("sim", assets, periods, 52, seed)
    return replace(market, returns=market.returns - market.mean.mean() + 0.003)


@pytest.mark.parametrize("case", range(4))
@pytest.mark.parametrize("goal", Goal)
@pytest.mark.parametrize("risk", CONVEX)
def test_equals_brute_force(brute_force, risk, goal, case):
    market = gaining(6, 30, seed=case + 10 * goal)
    level = market.mean.mean()
    limits = [
        Constraints(0.1, 0.5, 4),
        Constraints(0.2, 1.0, 3, PAIRS, or_fewer=True, target=Target(level)),
        Constraints(0.05, 0.7, 2, target=Target(level, level)),
        Constraints(0.0, 0.6, 3, PAIRS[:2], or_fewer=True),
    ][case]
    problem = Problem(market, objective(risk, goal), limits)
    found = solve(problem)
    assert violation(problem, found.weights) is None
    assert found.cost == problem.cost(found.weights)
    assert found.cost == pytest.approx(brute_force(problem), rel=1e-6)


@pytest.mark.parametrize("limits", [Constraints(cap=0.2), Constraints(0.005)])
@pytest.mark.parametrize("goal", Goal)
@pytest.mark.parametrize("risk", CONVEX)
def test_without_a_limit_the_optimum_is_proved(brute_force, risk, goal, limits):
    limits = replace(limits, target=Target(0.004))
    problem = Problem(gaining(50, 90, seed=3), objective(risk, goal), limits)
    found = solve(problem)
    assert [found.bound, found.cost] == pytest.approx([brute_force(problem)] * 2, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_equals_branch_and_bound_where_the_sets_are_too_many_to_try(seed):
    market, limits = gaining(24, 60, seed), Constraints(0.04, 0.5, 5, PAIRS)
    target = Target(np.quantile(market.mean, 0.7))
    problem = Problem(market, Objective(VARIANCE), replace(limits, target=target))
    found, proved = solve(problem, seed), certify(problem, None, np.inf)
    assert [found.cost, proved.bound] == pytest.approx([proved.cost] * 2, rel=1e-6)


def test_a_relaxation_below_the_floor_is_not_called_the_optimum(brute_force):
    market = gaining(6, 200, seed=1)
    free = solve(Problem(market, Objective(VARIANCE))).weights
    held = free[free > 0]
    problem = Problem(market, Objective(VARIANCE), Constraints(held.min() * 1.5, 1, 5))
    assert solve(problem).method == "branch and bound"
    assert solve(problem).cost == pytest.approx(brute_force(problem), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("risk", "goal"), [("variance", it) for it in Goal] + [("cvar", Goal(0))])
def test_parity_equals_enumeration(brute_force, risk, goal, seed):
    market = gaining(9, 60, seed)
    limits = [
        Constraints(0, 1, 4, PAIRS),
        Constraints(0.1, 0.45, 4, or_fewer=True),
        Constraints(0, 1, 3, target=Target(np.quantile(market.mean, 0.7))),
    ][seed]
    problem = Problem(market, objective(risk, goal), replace(limits, risk_parity=True))
    assert solve(problem).cost == pytest.approx(brute_force(problem), rel=1e-7)


def test_a_ratio_that_must_be_negative_is_sought_beyond_sets_that_miss_the_target(brute_force):
    market = gaining(6, 30, seed=22)
    level = np.quantile(market.mean, 0.6)
    limits = Constraints(0.05, 0.7, 2, target=Target(level, level))
    problem = Problem(market, objective("variance", Goal.BEST_RATIO), limits)
    assert 0 < solve(problem).cost == pytest.approx(brute_force(problem))


def test_parity_without_a_limit_holds_every_asset(market):
    problem = Problem(market, Objective(VARIANCE), Constraints(risk_parity=True))
    assert solve(problem).weights == pytest.approx(risk_parity(market).weights)
    with pytest.raises(InfeasibleError, match=r"At risk parity the weights run from .* the cap"):
        solve(replace(problem, constraints=Constraints(cap=0.101, risk_parity=True)))


@pytest.mark.parametrize("risk", ["variance", "cvar"])
def test_where_nothing_gains_the_best_ratio_is_one_asset(market, risk):
    losing = replace(market, returns=market.returns - market.mean.max() - 1e-4)
    problem = Problem(losing, objective(risk, Goal.BEST_RATIO))
    found = solve(problem, effort=0.05)
    assert found.cost == pytest.approx(min(map(problem.cost, np.eye(market.size))))
    assert found.optimal


@pytest.mark.parametrize(
    "limits", [Constraints(0.1, 0.6, 3, PAIRS), Constraints(target=Target(0.004))]
)
@pytest.mark.parametrize("goal", [Goal.LEAST_RISK, Goal.BEST_RATIO])
@pytest.mark.parametrize("risk", ["var", "skewness"])
def test_var_and_skewness_beat_dense_sampling(risk, goal, limits):
    market, rng, is_ratio = (
        gaining(6, 60, seed=2),
        np.random.default_rng(0),
        goal == Goal.BEST_RATIO,
    )
    weights = rng.dirichlet(np.ones(6), 30_000)
    if limits.cardinality:
        weights *= rng.permuted(np.tile(np.arange(6) < 3, (len(weights), 1)), axis=1)
        weights /= weights.sum(axis=1, keepdims=True)
    returns = weights @ market.returns.T
    mean, deviation = returns.mean(axis=1), returns.std(axis=1)
    if risk == "var":
        goal_of = Objective(VALUE_AT_RISK, goal)
        risks, penalty = -np.sort(returns)[:, 3], 0.0
    else:
        measure = VOLATILITY_WITH_SKEWNESS if is_ratio else VARIANCE_WITH_SKEWNESS
        goal_of = Objective(measure, goal, skew_weight=0.1 if is_ratio else 1e-3)
        risks = deviation if is_ratio else deviation**2
        penalty = -goal_of.skew_weight * ((returns.T - mean) ** 3).mean(axis=0) / deviation**3
    problem, costs = (
        Problem(market, goal_of, limits),
        (-mean / risks if is_ratio else risks) + penalty,
    )
    sampled = next(costs[i] for i in costs.argsort() if violation(problem, weights[i]) is None)
    found = solve(problem, effort=0.1)
    assert violation(problem, found.weights) is None
    assert found.cost <= sampled
    assert found.bound is None
