"""On the same prices, today's answers are the release's, or better."""

import json

import numpy as np
import pandas as pd
import pytest

import evofolio

from . import release
from .release import PRICES, recorded

PORTFOLIOS, COMMANDS = recorded("portfolios"), recorded("commands")
SEARCHED = ("var", "skewness", "pso")  # the others are optima, which leave nothing to improve


def weights_of(document):
    return pd.Series(document["weights"]).reindex(list("ABCDEFGH"), fill_value=0.0)


@pytest.mark.parametrize("case", PORTFOLIOS)
def test_a_portfolio_is_no_worse(case):
    options, old = release.PORTFOLIOS[case], PORTFOLIOS[case]
    new = evofolio.optimize(PRICES, **options).to_dict()
    assert new["optimal"] >= old["optimal"]
    if case in SEARCHED:
        # A named algorithm may take another path on another processor.
        slack = 0.01 if "algorithm" in options else 1e-6
        assert new["objective"] <= old["objective"] + slack * abs(old["objective"])
        assert len(new["weights"]) == options["k"]
        return
    assert new["objective"] == pytest.approx(old["objective"], rel=1e-6)
    np.testing.assert_allclose(weights_of(new), weights_of(old), atol=1e-4)
    for figure in "return", "risk", "annual_return", "annual_volatility", "sharpe":
        assert new["summary"][figure] == pytest.approx(old["summary"][figure], rel=1e-3), figure


def test_moments_give_the_portfolio_that_their_prices_gave():
    returns = pd.read_csv(PRICES, index_col=0).pct_change().iloc[1:]
    new = evofolio.optimize(mean=returns.mean(), covariance=returns.cov(), k=3)
    np.testing.assert_allclose(new.weights, weights_of(PORTFOLIOS["k"]), atol=1e-6)


def answers_of(command):
    new = release.command_line(f"{release.COMMANDS[command]} --format json")
    return COMMANDS[command]["json"], json.loads(new)


def test_the_same_is_read():
    old, new = answers_of("inspect")
    for key in "input", "frequency", "periods_per_year", "history", "market":
        assert new[key] == old[key] or old[key].items() <= new[key].items()
    for asset, facts in old["assets"].items():
        assert {key: new["assets"][asset][key] for key in facts} == pytest.approx(facts)


def test_a_frontier_is_the_same():
    old, new = (pd.DataFrame(it["points"]) for it in answers_of("frontier"))
    np.testing.assert_allclose(new[["return", "risk"]], old[["return", "risk"]], rtol=1e-6)


def test_a_backtest_is_the_same():
    old, new = answers_of("backtest")
    for column, figures in old["summary"].items():
        assert {key: new["summary"][column][key] for key in figures} == pytest.approx(figures)
    old_returns, new_returns = pd.DataFrame(old["returns"]), pd.DataFrame(new["returns"])
    pd.testing.assert_frame_equal(new_returns[old_returns.columns], old_returns, atol=1e-8)
