"""The paper's measures, for each stored run."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.data.market import Market
from evofolio.evaluation import performance
from evofolio.evaluation.contribution_rate import contribution_rates
from evofolio.evaluation.fronts import best_of, hypervolume_ratio, points_of
from evofolio.studies.kaucic2019.cases import ADOPTED, WITH_PARITY, WITHOUT_PARITY

INSTANCE = ["dataset", "k"]
PAIR = [*INSTANCE, "rebalance"]  # names a backtest with parity and its twin without
LOSSES = ["max-drawdown", "var", "cvar"]


def under_reading(runs: pd.DataFrame, reading: str) -> pd.DataFrame:
    """The runs of one reading, and as many adopted runs of each method that it leaves unchanged."""
    own = runs["reading"] == reading
    shared = (runs["reading"] == ADOPTED) & ~runs["method"].isin(runs["method"][own])
    return runs[own | shared & runs["repeat"].isin(runs["repeat"][own])]


def score_fronts(
    runs: pd.DataFrame, instances: list[tuple[str, int]], size: int, reading: str = ADOPTED
) -> pd.DataFrame:
    """One reading's runs, in the order of `instances`. `size` is the archive's capacity.

    Each run gains its (m, 2) `points`, their number `archive`, its contribution rate `cr`, and its
    `hypervolume` as a share of that of all the instance's runs together.
    """
    margin = math.sqrt(2) / max(size - 1, 1)  # eq. 38
    cases = under_reading(runs, reading).groupby(INSTANCE)
    scored = [_score_instance(cases.get_group(instance), margin) for instance in instances]
    return pd.concat(scored, ignore_index=True)


def _score_instance(runs: pd.DataFrame, margin: float) -> pd.DataFrame:
    points = list(map(points_of, runs["variance"], runs["reward"]))
    best_known, rates = best_of(points), np.empty(len(runs))
    for rivals in WITH_PARITY, WITHOUT_PARITY:
        competing = runs["method"].isin(rivals).to_numpy()
        for repeat in runs["repeat"].unique():
            pool = np.flatnonzero(competing & (runs["repeat"].to_numpy() == repeat))
            rates[pool] = contribution_rates([points[run] for run in pool], margin)
    return runs.assign(
        points=points,
        archive=[len(front) for front in points],
        hypervolume=[hypervolume_ratio(front, best_known) for front in points],
        cr=rates,
    )


def score_backtests(
    runs: pd.DataFrame, markets: Mapping[str, Market], tail: float, reading: str = ADOPTED
) -> pd.DataFrame:
    """One reading's backtests with `score_returns`, and the `tail` and `per_year` that it used."""
    if "reading" not in runs:  # stored when each backtest ran once
        runs = runs.assign(reading=ADOPTED, repeat=0)
    runs = under_reading(runs, reading)
    runs = runs[runs["rebalance"].isin(runs["rebalance"][runs["reading"] == reading])]
    places = {name: place for place, name in enumerate(markets)}
    runs = runs.sort_values("dataset", key=lambda names: names.map(places), kind="stable")
    per_year = [markets[name].periods_per_year for name in runs["dataset"]]
    scores = [score_returns(*run, tail) for run in zip(runs["returns"], per_year, strict=True)]
    return runs.assign(tail=tail, per_year=per_year).join(pd.DataFrame(scores, index=runs.index))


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
