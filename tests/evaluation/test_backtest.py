from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfolio import Portfolio

from evofolio.data.market import Market
from evofolio.errors import SettingError, SolverError
from evofolio.evaluation import performance
from evofolio.evaluation.backtest import Schedule, equal_weights, walk_forward
from evofolio.exact.qp import least_variance


def safest(past):
    return least_variance(past).weights


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_no_decision_depends_on_the_future(market, delay):
    schedule = Schedule(lookback=60, hold=40, delay=delay)
    original = walk_forward(market, safest, schedule)
    for place, decision in enumerate(original.rebalances):
        for first_changed, same in (
            (decision.period - delay, True),
            (decision.period - delay - 1, False),
        ):
            returns = market.returns.copy()
            returns[first_changed:, decision.weights.argmax()] = 0.2
            altered = walk_forward(replace(market, returns=returns), safest, schedule)
            assert np.array_equal(altered.rebalances[place].weights, decision.weights) == same


def test_a_strategy_gets_a_copy_with_no_way_to_the_rest(market):
    seen = []
    knowing = market.with_log_moments()  # its moments cover the whole history
    walk_forward(knowing, lambda past: seen.append(past) or equal_weights(past), Schedule(50, 100))
    assert len(seen) == 3
    for start, past in zip((0, 100, 200), seen, strict=True):
        assert_array_equal(past.returns, market.returns[start : start + 50])
        assert_allclose(past.mean, past.returns.mean(axis=0))
        assert past.returns.base is None
        assert past.index_returns.base is None


def test_against_a_ledger_of_shares(market):
    schedule = Schedule(lookback=60, hold=35, delay=1, cost=0.002)
    backtest = walk_forward(market, safest, schedule)
    prices = np.vstack([np.ones(market.size), np.cumprod(1 + market.returns, axis=0)])
    targets = {rebalance.period: rebalance.weights for rebalance in backtest.rebalances}
    shares, values, trades = np.zeros(market.size), [1.0], []
    for day in range(61, market.periods):
        if day in targets:
            trades.append(np.abs(targets[day] - shares * prices[day] / values[-1]).sum())
            shares = values[-1] * (1 - 0.002 * trades[-1]) * targets[day] / prices[day]
        values.append(shares @ prices[day + 1])
    assert_allclose(performance.wealth(backtest.returns), values)
    assert_allclose(backtest.total_traded, sum(trades[1:]))


def test_without_drift_the_weights_stay(market):
    backtest = walk_forward(market, equal_weights, Schedule(60, 30, drift=False, start=100))
    assert_allclose(backtest.returns, market.returns[100:].mean(axis=1))
    assert (backtest.start, backtest.total_traded) == (100, 0)


def test_failed_windows_stay_visible_and_keep_the_holdings():
    market = Market("m", ("a", "b"), np.tile([0.1, 0.0], (6, 1)), 252)
    answers = iter([None, [0.5, 0.5], [np.nan, 1], None])

    def moody(past):
        if (weights := next(answers)) is None:
            raise SolverError("no answer")
        return weights

    backtest = walk_forward(market, moody, Schedule(2, 1))
    assert [failure.period for failure in backtest.failures] == [2, 4, 5]
    assert_allclose(performance.wealth(backtest.returns)[1:], 0.5 + 0.5 * 1.1 ** np.arange(4))
    with pytest.raises(SolverError, match="period 2 failed: no answer"):
        backtest.or_raise()


@pytest.mark.parametrize("schedule", [Schedule(300, 5), Schedule(50, 0), Schedule(50, 5, start=20)])
def test_impossible_schedules_are_refused(market, schedule):
    with pytest.raises(SettingError, match="lookback"):
        walk_forward(market, equal_weights, schedule)


def test_performance_agrees_with_skfolio(market):
    theirs = Portfolio(market.returns, equal_weights(market), compounded=True)
    returns = theirs.returns
    assert_allclose(performance.sharpe(returns, 252), theirs.annualized_sharpe_ratio)
    assert_allclose(performance.max_drawdown(returns), theirs.max_drawdown)
    assert_allclose(performance.sterling(returns), theirs.calmar_ratio)


def test_performance_by_hand():
    returns = np.array([-0.1, 0.3, 0.0, 0.0])
    assert_allclose(performance.max_drawdown(returns), 0.1)  # from the initial wealth
    assert_allclose(performance.sortino(returns, 4), 0.2 / 0.1)
    assert performance.sharpe(np.full(7, 0.1)) == performance.sortino(np.full(7, 0.1)) == np.inf
    assert performance.sharpe(np.zeros(7)) == 0
