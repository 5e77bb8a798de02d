"""What the backtests earned, and how sure that is. Figures are yearly, after costs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.benchmarking.standings import gap_of, unit_of_gap
from evofolio.data.market import Market
from evofolio.evaluation.bootstrap import difference, resampled_moments
from evofolio.seeds import derive_seed
from evofolio.studies.arena.settings import BACKTESTED, EQUAL_WEIGHTS, OURS, Bootstrap
from evofolio.studies.selection import select


def backtest_scores(
    stored: pd.DataFrame, markets: Mapping[str, Market], bootstrap: Bootstrap
) -> dict[str, pd.DataFrame]:
    """A `gain` is the volatility that our solver saves over a method, or the Sharpe ratio it adds.

    Returns:
        backtests: a row per market, objective and method. `extra_volatility` and `extra_sharpe`
            are over equal weights, each with the `_low` and `_high` ends of its 95% interval.
        draws: for each objective and method, the mean gain over the markets in each resample.
    """
    rows, draws = [], []
    backtests = select(stored, part="backtest")
    for (dataset, objective), runs in backtests.groupby(["dataset", "objective"], sort=False):
        runs = runs.set_index("method").sort_index()
        returns, yearly = np.column_stack(list(runs["returns"])), markets[dataset].periods_per_year
        block, years = min(bootstrap.block, len(returns) // 4), len(returns) / yearly
        seed = derive_seed(0, "arena", "bootstrap", dataset)
        mean, spread = resampled_moments(returns, block, bootstrap.draws, seed)
        mean, spread = yearly * mean, yearly**0.5 * spread
        sharpe = np.divide(mean, spread, out=np.zeros_like(mean), where=spread > 1e-9)
        statistics = {"volatility": spread, "sharpe": sharpe}  # the sample's row, then the draws
        own = runs[["dataset", "objective"]].assign(
            years=years,
            failures=runs["failures"].astype(int),
            turnover=runs["traded"] / 2 / years,
            gap=_mean_gaps(np.column_stack(list(runs["costs"]))),
            mean=mean[0],
        )
        for name, values in statistics.items():
            extra = [
                difference(it, values[:, runs.index.get_loc(EQUAL_WEIGHTS)]) for it in values.T
            ]
            columns = [name, *(f"extra_{name}{end}" for end in ("", "_low", "_high"))]
            own[columns] = np.c_[values[0], [(it.estimate, it.low, it.high) for it in extra]]
        statistic, sign = BACKTESTED[objective]
        judged = pd.DataFrame(statistics[statistic], columns=runs.index)
        gains = sign * judged.rsub(judged[OURS], axis=0)
        gains = gains.mask(gains.abs() < 1e-9, 0.0)  # the same portfolios, but for rounding
        rows.append(own.assign(gain=gains.iloc[0]).reset_index())
        resampled = gains.iloc[1:].drop(columns=OURS).melt(value_name="gain", ignore_index=False)
        draws.append(resampled.rename_axis("draw").assign(objective=objective))
    means = pd.concat(draws).groupby(["objective", "method", "draw"])["gain"].mean()
    return {"backtests": pd.concat(rows), "draws": means.droplevel("draw").reset_index()}


def _mean_gaps(costs: Floats) -> Floats:
    """From (decisions, methods) costs: to the best that any method found for each decision."""
    frame = pd.DataFrame(costs)
    best, usual = frame.min(axis=1).to_numpy()[:, None], frame.median(axis=1).to_numpy()[:, None]
    gaps: Floats = pd.DataFrame(gap_of(costs, best, unit_of_gap(best, usual))).mean().to_numpy()
    return gaps
