"""The paper's measures for each stored run, and the samples on which risks are compared."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.evaluation.bootstrap import block_indices
from evofolio.exact.risk_parity import risk_parity
from evofolio.model.contributions import herfindahl, parity_error, risk_shares
from evofolio.model.statistics import Quantile, value_at_risk
from evofolio.seeds import derive_seed
from evofolio.studies.kusumawati2025.grid import AS_PRINTED, MAXIMISED, STUDY
from evofolio.studies.kusumawati2025.settings import (
    ALGORITHMS,
    BootstrapSettings,
    KusumawatiSettings,
)
from evofolio.studies.selection import median_run, select

_CASE = ["dataset", "reading", "bounds", "method"]
_FEWEST_BLOCKS = 4  # a longer block would resample a short history into itself


def score(
    runs: Callable[[str], pd.DataFrame], markets: Mapping[str, Market], settings: KusumawatiSettings
) -> dict[str, pd.DataFrame]:
    """The study's score tables.

    `searches` and `backtests` have a row for each run, `traces` the quartiles of the GA's fitness,
    `portfolios` the assets of the median runs, and `paths` our portfolios' daily returns. `risks`
    is described at `sample_risks`.
    """
    searches = score_searches(runs("run"), markets)
    backtests = score_backtests(runs("backtest"), markets)
    shown = select(searches, reading=AS_PRINTED)
    shown = shown[shown["method"].isin([*ALGORITHMS, "pso-on-budget", *settings.guests])]
    # Mean-variance may hold a single asset, whose returns are not ours to keep.
    paths = select(backtests, draw=0, rebalance=settings.backtest.rebalance[0]).query(
        "method in ['ew', 'rp', 'rp-exact', 'gmv']"
    )
    unused = ["fitness", "weights", "checkpoints", "trace", "seconds", "seed", "simulated"]
    return {
        "searches": searches.drop(columns=unused, errors="ignore"),
        "traces": _traces(select(searches, method="ga").query(f"reading != '{MAXIMISED}'")),
        "portfolios": _portfolios(shown, markets),
        "backtests": backtests.drop(columns=["returns", "traded", *unused], errors="ignore"),
        "paths": paths[["dataset", "method"]].assign(returns=paths["returns"].map(np.float32)),
        "risks": sample_risks(backtests, settings.bootstrap),
    }


def score_searches(runs: pd.DataFrame, markets: Mapping[str, Market]) -> pd.DataFrame:
    """The runs, with how far their weights are from parity and from the exact long-only portfolio.

    `n_hhi` is the concentration of risk: 1 at parity, and n where one asset carries it all. `equal`
    is that of equal weights, `invested` the sum of the weights, and `misplaced` the share of
    capital that must move.
    """
    exact = {name: risk_parity(market).weights for name, market in markets.items()}
    scores = []
    for name, weights in zip(runs["dataset"], runs["weights"], strict=True):
        size, covariance = markets[name].size, markets[name].covariance
        shares = risk_shares(weights, covariance)
        scores.append(
            {
                "mse": parity_error(shares),
                "n_hhi": size * herfindahl(shares),
                "equal": size * herfindahl(risk_shares(np.ones(size), covariance)),
                "assets": size,
                "invested": weights.sum(),
                "misplaced": np.abs(weights / weights.sum() - exact[name]).sum() / 2,
                "has_short": bool(weights.min() < 0),
            }
        )
    return runs.join(pd.DataFrame(scores, index=runs.index))


def score_backtests(runs: pd.DataFrame, markets: Mapping[str, Market]) -> pd.DataFrame:
    """The runs, with the measures of R's portfolioBacktest 0.4.1. The paper used it."""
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
    measures = pd.DataFrame(scores, index=runs.index, dtype=np.float32)
    return runs.assign(draw=runs.get("draw", 0)).join(measures)  # older run files have no draws


def path_risks(returns: Floats) -> dict[str, Floats]:
    """The VaR at 95% and the maximum drawdown of each row of (m, T) returns."""
    losses = -np.quantile(returns, 0.05, axis=1)
    return {"var-95": losses, "max-drawdown": performance.max_drawdowns(returns)}


def sample_risks(backtests: pd.DataFrame, bootstrap: BootstrapSettings) -> pd.DataFrame:
    """Each strategy's `metric` in percent, averaged over the holding lengths: a column for each.

    Where `blocks` is 0, a `sample` is a drawn market. Otherwise sample 0 is the dataset's history,
    and the others resample that many blocks of it, which all strategies share.
    """
    parts = []
    for name, runs in backtests.groupby("dataset", sort=False):
        samples = runs[runs["draw"] > 0].assign(sample=lambda it: it["draw"], blocks=0)
        samples = _resampled(runs, bootstrap) if samples.empty else samples
        means = samples.groupby(["blocks", "sample", "method"])[["var-95", "max-drawdown"]].mean()
        wide = (100 * means).rename_axis(columns="metric").stack().unstack("method")
        parts.append(wide.astype(np.float32).reset_index().assign(dataset=name))
    return pd.concat(parts, ignore_index=True).rename_axis(columns=None)


def _resampled(runs: pd.DataFrame, bootstrap: BootstrapSettings) -> pd.DataFrame:
    """A searched strategy takes its seeds in turn, so that their noise counts."""
    length = runs["returns"].map(len).min()
    block = min(bootstrap.block, max(length // _FEWEST_BLOCKS, 1))
    days = block_indices(length, block, bootstrap.resamples, derive_seed(0, STUDY, "bootstrap"))
    samples = []
    for (_, method), own in runs.groupby(["rebalance", "method"]):
        paths = np.stack([returns[:length] for returns in own["returns"]])
        seeds = np.arange(len(days))[:, None] % len(paths)
        actual, resampled = path_risks(paths), path_risks(paths[seeds, days])
        risks = {key: np.append(actual[key].mean(), resampled[key]) for key in actual}
        samples.append(pd.DataFrame(risks).assign(method=method, blocks=-(-length // block)))
    return pd.concat(samples).reset_index(names="sample")


def _traces(searches: pd.DataFrame) -> pd.DataFrame:
    parts = []
    for case, runs in searches.groupby(_CASE, sort=False):
        quartiles = np.percentile(np.stack(runs["trace"].tolist()), [25, 50, 75], axis=0)
        frame = pd.DataFrame(quartiles.T, columns=["low", "median", "high"], dtype=np.float32)
        labels = dict(zip(_CASE, case, strict=True))
        parts.append(frame.assign(**labels, evaluations=runs["checkpoints"].iloc[0]))
    return pd.concat(parts)


def _portfolios(searches: pd.DataFrame, markets: Mapping[str, Market]) -> pd.DataFrame:
    parts = []
    for _, runs in searches.groupby(_CASE, sort=False):
        run = median_run(runs, "n_hhi")
        weights, market = run["weights"], markets[run["dataset"]]
        held = {"weight": weights / weights.sum(), "share": risk_shares(weights, market.covariance)}
        labels = run[[*_CASE, "n_hhi", "invested"]].to_dict()
        parts.append(pd.DataFrame(held, dtype=np.float32).assign(asset=market.assets, **labels))
    return pd.concat(parts)
