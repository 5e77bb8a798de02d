"""Small simulated markets on which a search or a proof easily goes wrong, with the right values.

The values come from enumeration. awkward_markets.json holds the returns.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evofolio

MARKETS = json.loads(Path(__file__).with_name("awkward_markets.json").read_text())


def weekly(values):
    dates = pd.date_range("2020-01-03", periods=len(values), freq="W-FRI")
    return pd.DataFrame(values, dates).add_prefix("A")


def drawn(seed, assets):
    rng = np.random.default_rng(seed)
    common = 0.02 * rng.standard_normal((100, 1)) * rng.uniform(0.2, 1.5, assets)
    own = rng.standard_t(5, (100, assets)) * rng.uniform(0.01, 0.03, assets)
    return weekly(common + own + rng.uniform(0, 0.008, assets))


def pairs(*digits):
    return [(f"A{first}", f"A{second}") for first, second in digits]


@pytest.mark.parametrize("more", [{}, {"certify": True}, {"max_k": 3}])
@pytest.mark.parametrize(
    ("seed", "interest", "options"),
    [(11, 0.0, {"risk": "cvar"}), (10, 0.02, {"risk": "mad", "risk_free": 0.03})],
)
def test_cash_that_need_not_be_held_leaves_the_best_ratio_as_it_is(seed, interest, options, more):
    prices = 100 * (1 + drawn(seed, 7)).cumprod()
    prices["A0"] = 100 * (1 + interest) ** (np.arange(100) / 52)
    with_cash, without = (
        evofolio.optimize(table, objective="max-ratio", **options, **more)
        for table in (prices, prices.drop(columns="A0"))
    )
    assert with_cash.objective == pytest.approx(without.objective, rel=1e-6)
    assert with_cash.objective > 0
    assert with_cash.optimal is True


RATIO = {"objective": "max-ratio"}


@pytest.mark.parametrize(
    ("market", "options", "best"),
    [
        ("inverse_fund", {"risk": "semivariance", "max_k": 1, "floor": 0.1}, [0, 0, 0, 0, 0, 1, 0]),
        ("four_periods", {"k": 2, "floor": 0.3}, [0, 0.7, 0, 0, 0, 0.3, 0]),
    ],
)
def test_a_proof_about_a_poor_portfolio_bounds_the_best_ratio(market, options, best):
    returns = weekly(MARKETS[market])
    series = returns.to_numpy() @ best
    downside = np.sqrt(np.mean(np.minimum(series - series.mean(), 0) ** 2))
    ratio = series.mean() / (downside if "risk" in options else series.std(ddof=1))
    poor = {"algorithm": "random-search", "evaluations": 1, "certify": True}
    found = [
        evofolio.optimize(returns, input="returns", **RATIO, **options, **poor, seed=seed)
        for seed in range(5)
    ]
    assert [it.bound for it in found] == pytest.approx([ratio] * 5, rel=1e-5)
    assert [it.optimal for it in found] == [it.objective > ratio * 0.9999 for it in found]
    assert not all(it.optimal for it in found)


@pytest.mark.parametrize(
    ("market", "options", "objective", "weights"),
    [
        (
            "duplicates",
            {"risk_parity": True, "k": 4, "exclude": pairs("23", "45", "14", "06")},
            4.841186909e-4,
            [0.2904, 0.2444, 0.2114, 0.2537],
        ),
        ("calm_asset", {"risk": "semivariance", "max_k": 1}, 2.281360625e-4, [1]),
        (
            "hedged_tail",
            RATIO
            | {
                "risk": "cvar",
                "confidence": 0.99,
                "max_k": 3,
                "floor": 0.25,
                "exclude": pairs("35"),
            },
            0.8929334093,
            [0.25, 0.3396, 0.4104],
        ),
        (
            "wide_tails",
            {"risk": "var", "confidence": 0.9, "max_k": 5, "floor": 0.02, "certify": True},
            -0.01892004948,
            [0.2463, 0.2068, 0.4301, 0.1168],
        ),
        (
            "falling",
            RATIO
            | {
                "k": 2,
                "floor": 0.3,
                "exclude": pairs("51", "32"),
                "target_return": -0.006226023569,
            },
            -0.2423365303,
            [0.5033, 0.4967],
        ),
    ],
)
def test_a_small_problem_reaches_its_optimum(market, options, objective, weights):
    found = evofolio.optimize(weekly(MARKETS[market]), input="returns", **options)
    assert found.objective == pytest.approx(objective, rel=1e-5)
    assert found.weights[found.weights != 0].tolist() == pytest.approx(weights, abs=1e-4)
    assert found.optimal is True


@pytest.mark.parametrize(
    ("returns", "options"),
    [
        (drawn(1, 8), {"k": 3, "floor": 0.25}),
        (
            weekly(MARKETS["tied"]),
            {"points": 6, "risk": "cvar", "confidence": 0.9, "k": 5, "cap": 0.35},
        ),
    ],
)
def test_a_frontier_has_no_repeated_and_no_dominated_row(returns, options):
    table = evofolio.frontier(returns, input="returns", **options).table
    assert len(table) > 2
    assert (table[["risk", "return"]].diff().iloc[1:] > 1e-10).all(axis=None)


@pytest.mark.parametrize("risk", ["variance", "semivariance", "cvar"])
def test_of_tied_ratios_the_one_without_cash_is_given(returns, risk):
    options = {"input": "returns", "objective": "max-ratio", "risk": risk}
    with_cash = evofolio.optimize(returns.assign(cash=0.0), **options)
    assert with_cash.optimal
    assert with_cash.weights["cash"] == 0
    assert with_cash.objective == pytest.approx(evofolio.optimize(returns, **options).objective)


def test_a_parity_that_no_search_finds_is_still_called_infeasible():
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.02, (60, 30)))
    with pytest.raises(evofolio.InfeasibleError, match="too many to try all"):
        evofolio.optimize(returns, input="returns", k=10, cap=0.1, risk_parity=True)
