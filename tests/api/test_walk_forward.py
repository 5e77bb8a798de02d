import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import evofolio

WALK = {"lookback": 100, "rebalance": 50}


def test_it_equals_an_account_kept_by_hand(returns):
    found = evofolio.backtest(returns, k=3, cost=0.002, **WALK)
    for column in "strategy", "equal_weights":
        positions, cash = np.zeros(10), 1.0
        for start in range(100, 300, 50):
            wanted = np.full(10, 0.1)
            if column == "strategy":
                wanted = evofolio.optimize(returns[start - 100 : start], k=3).weights.to_numpy()
            wealth, cash = cash + positions.sum(), 0.0
            wealth -= 0.002 * np.abs(wanted * wealth - positions).sum()
            positions = wealth * wanted * (1 + returns[start : start + 50]).prod().to_numpy()
        assert_allclose(1 + found.summary.loc["total_return", column], positions.sum())
    assert list(found.weights.index) == list(returns.index[100::50])


def test_the_future_changes_no_decision(returns):
    other = returns.copy()
    other.iloc[200:] = -other.iloc[200:]
    first, second = (evofolio.backtest(it, k=3, **WALK).weights for it in (returns, other))
    assert_frame_equal(first[:3], second[:3])
    assert not first[3:].equals(second[3:])


def test_a_failed_window_stays_visible_and_keeps_the_holdings(returns):
    slump = returns.copy()
    slump.iloc[100:200] -= 0.02
    calls = []
    found = evofolio.backtest(
        slump, min_return=0, progress=lambda *done: calls.append(done), **WALK
    )
    assert list(found.failures.index) == list(returns.index[150::50])
    assert found.summary.loc["failed_windows", "strategy"] == 3
    assert "3 of them failed" in found.notes[-1]
    assert [bool(trade["error"]) for trade in found.to_dict()["trades"]] == [0, 1, 1, 1]
    assert (found.weights.gt(0) == found.weights.iloc[0].gt(0)).all(axis=None)
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_a_late_listing_is_bought_only_once_it_has_a_history(returns):
    late = returns.copy()
    late.iloc[:120, 0] = np.nan
    found = evofolio.backtest(late, k=9, cap=0.12, exclude=[("S01", "S02")], **WALK)
    assert found.failures.empty
    assert not found.weights["S01"][:3].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lookback": 300}, "lookback of 300 leaves fewer than 2"),
        ({"k": 11}, "^Cannot hold 11 of 10"),
        ({"min_return": 0.5}, "windows failed"),
        ({"cost": -0.1}, "cost: must be greater"),
        ({"certify": True}, "does not certify"),
    ],
)
def test_what_cannot_work_is_refused(returns, options, message):
    with pytest.raises(evofolio.EvofolioError, match=message):
        evofolio.backtest(returns, **options)
