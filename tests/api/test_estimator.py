"""The estimator, in the tools of scikit-learn and of skfolio."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import EqualWeighted
from skfolio.pre_selection import SelectKExtremes
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from evofolio import PortfolioOptimizer, optimize
from evofolio.api.options import Options


def test_it_takes_every_option_and_gives_the_weights_of_optimize(returns):
    estimator = clone(PortfolioOptimizer(k=3, cap={returns.columns[0]: 0.1}))
    assert estimator.get_params().keys() >= Options.model_fields.keys()
    weights = optimize(returns, k=3, cap={returns.columns[0]: 0.1}).weights
    assert estimator.fit(returns).weights_.tolist() == weights.tolist()
    assert np.asarray(estimator.predict(returns)) == pytest.approx(returns @ weights)
    assert estimator.score(returns) == pytest.approx(
        (returns @ weights).mean() / (returns @ weights).std()
    )


def test_a_grid_search_over_a_pipeline_finds_that_more_names_track_better(returns):
    pipeline = make_pipeline(SelectKExtremes(k=8), PortfolioOptimizer())
    search = GridSearchCV(
        pipeline, {"portfoliooptimizer__k": [1, 6, 2]}, cv=TimeSeriesSplit(2), error_score="raise"
    )
    search.fit(returns.to_numpy(), returns.mean(axis=1).to_numpy())
    assert search.best_params_ == {"portfoliooptimizer__k": 6}


def test_skfolios_walk_forward_hands_on_the_holdings(returns):
    estimator = PortfolioOptimizer(max_k=4, objective="max-ratio", max_turnover=0.2)
    path = cross_val_predict(estimator, returns, cv=WalkForward(train_size=100, test_size=50))
    weights = np.array([portfolio.weights for portfolio in path.portfolios])
    assert len(path.returns) == 200
    assert np.abs(np.diff(weights, axis=0)).sum(axis=1).max() == pytest.approx(0.2)


def test_only_the_estimator_needs_scikit_learn_and_it_needs_no_skfolio():
    script = """
import sys, numpy as np
sys.modules["skfolio"] = None
from evofolio import *
assert "sklearn" not in sys.modules
from evofolio import PortfolioOptimizer
returns = np.random.default_rng(0).normal(0, 0.01, (30, 3))
print(type(PortfolioOptimizer().fit(returns).predict(returns)).__name__)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "Series"


def test_weights_follow_columns_whose_names_the_reader_would_change(returns):
    four, weights = returns.iloc[:, :4], optimize(returns.iloc[:, :4]).weights.tolist()
    assert PortfolioOptimizer().fit(four.to_numpy()).portfolio_.weights[0] == weights[0]
    by_field = pd.MultiIndex.from_product([[*"ABCD"], ["Return"]])
    for columns in by_field, [" a", "b  c", "d\n", "e"], ["Open", "High", "Close", "Volume"]:
        assert PortfolioOptimizer().fit(four.set_axis(columns, axis=1)).weights_.tolist() == weights


def test_cost_and_risk_free_reach_skfolios_portfolio(returns):
    cv = WalkForward(train_size=100, test_size=50)
    free = cross_val_predict(PortfolioOptimizer(), returns, cv=cv)
    dear = cross_val_predict(PortfolioOptimizer(cost=0.02, risk_free=0.05), returns, cv=cv)
    weights = np.array([0 * free.portfolios[0].weights, *(it.weights for it in free.portfolios)])
    paid = 0.02 * np.abs(np.diff(weights, axis=0)).sum()
    assert free.returns.sum() - dear.returns.sum() == pytest.approx(paid)
    assert dear.portfolios[0].risk_free_rate == pytest.approx(1.05 ** (1 / 252) - 1)


def test_an_asset_that_a_selector_dropped_is_a_forced_sale(returns):
    previous = {returns.columns[0]: 0.7, "gone": 0.3}
    fitted = PortfolioOptimizer(previous_weights=previous, max_turnover=0.1).fit(returns)
    assert fitted.weights_[0] == pytest.approx(0.65)


@pytest.mark.parametrize("options", [{"k": 11}, {"cap": 2}, {"benchmark": "SPX"}])
def test_bad_input_is_a_value_error(returns, options):
    with pytest.raises(ValueError, match=r"\. "):
        PortfolioOptimizer(**options).fit(returns)
    for prices in (history := 50 * (1 + returns).cumprod()), history.to_numpy():
        with pytest.raises(ValueError, match="look like prices"):
            PortfolioOptimizer().fit(prices)


@pytest.mark.filterwarnings("ignore")
def test_it_passes_the_checks_of_scikit_learn_that_skfolio_passes():
    def failed(estimator):
        results = check_estimator(estimator, on_fail=None)
        return {it["check_name"]: it["exception"] for it in results if it["status"] == "failed"}

    theirs = failed(EqualWeighted())
    assert {
        name: it for name, it in failed(PortfolioOptimizer()).items() if name not in theirs
    } == {}
