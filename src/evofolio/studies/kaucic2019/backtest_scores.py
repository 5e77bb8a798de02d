"""The paper's measures of each backtest, and a block bootstrap of what parity changes."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.evaluation.bootstrap import block_indices
from evofolio.studies.kaucic2019.grid import ADOPTED
from evofolio.studies.kaucic2019.settings import LATE, PAIR, SOLVER_OF, KaucicSettings, touching
from evofolio.studies.selection import median_run

DRAWS = 2000
_BATCHES = 20  # of draws, to bound the memory
_OLDER_RUNS = {"reading": ADOPTED, "repeat": 0, "whole_history": False}  # columns that they lack


def out_of_sample(
    runs: pd.DataFrame, markets: Mapping[str, Market], settings: KaucicSettings
) -> dict[str, pd.DataFrame]:
    """Three tables. A `reading` is that of both models.

    * backtests: the measures of each seed's backtest.
    * draws: those of `parity_draws`, for the last periods together and for each whole history.
    * paths: the wealth that Figures 2 to 4 draw.
    """
    runs = runs.assign(**{key: it for key, it in _OLDER_RUNS.items() if key not in runs})
    runs = runs.replace({"reading": {ADOPTED: ""}}).assign(periods=runs["returns"].map(len))
    runs = runs.sort_values("dataset", key=lambda it: it.map(list(markets).index), kind="stable")
    runs["per_year"] = [markets[name].periods_per_year for name in runs["dataset"]]
    scores = [
        score_returns(returns, per_year, settings.tail)
        for returns, per_year in zip(runs["returns"], runs["per_year"], strict=True)
    ]
    runs = runs.join(pd.DataFrame(scores, index=runs.index))
    runs["di-over-n"] = runs["di"] / [markets[name].size for name in runs["dataset"]]
    cases = pd.concat(_each_reading(runs, settings), ignore_index=True)
    spans = cases["dataset"].where(cases["whole_history"], "")
    draws = [
        parity_draws(own, settings.tail).assign(reading=reading, history_of=span)
        for (reading, span), own in cases.groupby(["reading", spans], sort=False)
    ]
    return {
        "backtests": cases.drop(columns=["returns", "per_year", "seed"], errors="ignore"),
        "draws": pd.concat(draws, ignore_index=True).round(4),
        "paths": _paths(cases.query("reading == '' and not whole_history"), markets, settings),
    }


def under_reading(runs: pd.DataFrame, reading: str, solver_of: Mapping[str, str]) -> pd.DataFrame:
    """The runs of these methods under a reading, with the repeats that all of them have.

    `solver_of` names each method's solver. One that the reading leaves alone ran as written.
    """
    own = {method: touching(reading, solver) for method, solver in solver_of.items()}
    runs = runs[runs["reading"] == runs["method"].map(own)]
    return runs[runs.groupby("repeat")["method"].transform("nunique") == len(own)]


def _each_reading(runs: pd.DataFrame, settings: KaucicSettings) -> Iterator[pd.DataFrame]:
    readings = dict.fromkeys(touching(it, *SOLVER_OF.values()) for it in ["", *settings.readings])
    late = ~runs["whole_history"] & (runs["periods"] < settings.backtest.periods)
    for (is_late, _), own in runs.groupby([late, "whole_history"]):
        for reading in readings:
            name = "+".join(filter(None, [reading, LATE * bool(is_late)]))
            yield under_reading(own, reading, SOLVER_OF).assign(reading=name)


def score_returns(returns: Floats, periods_per_year: int, tail: float) -> dict[str, float]:
    """Eqs. 41 to 46 for (T,) returns. The Sharpe ratio is annual."""
    return {
        "sharpe": performance.sharpe(returns, periods_per_year),
        "omega": performance.omega(returns),
        "payoff": performance.payoff(returns),
    } | {name: float(loss) for name, loss in tail_losses(returns, tail).items()}


def tail_losses(returns: Floats, tail: float) -> dict[str, Floats]:
    """Eqs. 43 to 46 along the last axis, so that a bootstrap scores all its draws at once.

    VaR is the ⌊tail · (T − 1)⌋-th worst loss, and CVaR the mean of the losses up to it.
    """
    count = max(math.floor(tail * (returns.shape[-1] - 1) + 1e-9), 1)
    worst = -np.sort(returns)[..., :count]
    drawdowns = performance.max_drawdowns(returns)
    return {"max-drawdown": drawdowns, "var": worst[..., -1], "cvar": worst.mean(axis=-1)}


def parity_draws(runs: pd.DataFrame, tail: float) -> pd.DataFrame:
    """What parity changes: as `observed` in the first row, then in circular block resamples.

    A loss has the mean logarithm of its ratio, and the Sharpe ratio its mean difference. All
    backtests share each draw of periods, since they are no independent samples of them.
    """
    runs = runs.sort_values(["method", *PAIR, "repeat"])  # the model without parity is first
    periods, seeds = len(runs["returns"].iloc[0]), runs["repeat"].nunique()
    returns = np.stack(runs["returns"].tolist()).reshape(2, -1, seeds, periods)
    per_year = runs["per_year"].to_numpy().reshape(2, -1, seeds, 1)
    block = max(round(math.cbrt(periods)), 1)  # the usual rule
    rows = np.vstack([np.arange(periods), block_indices(periods, block, DRAWS, seed=0)])
    batches = [_leads(returns[..., it], per_year, tail) for it in np.array_split(rows, _BATCHES)]
    draws = pd.concat(batches, ignore_index=True)
    return draws.assign(observed=draws.index == 0, periods=periods, block=block)


def _leads(returns: Floats, per_year: Floats, tail: float) -> pd.DataFrame:
    """From (models, pairs, seeds, draws, T) returns to a row per draw."""
    volatility = returns.std(axis=-1, ddof=1)
    sharpe = np.sqrt(per_year) * returns.mean(axis=-1) / np.where(volatility, volatility, np.nan)
    losses = {name: it.mean(axis=2) for name, it in tail_losses(returns, tail).items()}
    measures = {name: np.log(np.where(it > 0, it, np.nan)) for name, it in losses.items()}
    measures["sharpe"] = sharpe.mean(axis=2)
    return pd.DataFrame({name: pd.DataFrame(it[1] - it[0]).mean() for name, it in measures.items()})


def _paths(
    runs: pd.DataFrame, markets: Mapping[str, Market], settings: KaucicSettings
) -> pd.DataFrame:
    lines = {
        case: median_run(own, by="sharpe")["returns"]
        for case, own in runs.groupby([*PAIR, "method"], sort=False)
    }
    for name, market in markets.items():
        if market.index_returns is not None and settings.draw_index_path:
            lines[name, 0, 0, "index"] = market.index_returns[-settings.backtest.periods :]
    paths = {case: pd.Series(performance.wealth(it).round(3)) for case, it in lines.items()}
    return pd.concat(paths, names=[*PAIR, "method", "period"]).rename("wealth").reset_index()
