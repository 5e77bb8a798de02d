"""The paper's measures, for each stored run."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.contributions import herfindahl, parity_error, risk_shares
from evofolio.model.statistics import Quantile, value_at_risk
from evofolio.studies.kusumawati2025.cases import METHODS


def score_searches(runs: pd.DataFrame, markets: Mapping[str, Market]) -> pd.DataFrame:
    """The runs, with the columns of `score_weights`."""
    exact = {name: risk_parity(market).weights for name, market in markets.items()}
    scores = [
        score_weights(weights, markets[name], exact[name])
        for name, weights in zip(runs["dataset"], runs["weights"], strict=True)
    ]
    return runs.join(pd.DataFrame(scores, index=runs.index))


def score_weights(weights: Floats, market: Market, exact: Floats) -> dict[str, float]:
    """How far (n,) weights are from parity, and from the `exact` long-only portfolio.

    `n_hhi` is the concentration of risk: 1 at parity, and n where one asset carries it all.
    `invested` is the sum of the weights, and `misplaced` the share of capital that must move.
    """
    shares = risk_shares(weights, market.covariance)
    return {
        "mse": parity_error(shares),
        "hhi": herfindahl(shares),
        "n_hhi": market.size * herfindahl(shares),
        "invested": weights.sum(),
        "misplaced": np.abs(weights / weights.sum() - exact).sum() / 2,
        "has_short": bool(weights.min() < 0),
    }


def score_backtests(runs: pd.DataFrame, markets: Mapping[str, Market]) -> pd.DataFrame:
    """The runs, with METRICS as R's portfolioBacktest 0.4.1 defines them. The paper used it."""
    scores = []
    for run in runs.itertuples():
        returns, year = run.returns, markets[run.dataset].periods_per_year
        scores.append(
            {
                "sharpe": performance.sharpe(returns, year),
                "max-drawdown": performance.max_drawdown(returns),
                "sortino": performance.sortino(returns, year),
                "sterling": performance.sterling(returns, year),
                "var-95": value_at_risk(returns, 0.95, Quantile.INTERPOLATED),
                "turnover": run.traded / len(returns),
            }
        )
    return runs.join(pd.DataFrame(scores, index=runs.index))


def own_history(backtests: pd.DataFrame) -> pd.DataFrame:
    """The backtests on the datasets themselves."""
    return backtests.drop(drawn_again(backtests).index)


def drawn_again(backtests: pd.DataFrame) -> pd.DataFrame:
    """The backtests on further draws of the simulated datasets. Older run files have none."""
    draw = backtests.get("draw", 0)
    return backtests.assign(draw=draw).query("draw > 0")


def method_labels(searches: pd.DataFrame) -> dict[str, str]:
    """The name of each search that was run, in the order of the tables."""
    budgets = searches.groupby("method")["evaluations"].max()
    return {key: label.format(budgets[key]) for key, label in METHODS.items() if key in budgets}
