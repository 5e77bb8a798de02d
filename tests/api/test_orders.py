"""Orders in whole lots."""

import numpy as np
import pandas as pd
import pytest

from evofolio import SettingError, optimize
from evofolio.api.orders import orders_for


def test_a_rebalance_worked_by_hand():
    weights, holdings = pd.Series([0.0, 0.5, 0.5], [*"ABC"]), pd.Series([0.6, 0.3, 0.0], [*"ABC"])
    table, cash = orders_for(weights, holdings, 0.01, 10_000, {"C": 70, "B": 30, "A": 20}, 10)
    # 1,000 in cash and 5,940 from A pay for 6 lots of B at 303, and 7 of C at 707.
    assert table["shares"].to_dict() == {"A": -300, "B": 60, "C": 70}
    assert table["weight"].tolist() == pytest.approx([0, 0.48, 0.49])
    assert cash == pytest.approx(173)


def test_weights_that_are_whole_lots_are_met_exactly():
    weights = pd.Series([0.1, 0.2, 0.7])
    table, cash = orders_for(weights, 0 * weights, 0.0, 3_000, {0: 0.1, 1: 0.3, 2: 0.7}, 1)
    assert (table["shares"].to_dict(), cash) == (
        {0: 3000, 1: 2000, 2: 3000},
        pytest.approx(0, abs=1e-9),
    )


def test_orders_never_overspend_or_oversell():
    rng = np.random.default_rng(0)
    for _ in range(200):
        weights, holdings = (pd.Series(rng.dirichlet([0.3] * 6)) for _ in range(2))
        weights = pd.Series(weights - 0.2 * rng.integers(2) * np.array([1, -1, 0, 0, 0, 0]))
        holdings *= rng.choice([1, 0.9, 0])
        prices, lots = pd.Series(10 ** rng.uniform(-1, 3.5, 6)), pd.Series(rng.choice([1, 100], 6))
        capital, cost = 10 ** rng.uniform(3, 9), rng.choice([0, 0.01])
        table, cash = orders_for(weights, holdings, cost, capital, prices, lots)
        shares = table["shares"].reindex(weights.index, fill_value=0)
        spent = shares @ prices + cost * shares.abs() @ prices
        assert cash == pytest.approx((1 - holdings.sum()) * capital - spent, abs=1e-9 * capital)
        assert cash >= 0
        assert not (shares % lots).any()
        after = holdings + shares * prices / capital
        assert after[weights >= 0].min() >= -1e-6
        assert (after - weights).abs().max() <= 3 * cost + (2 * lots * prices).sum() / capital


def test_a_portfolio_orders_from_its_own_holdings(returns):
    prices, first = 40 * (1 + returns).cumprod(), returns.columns[0]
    found = optimize(prices, k=3, cap={first: 0.0}, holdings={first: 1.0}, cost=0.001)
    orders = found.orders(1000 * prices[first].iloc[-1], prices)
    assert orders.table.loc[first, "shares"] == -1000
    assert len(orders.to_dict()["orders"]) == 4
    assert "Cash left" in repr(orders)
    with pytest.raises(SettingError, match=f"prices: '{first}' is to be traded"):
        found.orders(1e5, prices.iloc[-1].drop(first))
    with pytest.raises(SettingError, match=r"lot: .* above 0"):
        found.orders(1e5, prices, lot=0)
