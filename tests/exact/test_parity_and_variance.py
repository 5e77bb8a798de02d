import numpy as np
import pytest
from numpy.testing import assert_allclose
from skfolio.optimization import MeanRisk, RiskBudgeting

from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import DataError, SolverError
from evofolio.exact.qp import least_variance
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.contributions import risk_shares

TIGHT = {"solver_params": {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12}}


def market_of(returns):
    return Market("sim", tuple(map(str, range(returns.shape[1]))), returns, 252)


def assert_agrees_with_skfolio(market):
    percent = 100 * market.returns  # at this scale its solver converges furthest
    assert_allclose(
        risk_parity(market).weights, RiskBudgeting(**TIGHT).fit(percent).weights_, atol=1e-5
    )
    ours, theirs = least_variance(market), MeanRisk(**TIGHT).fit(percent).weights_
    assert_allclose(ours.weights, theirs, atol=1e-5)
    assert ours.bound <= ours.cost <= theirs @ market.covariance @ theirs * (1 + 1e-9)


@pytest.mark.parametrize("assets", [2, 10, 40])
def test_against_skfolio(assets):
    assert_agrees_with_skfolio(factor_market("sim", assets, 250, 252, seed=assets))


@pytest.mark.parametrize("name", ["real-jii", "real-idx"])
def test_against_skfolio_on_real_data(cleaned, name):
    assert_agrees_with_skfolio(cleaned(name)[0])


@pytest.mark.parametrize("scale", [1e-3, 1, 100])
@pytest.mark.parametrize(("assets", "periods"), [(1, 20), (8, 100), (60, 45)])
def test_defining_properties_at_any_scale_and_rank(assets, periods, scale):
    market = market_of(scale * factor_market("sim", assets, periods, 252, seed=3).returns)
    parity, least = risk_parity(market).weights, least_variance(market)
    assert_allclose(risk_shares(parity, market.covariance), 1 / assets, rtol=1e-10)
    assert_allclose([parity.sum(), least.weights.sum()], 1)
    assert parity.min() > 0
    assert least.weights.min() >= 0
    assert_allclose(least.bound, least.cost, rtol=1e-9)


def test_a_constant_asset(market):
    with_cash = market_of(np.column_stack([market.returns, np.full(market.periods, 1e-4)]))
    assert_allclose(least_variance(with_cash).weights[-1], 1)
    with pytest.raises(DataError, match="10 never moves"):
        risk_parity(with_cash)


def test_a_perfect_hedge_has_no_parity(market):
    with pytest.raises(SolverError, match="does not exist"):
        risk_parity(market_of(np.column_stack([market.returns, -market.returns[:, 0]])))
