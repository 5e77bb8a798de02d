import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk, ObjectiveFunction, RiskBudgeting

import evofolio
from evofolio import DataError, InfeasibleError, SettingError

THEIR_RISKS = {
    "variance": RiskMeasure.VARIANCE,
    "semivariance": RiskMeasure.SEMI_VARIANCE,
    "mad": RiskMeasure.MEAN_ABSOLUTE_DEVIATION,
    "cvar": RiskMeasure.CVAR,
    "cdar": RiskMeasure.CDAR,
}


@pytest.mark.parametrize("risk", THEIR_RISKS)
@pytest.mark.parametrize("objective", ["min-risk", "max-ratio"])
def test_without_a_limit_it_agrees_with_skfolio(returns, risk, objective):
    ratio = objective == "max-ratio"
    goal = ObjectiveFunction.MAXIMIZE_RATIO if ratio else ObjectiveFunction.MINIMIZE_RISK
    theirs = MeanRisk(goal, THEIR_RISKS[risk], max_weights=0.4).fit(returns).weights_
    ours = evofolio.optimize(returns, risk=risk, objective=objective, cap=0.4)
    assert_allclose(ours.weights, theirs, atol=2e-3)
    assert list(ours.weights.index) == list(returns.columns)


def test_one_asset_is_named_in_the_singular(returns):
    assert evofolio.optimize(returns, k=1).title.endswith("exactly 1 asset")
    assert evofolio.optimize(returns, max_k=2).title.endswith("at most 2 assets")


def test_the_risk_free_rate_is_yearly(returns):
    daily = 1.05 ** (1 / 252) - 1
    theirs = MeanRisk(ObjectiveFunction.MAXIMIZE_RATIO, risk_free_rate=daily).fit(returns)
    ours = evofolio.optimize(returns, objective="max-ratio", risk_free=0.05)
    assert_allclose(ours.weights, theirs.weights_, atol=2e-3)
    series = returns @ ours.weights
    sharpe = (series.mean() - daily) / series.std()
    assert_allclose([ours.objective, ours.summary["sharpe"]], [sharpe, sharpe * 252**0.5])


def test_parity_among_all_assets_agrees_with_skfolio(returns):
    ours = evofolio.optimize(returns, k=returns.shape[1], risk_parity=True)
    assert_allclose(ours.weights, RiskBudgeting().fit(returns).weights_, atol=1e-4)
    assert_allclose(ours.risk_shares, 1 / returns.shape[1])


def test_prices_returns_moments_and_a_file_give_one_portfolio(returns, tmp_path):
    start = pd.DataFrame(1.0, [pd.Timestamp("2020-01-01")], returns.columns)
    prices = 100 * pd.concat([start, (1 + returns).cumprod()])
    prices.to_csv(tmp_path / "prices.csv")
    expected = evofolio.optimize(returns, k=4).weights
    for given in prices, tmp_path / "prices.csv", evofolio.read(prices):
        assert_allclose(evofolio.optimize(given, k=4).weights, expected, atol=1e-9)
    shuffled = returns.cov().iloc[::-1, [3, 1, 2, 0, *range(4, 10)]]
    moments = evofolio.optimize(mean=returns.mean(), covariance=shuffled, k=np.int64(4))
    assert_allclose(moments.weights, expected, atol=1e-9)


def test_labels_come_back_as_they_were_given(returns):
    numbered = returns.set_axis(range(700, 710), axis="columns")
    found = evofolio.optimize(numbered, k=3, exclude=[(700, 701)])
    assert (numbered @ found.weights).var() == pytest.approx(found.objective)


def test_a_certificate_matches_brute_force(returns):
    least = min(
        evofolio.optimize(returns[list(names)], k=3, floor=0.2).objective
        for names in combinations(returns.columns, 3)
    )
    proved = evofolio.optimize(returns, k=3, floor=0.2, certify=True)
    assert proved.optimal
    assert_allclose([proved.objective, proved.bound], least, rtol=1e-5)
    weak = {"algorithm": "random-search", "evaluations": 5}
    judged = evofolio.optimize(returns, k=3, floor=0.2, certify=True, **weak)
    assert not judged.optimal
    assert judged.gap == pytest.approx(1 - least / judged.objective, rel=1e-3)


def test_skewness_has_no_bound_and_says_so(returns):
    found = evofolio.optimize(returns, k=3, risk="skewness", certify=True)
    assert (found.bound, found.gap, found.optimal) == (None, None, False)
    assert any("bound" in note for note in found.notes)


@pytest.mark.parametrize("scale", [0.01, 100])
@pytest.mark.parametrize("risk", ["variance", "cvar", "skewness"])
def test_the_unit_of_the_returns_changes_nothing(returns, risk, scale):
    usual = evofolio.optimize(returns, k=4, risk=risk).weights
    scaled = evofolio.optimize(returns * scale, input="returns", k=4, risk=risk).weights
    assert_allclose(scaled, usual, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"k": 10, "floor": 0.15}, InfeasibleError, "10 assets × floor 0.15 = 1.5, above 1"),
        ({"max_k": 3, "cap": 0.3}, InfeasibleError, "3 assets × cap 0.3 = 0.9, below 1"),
        ({"floor": 0.35, "cap": 0.4}, InfeasibleError, "Cap 0.4 needs 3 assets, and 3 assets ×"),
        ({"k": 11}, InfeasibleError, "Cannot hold 11 of 10"),
        ({"min_return": 0.1}, InfeasibleError, "per period and not a year"),
        ({"k": 3, "max_k": 4}, SettingError, "Give one"),
        ({"k": 3, "floor": 0}, SettingError, "need a floor above 0"),
        ({"risk_aversion": 0.9}, SettingError, "weighs a trade-off"),
        ({"kk": 3}, SettingError, "Did you mean 'k'"),
        ({"risk": "cvr"}, SettingError, "risk: must be .*'cvar'"),
        ({"algorithm": "psoo"}, SettingError, "Did you mean 'pso'"),
        ({"algorithm": "pso", "parameters": {"socail": 1}}, SettingError, "Did you mean 'social'"),
        ({"exclude": [("S01", "S0")]}, SettingError, "no asset 'S0'"),
        ({"exclude": ["S01", "S02"]}, SettingError, "pairs of two different assets"),
        ({"risk_free": 4}, SettingError, "For 4%, give 0.04"),
        ({"covariance": [[1.0]]}, SettingError, "both mean= and covariance="),
    ],
)
def test_wrong_options_are_refused_by_name(returns, options, error, message):
    with pytest.raises(error, match=message):
        evofolio.optimize(returns, **options)


@pytest.mark.parametrize(
    ("covariance", "options", "error", "message"),
    [
        ([[1, 2], [2, 1]], {}, DataError, "negative variance"),
        ([[1, 0.5], [0, 1]], {}, DataError, "symmetric"),
        ([[1, 0], [0, np.nan]], {}, DataError, "moment of 1 is missing"),
        (np.eye(3), {}, DataError, "2 means do not fit"),
        (np.eye(2), {"risk": "cvar"}, SettingError, "needs a history"),
        (np.eye(2), {"risk_free": 0.02}, SettingError, "periods_per_year"),
    ],
)
def test_wrong_moments_are_refused_by_name(covariance, options, error, message):
    with pytest.raises(error, match=message):
        evofolio.optimize(mean=[0.1, 0.2], covariance=covariance, **options)


@pytest.mark.parametrize("call", [evofolio.optimize, evofolio.frontier, evofolio.backtest])
def test_names_stay_text_in_every_display(returns, call, tmp_path):
    names = ["<b>", "A&B_1", r"$\X$", "_=1+1"]
    result = call(returns.iloc[:, :4].set_axis(names, axis="columns"), k=4)
    assert all(json.dumps(name) in json.dumps(result.to_dict(), allow_nan=False) for name in names)
    assert result._repr_html_().count("<b>") == 1  # the title's
    assert result.title in repr(result)
    result.plot().savefig(tmp_path / "plot.png")  # \X is no formula, and would raise
    assert (tmp_path / "plot.png").stat().st_size
