"""What tables, figures, cells and claims share: the paper's numbers in our form, and the effects.

Seeds are the units for a search on a given problem. They say nothing about other years, so a
strategy's risk is compared over drawn markets, or over resampled blocks of its one history.
"""

import numpy as np
import pandas as pd

from evofolio.evaluation.effects import Effect, mean_effect, resampled_effect
from evofolio.studies.kusumawati2025.names import METRICS
from evofolio.studies.reproduced import Published

PAPER_ASSETS = {"real-jii": 27, "real-idx": 75, "sim-jii": 27, "sim-idx": 75}
PAPER_TABLES = {60: 6, 120: 7}  # by the days between two trades
AS_WRITTEN = {"ew": "ew", "rp": "rp-exact", "gmv": "gmv"}  # our strategy for each of the paper's
SEARCHED = {"pso-rescaled": "rp", "pso-on-budget": "rp-on-budget"}  # the strategy of each swarm
RISKS, RIVALS = ("var-95", "max-drawdown"), ("ew", "gmv")


def printed_searches(published: Published) -> pd.DataFrame | None:
    """Table 5: a row for each dataset, bound and algorithm, with its concentration `n_hhi`."""
    rows = published.table(5).query("metric == 'hhi'")
    return (
        rows.assign(n_hhi=rows["value"] * rows["dataset"].map(PAPER_ASSETS)) if published else None
    )


def restated(searches: pd.DataFrame) -> pd.DataFrame:
    """The runs, with the `hhi` and `mse` of their concentration at the paper's number of assets."""
    size = searches["dataset"].map(PAPER_ASSETS).astype(float).fillna(searches["assets"])
    mse = searches["mse"] * (searches["assets"] / size) ** 2
    return searches.assign(hhi=searches["n_hhi"] / size, mse=mse)


def performance(backtests: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The median and the standard deviation of each measure, by dataset, holding and strategy.

    They are over the drawn markets where a dataset has them, and else over the seeds. A swarm
    runs on few draws, so its median is cleared of their luck, which exact risk parity shows.
    """
    is_drawn = backtests.groupby("dataset")["draw"].transform("max") > 0
    case = ["dataset", "rebalance"]
    runs = backtests[(backtests["draw"] > 0) == is_drawn].set_index([*case, "draw", "method"])
    values = runs[list(METRICS)].astype(float)
    exact = values.xs("rp-exact", level="method")
    luck = exact - exact.groupby(case).transform("median")
    cleared = values - luck.reindex(values.index.droplevel("method")).to_numpy()
    is_searched = pd.Series(values.index.isin(SEARCHED.values(), level="method"), values.index)
    medians = values.mask(is_searched, cleared, axis=0).groupby([*case, "method"]).median()
    return medians, values.groupby([*case, "method"]).std().fillna(0.0)


def concentration_change(runs: pd.DataFrame, across: str, first: str, second: str) -> Effect:
    """How much more concentrated the risk is at `first` than at `second`, as a share.

    Both are values of the column `across`. It is the geometric mean over the datasets and bounds
    in `runs`, with a seed as the unit.
    """
    cases = [key for key in ("dataset", "bounds", "repeat") if key != across]
    logs = np.log(runs.groupby([*cases, across])["n_hhi"].mean().unstack())
    return mean_effect((logs[first] - logs[second]).groupby("repeat").mean()).map(np.expm1)


def excess(risks: pd.DataFrame, rival: str, strategy: str = "rp-exact") -> Effect:
    """A strategy's risk less its rival's, in percentage points.

    `risks` holds one metric, of datasets that were all drawn again or all resampled.
    """
    gaps = (risks[strategy] - risks[rival]).astype(float).groupby(risks["sample"]).mean()
    if blocks := int(risks["blocks"].min()):
        return resampled_effect(gaps.iloc[0], gaps.iloc[1:], blocks)
    return mean_effect(gaps)
