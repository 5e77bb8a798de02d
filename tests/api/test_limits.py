"""The ceiling on risk, groupings, exposures, required and locked assets, as a caller meets them.

That their optimum is right is the subject of tests/properties.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from evofolio import InfeasibleError, SettingError, SolverError, backtest, frontier, optimize
from evofolio.api import ceiling, request

NAMES = [*"ABCDEFGHIJ"]
MOST = {"objective": "max-return", "max_k": 4}
GROUPS = pd.DataFrame(
    {"sector": ["Oil", "Other"] * 5, "country": ["US"] * 6 + ["Other"] * 4}, NAMES
)
BETA = {"exposures": pd.Series(np.linspace(0.6, 1.5, 10), NAMES, name="beta")}
TODAY = {"A": 0.5, "B": 0.003, "D": 0.297, "G": 0.2}


@pytest.fixture(scope="module")
def stocks(returns):
    return returns.set_axis(NAMES, axis=1)


def test_a_ceiling_on_volatility_is_yearly_and_with_a_benchmark_on_the_tracking_error(stocks):
    least = optimize(stocks, max_k=4).summary["annual_volatility"]
    found = optimize(stocks, **MOST, max_volatility=1.1 * least, risk="cvar")
    assert (stocks @ found.weights).std() * 252**0.5 == pytest.approx(1.1 * least)
    assert "max_volatility" in found.binding
    index = stocks.mean(axis=1)
    tracked = optimize(stocks, **MOST, max_volatility=0.12, benchmark=index)
    assert (stocks @ tracked.weights - index).std() * 252**0.5 == pytest.approx(0.12)
    free = optimize(stocks, objective="max-return")
    assert (free.weights[stocks.mean().idxmax()], free.optimal) == (1, True)


@pytest.mark.parametrize("option", ["max_volatility", "max_risk"])
def test_a_ceiling_that_is_too_low_is_refused_with_one_that_works(stocks, option):
    with pytest.raises(InfeasibleError, match=f"{option}: the least that the other") as refusal:
        optimize(stocks, **MOST, **{option: 1e-6})
    least = float(re.search(r"is (\S+), above", str(refusal.value))[1])
    assert optimize(stocks, **MOST, **{option: least}).optimal
    with pytest.raises(InfeasibleError):
        optimize(stocks, **MOST, **{option: 0.999 * least})


def test_a_bound_holds_where_no_solve_is_proved(stocks, monkeypatch):
    options = MOST | {"max_volatility": 0.2}
    best, solve = optimize(stocks, **options), ceiling.find_best

    def weakly(problem, *rest):
        found = solve(problem, *rest)
        return replace(found, bound=found.cost - 0.1 * abs(found.cost), gap=0.1)

    monkeypatch.setattr(ceiling, "find_best", weakly)
    found = optimize(stocks, **options, certify=True)
    assert not found.optimal
    assert found.objective == pytest.approx(best.objective)
    assert best.objective < found.bound < stocks.mean().max()
    assert optimize(stocks, **options).bound is None


def test_a_ceiling_holds_at_parity_and_under_a_risk_that_is_not_convex(stocks):
    for options in {"k": 3, "risk_parity": True}, {"k": 2, "risk": "var"}:
        safest = optimize(stocks[:60], **options).summary
        most = 1.5 * safest["risk"]
        found = optimize(stocks[:60], objective="max-return", max_risk=most, **options).summary
        assert (found["risk"] <= most, found["return"] > safest["return"]) == (True, True)


def test_a_label_that_two_groupings_share_needs_its_column(stocks):
    forms = {("country", "Other"): 0.1}, {"country": {"other": 0.1}}, {"country: Other": 0.1}
    for limits in forms:
        found = optimize(stocks, groups=GROUPS, group_limits=limits | {"Oil": (0.7, None)})
        assert found.weights[6:].sum() == pytest.approx(0.1)
        assert found.groups.loc[["Oil", "country: Other"], "weight"].tolist() == pytest.approx(
            [0.7, 0.1]
        )
    with pytest.raises(SettingError, match="Give 'sector: Other' or 'country: Other'"):
        optimize(stocks, groups=GROUPS, group_limits={"Other": 0.1})


def test_results_show_exposures_as_plain_numbers(stocks):
    limits = BETA | {"exposure_limits": {"beta": (1.3, None)}}
    found = optimize(stocks, **limits)
    assert found.exposures.loc["beta"].tolist() == pytest.approx([1.3, 1.3, np.inf])
    assert found.binding == ("exposure 'beta' at its least",)
    assert re.search(r"beta +1.3 +1.3 *\n", repr(found))
    assert frontier(stocks, points=3, **limits).exposures["beta"].min() == pytest.approx(1.3)
    assert backtest(stocks, **limits).exposures["beta"].min() == pytest.approx(1.3)


def test_a_locked_asset_ignores_floor_and_cap_and_a_required_one_gets_a_floor(stocks):
    unwanted = optimize(stocks, max_k=5).weights.drop([*TODAY]).idxmin()
    found = optimize(stocks, holdings=TODAY, locked=[*"ABC"], floor=0.05, cap=0.3, max_k=5)
    assert found.weights[[*"ABC"]].tolist() == [0.5, 0.003, 0]
    assert optimize(stocks, required=unwanted, max_k=5).weights[unwanted] >= 0.01
    short = optimize(stocks, holdings={"A": -0.2, "B": 1.2}, locked="A", max_short=0.3)
    assert short.weights["A"] == -0.2


def test_a_backtest_never_trades_a_locked_asset_and_outlives_a_required_one(stocks):
    prices = (1 + stocks).cumprod()
    prices.loc[prices.index[200] :, "J"] = np.nan
    walk = {"lookback": 100, "rebalance": 30, "cost": 0, "max_k": 4}
    run = backtest(prices, holdings=TODAY, locked="A", required="J", **walk)
    wealth = (1 + run.returns["strategy"]).cumprod().shift(fill_value=1)[run.weights.index]
    shares = run.weights["A"] * wealth / prices["A"].shift()[run.weights.index]
    assert run.failures.empty
    assert shares.tolist() == pytest.approx([0.5 / prices["A"].iloc[100]] * len(shares))
    assert (run.weights["J"] >= 0.01).tolist() == [True] * 4 + [False] * 3


def test_a_time_limit_is_shared_among_a_backtest_s_windows(stocks, monkeypatch):
    given, solve = [], request.find_best
    monkeypatch.setattr(request, "find_best", lambda *all: given.append(all[1]) or solve(*all))
    backtest(stocks, lookback=100, rebalance=50, time_limit=400)
    assert [it.time_limit for it in given] == pytest.approx([100, 400 / 3, 200, 400], rel=0.2)
    backtest(stocks, lookback=100, rebalance=50)
    assert "time_limit" not in given[-1].model_fields_set


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_risk": 0.1}, "max_risk is the ceiling of the objective max-return"),
        (MOST | {"max_volatility": 15}, "For 15%, give 0.15"),
        (MOST | {"max_risk": 1, "max_volatility": 1}, "Give one"),
        (MOST | {"max_risk": 1, "algorithm": "ga"}, "ga cannot take max_risk"),
        ({"locked": ["A"]}, "Give holdings too"),
        ({"required": ["AA"]}, "required: the data has no asset 'AA'"),
        ({"required": {"A": 0.2}}, "names alone"),
        ({"required": [*"ABC"], "max_k": 2}, "3 assets are required or locked, and only 2"),
        ({"required": "A", "cap": {"A": 0}}, "its cap bars it"),
        ({"required": [*"AB"], "exclude": [("A", "B")]}, "both required or locked"),
        ({"holdings": {"A": -0.2, "B": 1.2}, "locked": "A"}, "sum to 0.2, and max_short is 0"),
        ({"exposure_limits": {"beta": 1}}, "Give exposures too"),
        (BETA | {"exposure_limits": {"betta": 1}}, "Did you mean 'beta'"),
        (BETA | {"exposure_limits": {"beta": 0.5}}, r"exposure 'beta'.* 0\.6"),
        ({"exposures": {"beta": {"A": 1}}, "exposure_limits": {"beta": 1}}, "'B' has no number"),
    ],
)
def test_bad_limits_get_their_cause_and_their_fix(stocks, options, message):
    with pytest.raises((SettingError, InfeasibleError), match=message):
        optimize(stocks, **options)


@pytest.mark.parametrize("algorithm", ["ga", "p-aco"])
@pytest.mark.parametrize(
    "options",
    [
        {"required": "J"},
        {"locked": "G", "holdings": TODAY},
        BETA | {"exposure_limits": {"beta": 0.9}},
    ],
)
def test_a_papers_algorithm_meets_a_limit_or_refuses_it_by_name(stocks, algorithm, options):
    try:
        found = optimize(stocks, k=4, algorithm=algorithm, evaluations=3000, **options)
    except (SettingError, SolverError) as error:
        found = str(error)
    if isinstance(found, str):
        assert any(option.removesuffix("s") in found for option in options)
    else:
        assert found.weights["J"] >= 0.01 * ("required" in options)
        assert found.weights["G"] == pytest.approx(0.2) or "locked" not in options
        assert (found.exposures["exposure"] <= 0.9 + 1e-8).all()
