"""The size of each difference that the paper claims, with its interval.

All but `over_time` take tables of means, so they serve the paper's numbers as they do ours.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation.bootstrap import block_indices
from evofolio.evaluation.effects import Effect, mean_effect, resampled_effect
from evofolio.studies.kaucic2019.cases import PARITY, PLAIN
from evofolio.studies.kaucic2019.scores import INSTANCE, LOSSES, PAIR, tail_losses

Unit = Sequence[str]
"""The index levels that name an independent unit: INSTANCE or MARKET."""

MARKET = ["dataset"]
DRAWS = 2000
_BATCHES = 20  # of draws, to bound the memory


def front_means(fronts: pd.DataFrame) -> pd.DataFrame:
    """A row per instance, and a column per measure and solver. `hhi` pools all portfolios."""
    runs = fronts.assign(hhi=fronts["hhi"].map(np.sum))
    means = runs.groupby([*INSTANCE, "method"], sort=False)[["archive", "hhi", "cr"]].mean()
    return _by_method(means.assign(hhi=means["hhi"] / means["archive"]))


def backtest_means(backtests: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    """A row per pair of backtests, and a column per measure and model, over the seeds."""
    measures = ["sharpe", "omega", "payoff", *LOSSES, "di", "turnover"]
    return _by_method(backtests.groupby([*PAIR, "method"], sort=False)[measures].agg(statistic))


def change(
    means: pd.DataFrame,
    measures: str | Sequence[str],
    method: str = PARITY,
    rival: str = PLAIN,
    unit: Unit = INSTANCE,
) -> Effect:
    """The geometric mean of `method` over `rival`, less one. Values up to zero are left out."""
    names = [measures] if isinstance(measures, str) else measures
    logs = pd.concat([_log(means[name, method]) - _log(means[name, rival]) for name in names])
    return mean_effect(logs.groupby(level=list(unit)).mean()).map(np.expm1)


def difference(
    means: pd.DataFrame,
    measure: str,
    method: str = PARITY,
    rival: str = PLAIN,
    unit: Unit = INSTANCE,
) -> Effect:
    """The mean of `method` less `rival`."""
    lead = means[measure, method] - means[measure, rival]
    return mean_effect(lead.groupby(level=list(unit)).mean())


def over_time(backtests: pd.DataFrame) -> dict[str, Effect]:
    """What parity changes, with intervals from a circular block bootstrap of the tested periods.

    Each of LOSSES is a `change`, "losses" is that of all three, and "sharpe" is a `difference`.
    All backtests share each draw of periods, since they are no independent samples of them.
    """
    runs = backtests.sort_values(["method", *PAIR, "repeat"])
    periods, seeds = len(runs["returns"].iloc[0]), runs["repeat"].nunique()
    returns = np.stack(runs["returns"].tolist()).reshape(2, -1, seeds, periods)  # PLAIN is first
    per_year = runs["per_year"].to_numpy().reshape(2, -1, seeds, 1)
    block = block_length(periods)
    rows = np.vstack([np.arange(periods), block_indices(periods, block, DRAWS, seed=0)])
    batches = [
        _parity_effects(returns[..., batch], per_year, runs["tail"].iloc[0])
        for batch in np.array_split(rows, _BATCHES)
    ]
    draws = pd.concat(batches, ignore_index=True)
    draws["losses"] = draws[LOSSES].mean(axis=1)
    draws[[*LOSSES, "losses"]] = np.expm1(draws[[*LOSSES, "losses"]])
    return {
        name: resampled_effect(values[0], values[1:], math.ceil(periods / block))
        for name, values in draws.items()
    }


def block_length(periods: int) -> int:
    """The cube root of the number of periods, which is the usual rule."""
    return max(round(math.cbrt(periods)), 1)


def _parity_effects(returns: Floats, per_year: Floats, tail: float) -> pd.DataFrame:
    """From (models, pairs, seeds, draws, T) returns to a row per draw."""

    def lead(values: Floats, scale: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.Series:
        plain, parity = (scale(pd.DataFrame(model.mean(axis=1))) for model in values)
        return (parity - plain).mean()

    effects = {name: lead(losses, _log) for name, losses in tail_losses(returns, tail).items()}
    volatility = returns.std(axis=-1, ddof=1)
    sharpe = np.sqrt(per_year) * returns.mean(axis=-1) / np.where(volatility, volatility, np.nan)
    return pd.DataFrame(effects | {"sharpe": lead(sharpe, pd.DataFrame)})


def _log(values: pd.DataFrame) -> pd.DataFrame:
    return np.log(values.where(values > 0))


def _by_method(values: pd.DataFrame) -> pd.DataFrame:
    wide = values.rename_axis(columns="metric").unstack("method")
    return wide.reindex(values.index.droplevel("method").unique())
