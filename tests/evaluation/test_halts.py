"""Halts, missing prices and total losses must not flatter a backtest."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evofolio
from evofolio.data.market import Market
from evofolio.data.simulate import factor_market
from evofolio.errors import SolverError
from evofolio.evaluation.backtest import Schedule, walk_forward
from evofolio.evaluation.halts import fill_gaps

WALK = {"lookback": 40, "rebalance": 4}
HALTS = "could not sell halted assets"


@pytest.fixture
def prices():
    returns = factor_market("sim-halts", 7, 160, 52, seed=1).to_frame()
    returns.index = pd.date_range("2020-01-03", periods=160, freq="W-FRI")
    return 100 * (1 + returns).cumprod()


def with_random_halts(prices, seed):
    rng, halted = np.random.default_rng(seed), prices.copy()
    for asset in range(4):  # fewer than half at a time, or the reader would drop the date
        for start in rng.integers(5, 36, 2) + 36 * np.array([asset, (asset + 1) % 4]):
            halted.iloc[start : start + rng.integers(1, 8), asset] = np.nan
    return halted


def told(result, words):
    return [note for note in result.notes if words in note]


def ledger(prices, targets, cost):
    """The final wealth of an account of shares. Only an asset with a price changes hands."""
    last, shares, cash = prices.ffill(), pd.Series(0.0, prices.columns), 1.0
    for first_held, wanted in targets.iterrows():
        day = prices.index[prices.index.get_loc(first_held) - 1]
        quoted, values = prices.loc[day].notna(), shares * last.loc[day]
        wealth = cash + values.sum()
        assert_allclose(wanted[~quoted] * wealth, values[~quoted], atol=1e-12)
        funds = cash + values[quoted].sum() - cost * (wanted * wealth - values).abs().sum()
        shares[quoted] = funds * wanted[quoted] / wanted[quoted].sum() / prices.loc[day][quoted]
        cash = 0.0
    return shares @ last.iloc[-1]


@pytest.mark.parametrize("seed", range(4))
def test_with_halts_it_equals_an_account_of_shares(prices, seed):
    halted = with_random_halts(prices, seed)
    found = evofolio.backtest(halted, cost=0.01, cap=0.4, **WALK)
    assert found.failures.empty
    assert len(told(found, HALTS)) == 2
    wealth = ledger(halted, found.weights, 0.01)
    assert_allclose(1 + found.summary.loc["total_return", "strategy"], wealth)


def test_a_fall_during_a_halt_is_taken(prices):
    prices.iloc[86:, 2] *= 0.2
    prices.iloc[79:86, 2] = np.nan
    found = evofolio.backtest(prices, cost=0, floor=0.1, k=7, **WALK)
    # Held since the trade of week 76, whatever the decisions of weeks 80 and 84 would have liked.
    assert (found.returns.loc[prices.index[86]] < -0.06).all()
    assert (
        f"at 2 of 30 decisions, first on {prices.index[80].date()}: S03." in told(found, HALTS)[1]
    )


@pytest.mark.parametrize("count", ["k", "max_k"])
def test_the_limits_hold_for_the_whole_portfolio_beside_a_halted_asset(prices, count):
    options = {count: 4, "floor": 0.15, "cap": 0.35} | WALK
    day = prices.index[81]
    held = evofolio.backtest(prices, **options).weights.loc[prices.index[77]].nlargest(2).index
    prices.loc[prices.index[79:83], held[0]] = np.nan
    weights = evofolio.backtest(prices, **options).weights.loc[day]
    others = weights.drop(held[0])[lambda it: it > 0]
    assert weights[held[0]] > 0
    assert weights.sum() == pytest.approx(1)
    assert len(others) == 3 if count == "k" else len(others) <= 3
    assert others.between(0.15 - 1e-9, 0.35 + 1e-9).all()


def test_a_halted_asset_bars_its_excluded_partner(prices):
    prices["twin"] = prices["S01"] * np.exp(np.random.default_rng(0).normal(0, 1e-3, len(prices)))
    options = {"k": 7, "floor": 0.1, "exclude": [("S01", "twin")]} | WALK
    pair = evofolio.backtest(prices, **options).weights.loc[prices.index[77], ["S01", "twin"]]
    prices.loc[prices.index[79:83], pair.idxmax()] = np.nan
    found = evofolio.backtest(prices, **options)
    assert found.failures.empty
    assert found.weights.loc[prices.index[81], pair.idxmin()] == 0


def test_a_portfolio_that_is_all_halted_waits_and_does_not_fail(prices):
    only = evofolio.backtest(prices, k=1, **WALK).weights.loc[prices.index[77]].idxmax()
    prices.loc[prices.index[79:83], only] = np.nan
    calls = []
    found = evofolio.backtest(prices, k=1, progress=lambda *done: calls.append(done), **WALK)
    assert found.failures.empty
    assert found.weights.loc[prices.index[81], only] == 1
    assert calls[-1] == (30, 30)


@pytest.mark.parametrize("filled_forward", [False, True])
def test_an_asset_with_many_missing_prices_is_not_bought(prices, filled_forward):
    prices.iloc[42:79, 2] = np.nan
    found = evofolio.backtest(prices.ffill() if filled_forward else prices, **WALK)
    assert not found.weights["S03"].iloc[10:18].any()
    assert "S03" in told(found, "lacked over 10% of the lookback's prices")[0]


def test_filled_gaps_keep_the_observed_prices_and_restore_the_covariance():
    whole = factor_market("sim-gaps", 8, 20_000, 252, seed=2)
    levels = np.cumprod(1 + whole.returns, axis=0)
    traded = np.ones(levels.shape, dtype=bool)
    traded[1:-1, 0] = np.random.default_rng(0).random(whole.periods - 2) > 0.1
    stale = pd.DataFrame(np.where(traded, levels, np.nan)).ffill()
    returns = np.vstack([whole.returns[0], stale.pct_change().iloc[1:]])
    gapped = replace(whole, returns=returns, traded=traded)
    filled = fill_gaps(gapped)
    assert_allclose(np.cumprod(1 + filled.returns, axis=0)[traded], levels[traded])
    true = whole.covariance[0, 1:].sum()
    assert gapped.covariance[0, 1:].sum() < 0.93 * true
    assert filled.covariance[0, 1:].sum() == pytest.approx(true, rel=0.03)
    assert filled.covariance[0, 0] == pytest.approx(whole.covariance[0, 0], rel=0.03)


def test_a_price_that_falls_to_zero_is_a_total_loss(prices):
    nearly = prices.copy()
    nearly.iloc[88, 2], nearly.iloc[89:, 2], prices.iloc[88:, 2] = 1e-9, np.nan, 0  # on a trade day
    found = evofolio.backtest(prices, k=7, floor=0.1, **WALK)
    assert (found.returns.loc[prices.index[88]] < -0.06).all()
    found = evofolio.backtest(prices, **WALK)
    assert not found.weights["S03"].iloc[12:].any()
    assert told(found, "The equal-weight portfolio lost all that it held in S03.")
    assert not told(found, "delisted assets")
    assert "S03" in told(evofolio.backtest(nearly, **WALK), "last price for delisted assets")[-1]


def test_a_portfolio_that_loses_everything_ends_at_minus_one(prices):
    only = evofolio.backtest(prices, k=1, **WALK).weights.loc[prices.index[53]].idxmax()
    prices.loc[prices.index[54] :, only] = 0
    found = evofolio.backtest(prices, k=1, **WALK)
    figures = found.summary["strategy"]
    assert (figures["total_return"], figures["max_drawdown"]) == (-1, 1)
    assert figures["return"] == pytest.approx(found.returns["strategy"][:14].mean())
    assert not found.returns["strategy"][14:].any()
    assert len(found.weights) == 4
    assert told(found, f"The strategy lost everything on {prices.index[54].date()}")
    assert found.to_dict()["summary"]["equal_weights"]["total_return"] > -1
    assert found.plot().axes


def test_a_short_position_cannot_lose_more_than_everything():
    returns = np.array([[0, 0], [0, 0], [0, 0.1], [0, 3.0], [0, -0.9], [0.1, 0]])
    run = walk_forward(Market("m", ("a", "b"), returns, 252), lambda _: [2, -1], Schedule(2, 3))
    assert_allclose(run.returns, [-0.1, -1, 0, 0])
    with pytest.raises(SolverError, match="lost all its wealth in period 3"):
        run.or_raise()


def test_without_gaps_no_rule_is_mentioned(prices):
    assert len(evofolio.backtest(prices, **WALK).notes) == 1
