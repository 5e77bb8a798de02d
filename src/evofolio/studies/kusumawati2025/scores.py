"""The paper's measures, for each stored run."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.contributions import herfindahl, parity_error, risk_shares
from evofolio.model.risk import Quantile, value_at_risk

ALGORITHMS = {
    "ga": "GA",
    "pso": "PSO",
    "pso-stopping": "PSO, stopping at bounds",
    "acor": "ACO_R",
    "acor-usual": "ACO_R, usual ξ",
}
STRATEGIES = {"ew": "EW", "rp": "RP", "gmv": "GMV", "rp-exact": "RP exact"}
METRICS = {
    "sharpe": "Sharpe ratio",
    "max-drawdown": "Maximum drawdown",
    "sortino": "Sortino ratio",
    "sterling": "Sterling ratio",
    "var-95": "VaR (0.95)",
    "turnover": "Turnover",
}

# The reading that meets the print: eq. 19 as it stands, except for PSO, whose printed results it
# cannot give.
COMPARED_READING = {"ga": "as-printed", "pso": "normalised", "acor": "as-printed"}


def score_searches(runs: pd.DataFrame, markets: Mapping[str, Market]) -> pd.DataFrame:
    exact = {name: risk_parity(market).weights for name, market in markets.items()}
    scores = [
        score_weights(weights, markets[name], exact[name])
        for name, weights in zip(runs["dataset"], runs["weights"], strict=True)
    ]
    return runs.join(pd.DataFrame(scores, index=runs.index))


def score_weights(weights: Floats, market: Market, exact: Floats) -> dict[str, float]:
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
    """By the conventions of R's portfolioBacktest 0.4.1, which the paper used."""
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
