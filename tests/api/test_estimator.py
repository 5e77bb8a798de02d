"""The estimator, in the tools of scikit-learn and of skfolio."""

import subprocess
import sys

import numpy as np
import pytest
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.pre_selection import SelectKExtremes
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline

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
