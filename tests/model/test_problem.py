"""Each compiled measure and decoder, against a plain NumPy statement of its formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from evofolio.algorithms.registry import configure
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model import moment_measures as moments
from evofolio.model import series_measures as series
from evofolio.model.constraints import Constraints
from evofolio.model.encoding import AS_WEIGHTS, RESCALED, Limits, share_budget
from evofolio.model.objective import Goal, Objective, cost_of
from evofolio.model.problem import Problem
from evofolio.model.selection import pick_largest


def parity(w, market):
    contributions = (w * (market.covariance @ w))[w != 0]
    return np.sum((contributions - contributions.mean()) ** 2)


def cvar(w, market):
    losses = -market.returns @ w
    return min(v + np.maximum(losses - v, 0).mean() / 0.1 for v in losses)


def centred(w, market):
    return (market.returns - market.mean) @ w


FORMULAS = {
    "variance": (moments.VARIANCE, lambda w, m: w @ m.covariance @ w),
    "volatility": (moments.VOLATILITY, lambda w, m: np.std(m.returns @ w, ddof=1)),
    "parity": (moments.PARITY, parity),
    "semivariance": (series.SEMIVARIANCE, lambda w, m: np.mean(np.minimum(centred(w, m), 0) ** 2)),
    "mad": (series.MEAN_ABSOLUTE_DEVIATION, lambda w, m: np.abs(centred(w, m)).mean()),
    "var": (series.VALUE_AT_RISK, lambda w, m: -np.sort(m.returns @ w)[30]),
    "cvar": (series.CONDITIONAL_VALUE_AT_RISK, cvar),
    "skewness": (
        series.VARIANCE_WITH_SKEWNESS,
        lambda w, m: np.var(m.returns @ w) - 0.001 * stats.skew(m.returns @ w),
    ),
}


def sample(problem, seed=0):
    return configure("random-search")(problem, budget=3, seed=seed)


@pytest.mark.parametrize("held", [None, 5])
@pytest.mark.parametrize("name", FORMULAS)
def test_measures(market, name, held):
    measure, formula = FORMULAS[name]
    objective = Objective(measure, confidence=0.9, skew_weight=0.001)
    problem = Problem(market, objective, Constraints(0.01, 1, held))
    found = sample(problem)
    assert_allclose([found.cost, problem.cost(found.weights)], formula(found.weights, market))


def test_the_order_of_the_held_assets_does_not_matter(market):
    rng = np.random.default_rng(0)
    weights, held = rng.dirichlet(np.ones(market.size)), rng.permutation(market.size)
    inputs = Objective(moments.VARIANCE).inputs(market)
    risk, _, _ = moments.VARIANCE.score(held, weights[held], inputs)
    assert_allclose(risk, weights @ market.covariance @ weights)


def test_the_budget_penalty_and_rescaling(market):
    free = Constraints(-0.3, 1)
    raw = sample(Problem(market, Objective(moments.PARITY_WITH_BUDGET_PENALTY), free, AS_WEIGHTS))
    assert_allclose(raw.cost - abs(raw.weights.sum() - 1), parity(raw.weights, market), 1e-4)
    rescaled = sample(Problem(market, Objective(moments.PARITY), free, RESCALED))
    assert_allclose(rescaled.weights.sum(), 1)


def test_goals(market):
    trade_off = sample(Problem(market, Objective(moments.VOLATILITY, Goal.TRADE_OFF, 0.3)))
    earned = market.returns @ trade_off.weights
    assert_allclose(trade_off.cost, 0.3 * earned.std(ddof=1) - 0.7 * earned.mean())
    ratio = sample(Problem(market, Objective(moments.VOLATILITY, Goal.BEST_RATIO)))
    earned = market.returns @ ratio.weights
    assert_allclose(ratio.cost, -earned.mean() / earned.std(ddof=1))


@pytest.mark.parametrize("risk", [0.0, -0.01])
def test_a_riskless_gain_is_the_best_ratio_and_stays_finite(risk):
    cost = cost_of((risk, 0.001, 0.0), Goal.BEST_RATIO, 1.0)
    assert -np.inf < cost < cost_of((1e-6, 0.001, 0.0), Goal.BEST_RATIO, 1.0)


@pytest.mark.parametrize("seed", range(50))
def test_random_keys_always_give_a_feasible_portfolio(seed):
    rng = np.random.default_rng(seed)
    keys = rng.choice([0.0, 0.5, 1.0, *rng.random(3)], 12)
    held = np.empty(rng.integers(1, 13), dtype=np.int64)
    pick_largest(keys, held)
    assert held.tolist() == sorted(np.argsort(-keys, kind="stable")[: len(held)])

    floor, cap = rng.choice([0, rng.random(), 1]), rng.choice([1, 1 + rng.random(), len(held)])
    limits, weights = Limits(floor / len(held), cap / len(held)), keys[held]
    share_budget(weights, limits)
    assert_allclose(weights.sum(), 1)
    assert limits.floor - 1e-12 <= weights.min() <= weights.max() <= limits.cap + 1e-12


def test_the_budget_is_shared_in_proportion_above_the_floor():
    weights = np.array([0.1, 0.3, 0.6])
    share_budget(weights, Limits(0.1, 0.4))
    assert_allclose(weights, [0.2, 0.4, 0.4])


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (Constraints(0.15), "10 assets × floor 0.15 = 1.5, above 1"),
        (Constraints(0, 0.2, 4), "4 assets × cap 0.2 = 0.8, below 1"),
        (Constraints(cardinality=11), "Cannot hold 11 of 10"),
        (Constraints(0.5, 0.4, 2), "above cap"),
    ],
)
def test_impossible_constraints_are_refused_with_the_arithmetic(market, constraints, message):
    with pytest.raises(InfeasibleError, match=message):
        Problem(market, Objective(moments.VARIANCE), constraints)


def test_weights_as_genes_cannot_limit_the_count(market):
    with pytest.raises(SettingError, match="RANDOM_KEYS"):
        sample(Problem(market, Objective(moments.VARIANCE), Constraints(0, 1, 3), AS_WEIGHTS))
