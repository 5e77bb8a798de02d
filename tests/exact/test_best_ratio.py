from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from evofolio.data.market import Market
from evofolio.errors import SettingError
from evofolio.exact.certificate import certify
from evofolio.exact.var_ascent import var_ascent
from evofolio.model.constraints import Constraints
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VOLATILITY
from evofolio.model.objective import Goal, Objective
from evofolio.model.problem import Problem

CONVEX = pytest.mark.parametrize(
    "measure", [VOLATILITY, CONDITIONAL_VALUE_AT_RISK], ids=["volatility", "cvar"]
)


def ratio_problem(returns, measure, size):
    market = Market("made-up", tuple(map(str, range(returns.shape[1]))), returns, 252)
    return Problem(market, Objective(measure, Goal.BEST_RATIO), Constraints(cardinality=size))


def best_ratio(problem):
    return certify(problem, None, np.inf)


def draw(seed, periods=70, assets=8, mean=0.003):
    return mean + 0.01 * np.random.default_rng(seed).standard_t(5, (periods, assets))


def tangency_ratio(returns):
    """Of the portfolio Σ⁻¹μ, if that is long in every asset."""
    mean = returns.mean(axis=0)
    direction = np.linalg.solve(np.atleast_2d(np.cov(returns.T)), mean)
    return np.sqrt(mean @ direction) if direction.min() > 0 else 0.0


def cvar_ratio(returns):
    """Rockafellar and Uryasev's programme over weights, VaR and excess losses, at a mean of 1."""
    periods, assets = returns.shape
    result = linprog(
        np.concatenate([np.zeros(assets), [1], np.full(periods, 1 / (0.05 * periods))]),
        -np.column_stack([returns, np.ones(periods), np.eye(periods)]),
        np.zeros(periods),
        [np.append(returns.mean(axis=0), np.zeros(periods + 1))],
        [1],
        [(0, None)] * assets + [(None, None)] + [(0, None)] * periods,
    )
    return 1 / result.fun if result.success else 0.0


@CONVEX
@pytest.mark.parametrize(("seed", "size"), [(0, 1), (1, 2), (2, 3), (3, 3)])
def test_against_every_subset(measure, seed, size):
    returns = draw(seed)
    ratio_of = tangency_ratio if measure is VOLATILITY else cvar_ratio
    subsets = (list(s) for held in range(1, size + 1) for s in combinations(range(8), held))
    best = best_ratio(ratio_problem(returns, measure, size))
    assert -best.cost == pytest.approx(max(ratio_of(returns[:, s]) for s in subsets), rel=1e-7)
    assert best.optimal
    assert best.evaluations > 1  # the limit binds, so there was branching
    assert np.count_nonzero(best.weights) <= size
    assert (best.weights.min(), best.weights.sum()) == (0, pytest.approx(1))


@CONVEX
def test_a_search_that_is_cut_short_brackets_the_optimum(measure):
    problem = ratio_problem(draw(4, assets=14, mean=0.001), measure, 3)
    early = certify(problem, np.eye(14)[0], np.inf, nodes=1)
    assert early.bound < best_ratio(problem).cost <= early.cost


@CONVEX
def test_where_every_asset_loses_no_mix_beats_the_best_one(measure):
    problem = ratio_problem(draw(5, assets=4, mean=-0.01), measure, 4)
    best = best_ratio(problem)
    mixes = np.random.default_rng(0).dirichlet(np.full(4, 0.3), 200)
    assert np.count_nonzero(best.weights) == 1
    assert 0 < best.bound == pytest.approx(best.cost)
    assert best.cost <= min(map(problem.cost, mixes))


@CONVEX
def test_an_asset_that_never_moves_or_has_a_twin_changes_nothing(measure):
    returns = draw(6)
    padded = np.column_stack([returns, np.zeros(70), returns[:, :3]])
    plain, singular = (best_ratio(ratio_problem(r, measure, 3)) for r in (returns, padded))
    assert singular.cost == pytest.approx(plain.cost)


def test_gains_without_risk_give_a_finite_answer_that_is_not_called_proved():
    returns = draw(7)
    returns[:, 0] = 1e-4
    problem = ratio_problem(returns, CONDITIONAL_VALUE_AT_RISK, 2)
    best = best_ratio(problem)
    assert problem.score(best.weights)[0] <= 1e-12
    assert -np.inf < best.cost < 0
    assert (best.bound, best.optimal) == (None, False)


def test_the_var_ascent_ends_at_the_best_portfolio_for_its_own_tail():
    returns, start = draw(8, assets=5), np.array([0.5, 0.5, 0, 0, 0])
    problem = ratio_problem(returns, VALUE_AT_RISK, 2)
    end = var_ascent(problem, start)
    assert end.cost == problem.cost(end.weights) < problem.cost(start)
    assert end.bound is None
    kept = returns[np.argsort(returns @ end.weights)[3:]]
    shares = np.linspace(0, 1, 2001)
    mixes = np.column_stack([shares, 1 - shares])
    on_a_grid = max(
        np.max(mixes @ returns.mean(axis=0)[pair] / -(kept[:, pair] @ mixes.T).min(axis=0))
        for pair in map(list, combinations(range(5), 2))
    )
    assert on_a_grid <= -end.cost + 1e-12 <= on_a_grid * 1.002


def test_other_problems_are_refused():
    problem = ratio_problem(draw(0), VOLATILITY, 3)
    with pytest.raises(SettingError, match="VaR alone"):
        var_ascent(problem, np.eye(8)[0])
