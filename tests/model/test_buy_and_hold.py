from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from evofolio.algorithms.core.registry import configure
from evofolio.errors import DataError, SettingError
from evofolio.model import statistics
from evofolio.model.buy_and_hold import fill_log_returns, relative_prices
from evofolio.model.constraints import Constraints
from evofolio.model.encodings.selection import pick_largest
from evofolio.model.measures.skewness import VARIANCE_WITH_SKEWNESS
from evofolio.model.measures.variance import SERIES_VARIANCE, VARIANCE
from evofolio.model.objective import Goal, Objective, ReturnModel
from evofolio.model.problem import Problem
from evofolio.model.risks import risk_named

RISKS = {
    "variance": np.var,
    "semivariance": lambda r: np.mean(np.minimum(r - r.mean(), 0) ** 2),
    "mad": lambda r: np.mean(np.abs(r - r.mean())),
    "skewness": np.var,
    "var": statistics.value_at_risk,
    "cvar": statistics.conditional_value_at_risk,
}
MEASURES = {name: risk_named(name) for name in RISKS} | {"variance": SERIES_VARIANCE}


@pytest.fixture(scope="module")
def jumpy(market):
    returns = market.returns.copy()
    returns[[0, 50, -1]] = [[0.9], [-0.7], [0.3]]  # beyond the reach of the series for the log
    return replace(market, returns=returns)


@pytest.mark.parametrize("model", ReturnModel)
@pytest.mark.parametrize("name", RISKS)
def test_compiled_measures_are_their_formulas_under_either_model(jumpy, name, model):
    objective = Objective(MEASURES[name], Goal.TRADE_OFF, 0.7, 0.95, 1e-3, model)
    problem = Problem(jumpy, objective, Constraints(0.01, 1, 5))
    found = configure("random-search")(problem, budget=20, seed=3)
    returns = jumpy.returns @ found.weights
    if model == ReturnModel.BUY_AND_HOLD:
        prices = 7 * np.cumprod(np.vstack([np.ones(jumpy.size), 1 + jumpy.returns]), axis=0)
        returns = np.diff(np.log(prices @ (found.weights / prices[-1])))
    bonus = 1e-3 * stats.skew(returns) if name == "skewness" else 0
    expected = 0.7 * RISKS[name](returns) - 0.3 * returns.mean() - bonus
    assert_allclose([found.cost, problem.cost(found.weights)], expected, rtol=1e-11)


def test_log_returns_are_exact_to_rounding_for_a_move_of_any_size():
    ratios = np.concatenate([np.linspace(0.7, 1.4, 3001), [0.8, 1.25, 1e-9, 1e9, 1 + 1e-13]])
    for ratio in ratios:
        returns = np.empty(1)
        fill_log_returns(np.array([1.0, ratio]), returns)
        assert returns[0] == pytest.approx(np.log(ratio), rel=1e-15, abs=0)


def test_a_riskless_portfolio_has_no_skewness(market):
    steady = replace(market, returns=np.full_like(market.returns, 0.001))
    for model in ReturnModel:
        objective = Objective(VARIANCE_WITH_SKEWNESS, skew_weight=1, return_model=model)
        assert Problem(steady, objective).score(np.full(10, 0.1))[2] == 0


def test_what_has_no_log_return_is_refused(market):
    with pytest.raises(SettingError, match="SERIES_VARIANCE"):
        Objective(VARIANCE, return_model=ReturnModel.BUY_AND_HOLD)
    returns = market.returns.copy()
    returns[4, 2] = -1
    with pytest.raises(DataError, match=f"{market.assets[2]} loses everything in period 5"):
        relative_prices(replace(market, returns=returns))


@pytest.mark.parametrize("shape", [lambda u: u, lambda u: u.round(1), lambda u: u**40, np.log])
def test_the_largest_keys_are_held_however_they_are_spread(shape):
    rng = np.random.default_rng(0)
    for count in range(1, 45):
        keys, held = shape(rng.random(44)), np.empty(count, dtype=int)
        pick_largest(keys, held)
        assert_array_equal(held, np.sort(np.argsort(-keys, kind="stable")[:count]))
