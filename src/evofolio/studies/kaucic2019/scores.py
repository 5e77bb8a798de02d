"""The paper's measures, for each stored run."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.evaluation.contribution_rate import contribution_rates
from evofolio.evaluation.fronts import (
    best_of,
    hypervolume_ratio,
    points_of,
)
from evofolio.model.risk import Quantile, value_at_risk
from evofolio.studies.kaucic2019.cases import ADOPTED, WITH_PARITY, WITHOUT_PARITY

INSTANCE = ["dataset", "k"]


def score_fronts(runs: pd.DataFrame, instances: list[tuple[str, int]], size: int) -> pd.DataFrame:
    """The adopted readings' runs, in the order of `instances`. `size` is the archive's capacity."""
    margin = math.sqrt(2) / max(size - 1, 1)  # eq. 38
    cases = runs[runs["reading"] == ADOPTED].groupby(INSTANCE)
    scored = [_score_instance(cases.get_group(instance), margin) for instance in instances]
    return pd.concat(scored, ignore_index=True)


def _score_instance(runs: pd.DataFrame, margin: float) -> pd.DataFrame:
    points = list(map(points_of, runs["variance"], runs["reward"]))
    best_known = best_of(points)
    runs = runs.assign(
        points=points,
        archive=[len(front) for front in points],
        mean_hhi=runs["hhi"].map(np.mean),
        hypervolume=[hypervolume_ratio(front, best_known) for front in points],
    )
    for rivals in WITH_PARITY, WITHOUT_PARITY:
        for _, pool in runs[runs["method"].isin(rivals)].groupby("repeat"):
            runs.loc[pool.index, "cr"] = contribution_rates(pool["points"].tolist(), margin)
    return runs


def score_backtests(runs: pd.DataFrame, markets: Mapping[str, Market], tail: float) -> pd.DataFrame:
    runs = runs[(runs["reading"] == ADOPTED) & (runs["repeat"] == 0)]
    scores = [
        score_returns(returns, markets[name].periods_per_year, tail)
        for name, returns in zip(runs["dataset"], runs["returns"], strict=True)
    ]
    return runs.join(pd.DataFrame(scores, index=runs.index))


def score_returns(returns: Floats, periods_per_year: int, tail: float) -> dict[str, float]:
    """Eqs. 41 to 46. VaR is the ⌊α(T − 1)⌋-th worst return, and CVaR the mean up to it."""
    share = tail * (len(returns) - 1) / len(returns)
    loss = value_at_risk(returns, 1 - share, Quantile.FLOOR)
    return {
        "sharpe": performance.sharpe(returns, periods_per_year),
        "omega": performance.omega(returns),
        "payoff": performance.payoff(returns),
        "max-drawdown": performance.max_drawdown(returns),
        "var": loss,
        "cvar": -float(returns[returns <= -loss].mean()),
    }
