"""What the backtests earned, and how sure that is. Figures are yearly, after costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.benchmarking.standings import gap_of, unit_of_gap
from evofolio.data.market import Market
from evofolio.evaluation.bootstrap import difference, resampled_moments
from evofolio.evaluation.effects import Effect
from evofolio.seeds import derive_seed
from evofolio.studies.arena.plan import Bootstrap

# What an investor with each objective hopes for, and whether less of it is better.
HOPES = {"variance": ("volatility", True), "sharpe": ("sharpe", False)}


@dataclass(frozen=True)
class Backtests:
    """All methods on one market and objective. A statistic has the sample's row, then the draws."""

    dataset: str
    objective: str
    years: float
    facts: pd.DataFrame  # by method: in-sample gap, yearly turnover, failed decisions
    statistics: Mapping[str, pd.DataFrame]  # "mean", "volatility" and "sharpe"

    def compare(self, statistic: str, first: str, second: str) -> Effect:
        """The statistic of `first` less that of `second`, with its bootstrap interval."""
        draws = self.statistics[statistic]
        return difference(draws[first].to_numpy(), draws[second].to_numpy())


def score_backtests(
    stored: pd.DataFrame, markets: Mapping[str, Market], bootstrap: Bootstrap
) -> list[Backtests]:
    """The Backtests of each market and objective among the stored runs."""
    trials = []
    backtests = stored[stored["part"] == "backtest"]
    for (dataset, objective), runs in backtests.groupby(["dataset", "objective"], sort=False):
        runs = runs.set_index("method").sort_index()
        returns, yearly = np.column_stack(list(runs["returns"])), markets[dataset].periods_per_year
        block, years = min(bootstrap.block, len(returns) // 4), len(returns) / yearly
        seed = derive_seed(0, "arena", "bootstrap", dataset)
        mean, spread = resampled_moments(returns, block, bootstrap.draws, seed)
        mean, spread = yearly * mean, yearly**0.5 * spread
        sharpe = np.divide(mean, spread, out=np.zeros_like(mean), where=spread > 1e-9)
        statistics = {"mean": mean, "volatility": spread, "sharpe": sharpe}
        facts = runs[["failures"]].astype(int).assign(turnover=runs["traded"] / 2 / years)
        facts["gap"] = _mean_gaps(np.column_stack(list(runs["costs"])))
        frames = {name: pd.DataFrame(it, columns=runs.index) for name, it in statistics.items()}
        trials.append(Backtests(dataset, objective, years, facts, frames))
    return trials


def best_investor(trials: Sequence[Backtests], order: Sequence[str]) -> str:
    """The first of these methods that was backtested."""
    return next(method for method in order if method in trials[0].facts.index)


def _mean_gaps(costs: Floats) -> Floats:
    """From (decisions, methods) costs: to the best that any method found for each decision."""
    frame = pd.DataFrame(costs)
    best, usual = frame.min(axis=1).to_numpy()[:, None], frame.median(axis=1).to_numpy()[:, None]
    gaps: Floats = pd.DataFrame(gap_of(costs, best, unit_of_gap(best, usual))).mean().to_numpy()
    return gaps
