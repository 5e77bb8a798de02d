import numpy as np
import pytest
from scipy import stats
from skfolio import measures

from evofolio.model import statistics
from evofolio.model.contributions import herfindahl, parity_error, risk_shares
from evofolio.model.statistics import Quantile


@pytest.fixture(params=[7, 53, 100, 250])
def returns(request):
    return 0.01 * np.random.default_rng(request.param).standard_t(4, request.param)


def test_moments_agree_with_skfolio_and_scipy(returns):
    assert statistics.variance(returns, ddof=1) == pytest.approx(measures.variance(returns))
    assert statistics.semivariance(returns, returns.mean()) == pytest.approx(
        measures.semi_variance(returns, biased=True)
    )
    assert statistics.skewness(returns) == pytest.approx(stats.skew(returns))


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.95, 0.99])
def test_tail_measures(returns, confidence):
    var = statistics.value_at_risk(returns, confidence)
    cvar = statistics.conditional_value_at_risk(returns, confidence)
    assert var == np.quantile(-returns, confidence, method="inverted_cdf")
    assert cvar == pytest.approx(measures.cvar(returns, beta=confidence))
    assert cvar >= var
    interpolated = statistics.value_at_risk(returns, confidence, Quantile.INTERPOLATED)
    assert interpolated == pytest.approx(-np.quantile(returns, 1 - confidence))


def test_var_agrees_with_skfolio_where_the_tail_is_no_whole_number():
    returns = np.random.default_rng(0).normal(size=250)
    assert statistics.value_at_risk(returns) == measures.value_at_risk(returns, beta=0.95)


def test_the_floor_quantile_is_an_order_statistic():
    assert statistics.value_at_risk(-np.arange(53.0), 0.95, Quantile.FLOOR) == 51
    assert statistics.value_at_risk(-np.arange(5.0), 0.95, Quantile.FLOOR) == 4


def test_a_constant_series_has_no_skewness():
    assert statistics.skewness(np.full(30, 0.1)) == statistics.skewness(np.zeros(30)) == 0


def test_risk_shares_are_the_volatility_s_elasticities(market):
    weights = np.random.default_rng(1).normal(0.1, 0.2, market.size)
    shares = risk_shares(weights, market.covariance)

    def log_volatility(w):
        return np.log(np.std(market.returns @ w))

    nudged = [log_volatility(weights * (1 + 1e-7 * unit)) for unit in np.eye(market.size)]
    assert shares == pytest.approx((np.array(nudged) - log_volatility(weights)) / 1e-7, abs=1e-5)
    assert herfindahl(shares) == pytest.approx(1 / market.size + market.size * parity_error(shares))
