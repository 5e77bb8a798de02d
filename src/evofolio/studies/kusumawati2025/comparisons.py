"""The effects that the claims rest on: between searches by seed, and between strategies by market.

Seeds are the units for a search on a given problem. They say nothing about other years, so a
strategy's risk is compared over drawn markets, or over resampled blocks of its one history.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation.bootstrap import block_indices
from evofolio.evaluation.effects import Effect, mean_effect, resampled_effect
from evofolio.evaluation.performance import max_drawdowns
from evofolio.seeds import derive_seed
from evofolio.studies.kusumawati2025.cases import STUDY
from evofolio.studies.kusumawati2025.plan import BootstrapSettings
from evofolio.studies.kusumawati2025.scores import drawn_again, own_history
from evofolio.studies.selection import select

RISKS = {"var-95": "VaR", "max-drawdown": "maximum drawdown"}
RIVALS = ("ew", "gmv")
_FEWEST_BLOCKS = 4  # a longer block would resample a short history into itself


def runs_of(searches: pd.DataFrame, reading: str, method: str) -> pd.DataFrame:
    """The runs of one search under one reading."""
    return select(searches, reading=reading, method=method)


def concentration_change(runs: pd.DataFrame, across: str, first: str, second: str) -> Effect:
    """How much more concentrated the risk is at `first` than at `second`, as a share.

    Both are values of the column `across`. It is the geometric mean over the datasets and bounds
    in `runs`, with a seed as the unit.
    """
    cases = [key for key in ("dataset", "bounds", "repeat") if key != across]
    logs = np.log(runs.pivot_table("n_hhi", cases, across))
    return mean_effect((logs[first] - logs[second]).groupby("repeat").mean()).map(np.expm1)


def bounds_change(runs: pd.DataFrame) -> Effect:
    """How much more concentrated the risk is long-only than long-short, as a share."""
    return concentration_change(runs, "bounds", "long-only", "long-short")


@dataclass(frozen=True)
class RiskSamples:
    """Each strategy's VaR and maximum drawdown, averaged over the holding lengths.

    Both frames have rows by dataset and sample, and columns by metric and strategy.

    Attributes:
        drawn: a sample is a drawn market.
        resampled: for the other datasets. Sample 0 is the history, and the rest resample it.
        blocks: how many blocks the shortest such history has.
    """

    drawn: pd.DataFrame
    resampled: pd.DataFrame
    blocks: int

    @property
    def datasets(self) -> list[str]:
        """Those with one history, and then those that were drawn again."""
        return [*self.with_one_history, *self.with_draws]

    @property
    def with_one_history(self) -> list[str]:
        """The datasets whose intervals come from the block bootstrap."""
        return list(self.resampled.index.unique(0))

    @property
    def with_draws(self) -> list[str]:
        """The datasets whose intervals come from drawn markets."""
        return list(self.drawn.index.unique(0))

    def excess(
        self, datasets: Collection[str], metric: str, rival: str, strategy: str = "rp-exact"
    ) -> Effect:
        """A strategy's risk less its rival's, in percentage points, over datasets of one kind."""
        is_drawn = set(datasets) <= set(self.with_draws)
        risks = (self.drawn if is_drawn else self.resampled).loc[list(datasets), metric]
        excess = 100 * (risks[strategy] - risks[rival]).groupby(level=1).mean().to_numpy()
        if is_drawn:
            return mean_effect(excess)
        return resampled_effect(excess[0], excess[1:], self.blocks)


def sample_risks(backtests: pd.DataFrame, bootstrap: BootstrapSettings) -> RiskSamples:
    """From scored backtests. All strategies and markets of one length share each draw of blocks."""
    draws = drawn_again(backtests)
    drawn = draws.groupby(["dataset", "draw", "method"], sort=False)[list(RISKS)].mean().unstack()
    histories = own_history(backtests)
    resampled, blocks = {}, []
    for name, runs in histories.groupby("dataset", sort=False):
        if name not in set(draws["dataset"]):
            days = runs["returns"].map(len).min()
            block = min(bootstrap.block, max(days // _FEWEST_BLOCKS, 1))
            seed = derive_seed(0, STUDY, "bootstrap")
            resampled[name] = _resample(runs, block_indices(days, block, bootstrap.resamples, seed))
            blocks.append(-(-days // block))
    frame = pd.concat(resampled) if resampled else drawn.iloc[:0]
    return RiskSamples(drawn, frame, min(blocks, default=0))


def path_risks(returns: Floats) -> dict[str, Floats]:
    """The VaR at 95% and the maximum drawdown of each row of (m, T) returns."""
    return {"var-95": -np.quantile(returns, 0.05, axis=1), "max-drawdown": max_drawdowns(returns)}


def _resample(runs: pd.DataFrame, days: np.ndarray) -> pd.DataFrame:
    """One dataset's samples. A searched strategy takes its seeds in turn, so their noise counts."""
    samples = []
    for (_, method), own in runs.groupby(["rebalance", "method"]):
        paths = np.stack([returns[: days.shape[1]] for returns in own["returns"]])
        seeds = np.arange(len(days))[:, None] % len(paths)
        actual, resampled = path_risks(paths), path_risks(paths[seeds, days])
        risks = {key: np.append(actual[key].mean(), resampled[key]) for key in RISKS}
        samples.append(pd.DataFrame(risks).assign(method=method))
    by_sample = pd.concat(samples).rename_axis("sample").groupby(["sample", "method"])
    return by_sample.mean().unstack()
