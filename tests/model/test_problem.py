"""Each compiled measure and decoder, against a plain NumPy statement of its formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from evofolio.algorithms.core.registry import configure
from evofolio.errors import InfeasibleError, SettingError
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.basic import AS_WEIGHTS, RESCALED, WeightRange, share_budget
from evofolio.model.encodings.selection import pick_largest
from evofolio.model.measures.cvar import CONDITIONAL_VALUE_AT_RISK
from evofolio.model.measures.mad import MEAN_ABSOLUTE_DEVIATION
from evofolio.model.measures.semivariance import SEMIVARIANCE
from evofolio.model.measures.skewness import VARIANCE_WITH_SKEWNESS
from evofolio.model.measures.var import VALUE_AT_RISK
from evofolio.model.measures.variance import VARIANCE, VOLATILITY
from evofolio.model.objective import Goal, Objective, cost_of
from evofolio.model.parity_distance import PARITY, PARITY_WITH_BUDGET_PENALTY
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named, risk_names


def parity(w, market):
    contributions = (w * (market.covariance @ w))[w != 0]
    return np.sum((contributions - contributions.mean()) ** 2)


def cvar(w, market):
    losses = -market.returns @ w
    return min(v + np.maximum(losses - v, 0).mean() / 0.1 for v in losses)


def cdar(w, market):
    sums = np.append(0, np.cumsum(market.returns @ w))
    return np.sort(np.maximum.accumulate(sums) - sums)[-30:].mean()


def centred(w, market):
    return (market.returns - market.mean) @ w


FORMULAS = {
    "variance": (VARIANCE, lambda w, m: w @ m.covariance @ w),
    "volatility": (VOLATILITY, lambda w, m: np.std(m.returns @ w, ddof=1)),
    "parity": (PARITY, parity),
    "semivariance": (SEMIVARIANCE, lambda w, m: np.mean(np.minimum(centred(w, m), 0) ** 2)),
    "mad": (MEAN_ABSOLUTE_DEVIATION, lambda w, m: np.abs(centred(w, m)).mean()),
    "var": (VALUE_AT_RISK, lambda w, m: -np.sort(m.returns @ w)[30]),
    "cvar": (CONDITIONAL_VALUE_AT_RISK, cvar),
    "cdar": (risk_named("cdar"), cdar),
    "skewness": (
        VARIANCE_WITH_SKEWNESS,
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


def test_every_risk_has_its_formula_here():
    assert set(risk_names()) <= set(FORMULAS)


def test_a_ratio_without_reward_is_0_and_a_riskless_loss_is_the_worst():
    assert cost_of((0.0, 1e-17, 0.0), Goal.BEST_RATIO, 1.0) == 0
    assert cost_of((0.0, -1e-4, 0.0), Goal.BEST_RATIO, 1.0) > 1e5


def test_the_order_of_the_held_assets_does_not_matter(market):
    rng = np.random.default_rng(0)
    weights, held = rng.dirichlet(np.ones(market.size)), rng.permutation(market.size)
    inputs = Objective(VARIANCE).inputs(market)
    risk, _, _ = VARIANCE.score(held, weights[held], inputs)
    assert_allclose(risk, weights @ market.covariance @ weights)


def test_the_budget_penalty_and_rescaling(market):
    free = Constraints(-0.3, 1)
    raw = sample(Problem(market, Objective(PARITY_WITH_BUDGET_PENALTY), free, AS_WEIGHTS))
    assert_allclose(raw.cost - abs(raw.weights.sum() - 1), parity(raw.weights, market), 1e-4)
    rescaled = sample(Problem(market, Objective(PARITY), free, RESCALED))
    assert_allclose(rescaled.weights.sum(), 1)


def test_goals(market):
    trade_off = sample(Problem(market, Objective(VOLATILITY, Goal.TRADE_OFF, 0.3)))
    earned = market.returns @ trade_off.weights
    assert_allclose(trade_off.cost, 0.3 * earned.std(ddof=1) - 0.7 * earned.mean())
    ratio = sample(Problem(market, Objective(VOLATILITY, Goal.BEST_RATIO)))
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
    limits, weights = WeightRange(floor / len(held), cap / len(held)), keys[held]
    share_budget(weights, limits)
    assert_allclose(weights.sum(), 1)
    assert limits.floor - 1e-12 <= weights.min() <= weights.max() <= limits.cap + 1e-12


def test_the_budget_is_shared_in_proportion_above_the_floor():
    weights = np.array([0.1, 0.3, 0.6])
    share_budget(weights, WeightRange(0.1, 0.4))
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
        Problem(market, Objective(VARIANCE), constraints)


def test_weights_as_genes_cannot_limit_the_count(market):
    with pytest.raises(SettingError, match="RANDOM_KEYS"):
        sample(Problem(market, Objective(VARIANCE), Constraints(0, 1, 3), AS_WEIGHTS))
