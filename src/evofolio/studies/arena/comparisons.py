"""One method against another, with the market as the independent unit.

Problems on one market share their data, so each market gives one value. With too few markets for
an interval, the seeds take their place, and a result speaks of those markets alone.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.standings import market_ranks
from evofolio.evaluation.claims import Judgement, above
from evofolio.evaluation.effects import Effect, mean_effect, resampled_effect, share_effect
from evofolio.studies.arena.scores import as_benchmark
from evofolio.studies.arena.settings import BASELINE, OURS, PROBLEM
from evofolio.studies.selection import select

FEWEST_MARKETS = 3


@dataclass(frozen=True)
class Advantage:
    """How much better the first method does: above `level` is better.

    `by_market` has the same quantity on each market.
    """

    effect: Effect
    by_market: pd.Series
    level: float = 0.0

    @property
    def judgement(self) -> Judgement:
        """The verdict on "the first method is better"."""
        return above(self.effect, self.level)

    @property
    def sign_test(self) -> Judgement:
        """The verdict from the count of markets alone, which assumes no distribution."""
        return above(share_effect(self.by_market > self.level), 0.5)

    @property
    def markets_ahead(self) -> str:
        """Such as "3 of 4"."""
        return f"{(self.by_market > self.level).sum()} of {len(self.by_market)}"


def by_rank(ranked: pd.DataFrame, *left_out: str) -> list[str]:
    """The methods, best first: by the mean rank of their gaps, in which each market counts once."""
    return [method for method in market_ranks(as_benchmark(ranked)) if method not in left_out]


def untuned(ranked: pd.DataFrame) -> list[str]:
    """The algorithms with their authors' settings, best first."""
    return [method for method in by_rank(ranked, OURS, BASELINE) if not method.endswith(TUNED)]


def best_investor(ranked: pd.DataFrame, backtests: pd.DataFrame) -> str:
    """The best ranked of the algorithms that were backtested."""
    return next(it for it in by_rank(ranked, OURS, BASELINE) if it in set(backtests["method"]))


def median_gaps(runs: pd.DataFrame, by: str = "method", gap: str = "gap") -> pd.Series:
    """For each method, the median over the problems of the median gap over the seeds."""
    return runs.groupby(list(dict.fromkeys([by, *PROBLEM])))[gap].median().groupby(by).median()


def unit_of(markets: int) -> str:
    """The column of the runs that names an independent unit."""
    return "dataset" if markets >= FEWEST_MARKETS else "repeat"


def win_rate(first: pd.DataFrame, second: pd.DataFrame) -> Advantage:
    """How often a run of `first` has a smaller gap than one of `second` on the same problem.

    A tie counts half. The interval is Student's on the log odds of each unit, but no narrower
    than the binomial interval of all runs, since units can agree exactly.
    """
    columns = [*PROBLEM, "repeat", "gap"]
    pairs = first[columns].merge(second[columns], on=PROBLEM, suffixes=("", "_rival"))
    unit = unit_of(pairs["dataset"].nunique())
    if unit == "repeat":  # no run may count for two units
        pairs = pairs[pairs["repeat"] == pairs["repeat_rival"]]
    won = (pairs["gap"] < pairs["gap_rival"]) + (pairs["gap"] == pairs["gap_rival"]) / 2
    # Half a run is added to each side, so that a clean sweep has finite odds.
    runs = pairs.drop_duplicates([*PROBLEM, "repeat"]).groupby(unit).size()
    shares = (won.groupby(pairs[unit]).mean() * runs + 0.5) / (runs + 1)
    over_runs = share_effect(np.arange(runs.sum()) < round(won.mean() * runs.sum()))
    effect = _widest(won.mean(), mean_effect(logit(shares)).map(expit), over_runs)
    return Advantage(effect, won.groupby(pairs["dataset"]).mean(), 0.5)


def beats(ranked: pd.DataFrame, first: str, second: str) -> bool:
    """Whether `first` is shown to end nearer the optimum than `second` in most runs."""
    rate = win_rate(select(ranked, method=first), select(ranked, method=second))
    return rate.judgement.verdict == "holds"


def front_lead(fronts: pd.DataFrame, rival: str) -> Advantage:
    """Our frontier's share of the best known hypervolume, less the rival's."""
    shares = fronts.pivot_table("hypervolume", ["dataset", "repeat"], "method")
    lead = shares[OURS] - shares[rival]
    unit = unit_of(fronts["dataset"].nunique())
    return Advantage(mean_effect(lead.groupby(unit).mean()), lead.groupby("dataset").mean())


def backtest_gain(
    backtests: pd.DataFrame, draws: pd.DataFrame, objective: str, other: str
) -> Advantage:
    """Out of sample, the yearly volatility that our solver saves, or the Sharpe ratio it gains.

    Markets overlap in time, so they can agree by shared luck. The interval is therefore the wider
    of two: Student's over the markets, and the block bootstrap of the mean over the markets.
    """
    by_market = select(backtests, objective=objective, method=other).set_index("dataset")["gain"]
    resampled = select(draws, objective=objective, method=other)["gain"]
    effect = resampled_effect(by_market.mean(), resampled, len(by_market))
    if len(by_market) >= FEWEST_MARKETS:
        effect = _widest(effect.estimate, mean_effect(by_market), effect)
    return Advantage(effect, by_market)


def _widest(estimate: float, first: Effect, second: Effect) -> Effect:
    """The estimate, on the units of `first`, with an interval that covers both of theirs."""

    def interval(level: float) -> tuple[float, float]:
        ends = np.array([first.interval(level), second.interval(level)])
        return float(ends.min()), float(ends.max())

    return Effect(float(estimate), first.units, interval)
