"""Our means and the paper's in one shape, and the size of each difference with its interval."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evofolio.evaluation.effects import Effect, mean_effect, resampled_effect
from evofolio.studies.kaucic2019.settings import (
    INSTANCE,
    LATE,
    LOSSES,
    METHODS,
    PAIR,
    PARITY,
    PLAIN,
    SOLVER_OF,
    WITH_PARITY,
    WITHOUT_PARITY,
    touching,
)
from evofolio.studies.reproduced import Published

HOLDS = {"weekly": 1, "monthly": 4}
BACKTEST_MEASURES = ["sharpe", "omega", "payoff", *LOSSES, "di", "di-over-n", "turnover"]
COLUMN_OF = {
    **{name: name for name in ("sharpe", "omega", "max-drawdown", "di", "turnover")},
    **{f"{name}-10": name for name in ("var", "cvar")},
    **{f"{name}-mean": name for name in ("hhi", "cr")},
    **{f"{name}-std": f"{name}_std" for name in ("hhi", "cr")},
    "archive-size-mean": "archive",
    "cpu-seconds-mean": "seconds",
}
"""From the name of a printed measure to the column of our scores that has it as written."""

OUTLYING = 0.75
"""A printed ratio of CVaRs below this is an outlier. None lies between 0.65 and 0.87."""


def fronts_under(fronts: pd.DataFrame, reading: str = "") -> pd.DataFrame:
    """The rows of a table of solvers that belong to a reading of the whole paper."""
    own = {it: touching(reading, *pool) for pool in (WITH_PARITY, WITHOUT_PARITY) for it in pool}
    return fronts[fronts["reading"] == fronts["method"].map(lambda it: own.get(it, ""))]


def front_means(fronts: pd.DataFrame, reading: str = "") -> pd.DataFrame:
    """A row per instance, and a column per measure and solver of the paper."""
    rows = fronts_under(fronts[fronts["method"].isin(METHODS)], reading)
    return wide(rows, INSTANCE, ["archive", "hhi", "hhi_std", "cr", "cr_std"])


def backtest_means(backtests: pd.DataFrame, reading: str = "") -> pd.DataFrame:
    """A row per pair of backtests of the last periods, and a column per measure and model."""
    rows = backtests[~backtests["whole_history"] & (backtests["reading"] == _of_models(reading))]
    means = rows.groupby([*PAIR, "method"], as_index=False, sort=False)[BACKTEST_MEASURES].mean()
    return wide(means, PAIR, BACKTEST_MEASURES)


def wide(rows: pd.DataFrame, index: list[str], measures: str | list[str]) -> pd.DataFrame:
    """A column for each method, under each measure if there are several. The order is kept."""
    frame = rows.pivot(index=index, columns="method", values=measures)
    methods = rows["method"].unique()
    order = methods if isinstance(measures, str) else [(m, it) for m in measures for it in methods]
    return frame.loc[pd.MultiIndex.from_frame(rows[index]).unique(), order]


def printed_means(published: Published, of_backtests: bool = False) -> pd.DataFrame | None:
    """All that the paper prints, as `front_means` or `backtest_means` gives ours."""
    if not published:
        return None
    rows = published.table(*(range(11, 17) if of_backtests else (4, 5, 7, 10)))
    rows = rows.assign(metric=rows["metric"].map(COLUMN_OF)).dropna(subset="metric")
    if of_backtests:
        rows["rebalance"] = rows["rebalance"].map(HOLDS)
    index = PAIR if of_backtests else INSTANCE
    return rows.pivot(index=index, columns=["metric", "method"], values="value")


def printed_pairs(published: Published, ours: pd.DataFrame) -> pd.DataFrame:
    """The printed values of the pairs in our `backtest_means`. There may be none."""
    theirs = printed_means(published, of_backtests=True)
    return ours[:0] if theirs is None else theirs.loc[ours.index[ours.index.isin(theirs.index)]]


def is_outlying(printed: pd.DataFrame) -> pd.Series:
    """For each printed pair of backtests, whether parity cuts CVaR by more than a quarter."""
    return printed["cvar", PARITY] < OUTLYING * printed["cvar", PLAIN]


def change(
    means: pd.DataFrame,
    measure: str,
    method: str = PARITY,
    rival: str = PLAIN,
    unit: Sequence[str] = INSTANCE,
) -> Effect:
    """The geometric mean of `method` over `rival`, less one. Values up to zero are left out."""
    logs = np.log(means[[measure]].where(lambda it: it > 0))
    return difference(logs, measure, method, rival, unit).map(np.expm1)


def difference(
    means: pd.DataFrame,
    measure: str,
    method: str = PARITY,
    rival: str = PLAIN,
    unit: Sequence[str] = INSTANCE,
) -> Effect:
    """The mean of `method` less `rival`. `unit` names the index levels that are independent."""
    lead = means[measure, method] - means[measure, rival]
    return mean_effect(lead.groupby(level=list(unit)).mean())


def over_time(draws: pd.DataFrame, reading: str = "", history: bool = False) -> dict[str, Effect]:
    """What parity changes in each loss, all three `losses`, and the Sharpe ratio, if that was run.

    Histories overlap, so their draws are averaged in sorted order, as if the markets moved as one.
    """
    name = touching(reading, *SOLVER_OF.values()) if history else _of_models(reading)
    draws = draws[(draws["reading"] == name) & ((draws["history_of"] != "") == history)]
    if draws.empty:
        return {}
    draws = draws.assign(losses=draws[LOSSES].mean(axis="columns"))
    observed, spans = draws[draws["observed"]], draws[~draws["observed"]].groupby("history_of")
    blocks = int(np.ceil(observed["periods"] / observed["block"]).max())
    effects = {}
    for measure in [*LOSSES, "losses", "sharpe"]:
        pooled = np.mean([np.sort(own) for _, own in spans[measure]], axis=0)
        effect = resampled_effect(observed[measure].mean(), pooled, blocks)
        effects[measure] = effect if measure == "sharpe" else effect.map(np.expm1)
    return effects


def _of_models(reading: str) -> str:
    late = LATE * (LATE in reading.split("+"))
    return "+".join(filter(None, [touching(reading, *SOLVER_OF.values()), late]))
