"""Orders in whole lots."""

import numpy as np
import pandas as pd
import pytest

from evofolio import SettingError, optimize
from evofolio.api.holdings import Holdings
from evofolio.api.orders import Book, orders_for


def orders_of(weights, holdings, cost, capital, prices, lot):
    today = Holdings({str(name): weight for name, weight in holdings.items() if weight})
    return orders_for(weights, Book(holdings=today, cost=cost), capital, prices, lot)


def test_a_rebalance_worked_by_hand():
    weights, holdings = pd.Series([0.0, 0.5, 0.5], [*"ABC"]), pd.Series([0.6, 0.3, 0.0], [*"ABC"])
    table, cash = orders_of(weights, holdings, 0.01, 10_000, {"C": 70, "B": 30, "A": 20}, 10)
    # 1,000 in cash and 5,940 from A pay for 6 lots of B at 303, and 7 of C at 707.
    assert table["shares"].to_dict() == {"A": -300, "B": 60, "C": 70}
    assert table["weight"].tolist() == pytest.approx([0, 0.48, 0.49])
    assert cash == pytest.approx(173)


def test_weights_that_are_whole_lots_are_met_exactly():
    weights = pd.Series([0.1, 0.2, 0.7])
    table, cash = orders_of(weights, 0 * weights, 0.0, 3_000, {0: 0.1, 1: 0.3, 2: 0.7}, 1)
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
        table, cash = orders_of(weights, holdings, cost, capital, prices, lots)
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


def test_shares_cash_and_costs_add_up():
    """From odd lots, fractions, shorts and loans, to targets with exits and shorts."""
    rng, names = np.random.default_rng(1), pd.Index([*"ABCDEF"])
    for _ in range(150):
        prices, cost = pd.Series(10 ** rng.uniform(0, 3, 6), names), rng.choice([0, 0.001, 0.02])
        values = (
            10 ** rng.uniform(4, 7) * rng.dirichlet([1] * 6) * rng.choice([1, 1, 1, 0, -0.1], 6)
        )
        held = (values / prices).round(rng.choice([0, 3]))
        cash = rng.choice([0, 0.3, -0.2]) * abs(values).sum()
        if (capital := held @ prices + cash) < 0.5 * abs(values).sum() + 5000:
            continue
        target = pd.Series([*rng.dirichlet([2] * 4), 0, 0], rng.permutation(names))
        target = (target + rng.choice([0, 0.4]) * np.array([1, -1, 0, 0, 0, 0]))[names]
        shares, lot = held[held != 0].to_dict(), rng.choice([1, 10])
        today = Holdings((held * prices / capital).to_dict(), shares, {}, cash, capital)
        orders = orders_for(
            target, Book(tuple(names), today, prices.to_dict(), cost), None, None, lot
        )
        traded = orders.table["shares"].reindex(names, fill_value=0)
        after, fees = held + traded, cost * traded.abs() @ prices
        assert after @ prices + orders.cash + fees == pytest.approx(capital, rel=1e-9)
        assert orders.cash >= 0
        assert not after[target == 0].any()
        assert not (traded[target != 0] % lot).any()
        assert after[(target > 0) & (held >= 0)].min() >= 0 or not any(held[target > 0] >= 0)
        assert (after * prices - target * capital).abs().max() <= fees + 2 * lot * prices.sum()
        assert orders.positions["position"].tolist() == pytest.approx(
            after[orders.positions.index].tolist()
        )
        assert set(orders.unfilled.index) == set(names[(target != 0) & (traded == 0)])


@pytest.mark.parametrize(("shares", "lot"), [(300, 100), (337, 100), (-400, 1), (0.35, 1)])
def test_rounded_weights_close_a_position_to_the_last_share(shares, lot):
    price, capital = 61_234.5 if shares % 1 else 213.7, 156_662.06
    holdings = pd.Series({"A": round(shares * price / capital, 4)})
    orders = orders_of(
        pd.Series({"A": 0.0, "B": 1.0}), holdings, 0.005, capital, {"A": price, "B": 9}, lot
    )
    assert orders.table.loc["A", "shares"] == pytest.approx(-shares, abs=1e-4)
    assert "estimated" in repr(orders)


def test_the_latest_prices_come_from_any_history(returns, tmp_path):
    prices = 40 * (1 + returns).cumprod()
    found = optimize(prices, k=3)
    prices.stack().rename_axis(["date", "ticker"]).rename("close").to_csv(tmp_path / "long.csv")
    prices[::-1].to_csv(tmp_path / "wide.csv")
    shuffled = prices.sample(frac=1, random_state=0)
    for given in None, shuffled, prices[:-3:-1], tmp_path / "long.csv", tmp_path / "wide.csv":
        price = found.orders(1e5, given).table["price"]
        assert price.tolist() == pytest.approx(prices.iloc[-1][price.index].tolist(), rel=1e-14)
    with pytest.raises(SettingError, match="capital: orders need"):
        found.orders()
