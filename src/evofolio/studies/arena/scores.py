"""From stored runs to gaps, ranks and indicators: all that is judged in sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from evofolio.benchmarking.entrants import TUNED
from evofolio.benchmarking.standings import market_ranks, with_gaps, with_status
from evofolio.benchmarking.tasks import OBJECTIVES
from evofolio.evaluation.fronts import (
    best_of,
    hypervolume_ratio,
    igd_plus,
    points_of,
)
from evofolio.studies.arena.grid import BENCHMARK_NAMES
from evofolio.studies.arena.problems import BASELINE, LONG_RUN, OTHER_PARAMETERS, OURS

PROBLEM = ["dataset", "objective", "k"]
NAMES = {name: name.upper().replace("AR", "aR") for name in OBJECTIVES}  # such as MAD and CVaR
NAMES |= {"variance": "Variance", "sharpe": "Sharpe ratio", "semivariance": "Semivariance"}


@dataclass(frozen=True)
class Scores:
    """The contest. Each run has its final `gap`, and its `gaps` at its `times` in CPU seconds.

    Attributes:
        problems: the `best` cost of each, its `bound`, and whether it is `proved`.
        runs: those that are ranked.
        hasty: our solver's at low effort.
        long_runs, changed_runs: some algorithms' with a far larger budget, or other parameters.
    """

    problems: pd.DataFrame
    runs: pd.DataFrame
    hasty: pd.DataFrame
    long_runs: pd.DataFrame
    changed_runs: pd.DataFrame

    @classmethod
    def of(cls, stored: pd.DataFrame) -> Self:
        """Gaps are to the best cost that any run or proof found."""
        proofs, *parts = (
            stored[stored["part"] == part].astype({"k": int})
            for part in ("proof", "contest", "low effort", LONG_RUN, OTHER_PARAMETERS)
        )
        problems = proofs.set_index(PROBLEM)[["assets", "method", "bound"]].astype({"assets": int})
        problems["best"] = pd.concat([proofs, *parts]).groupby(PROBLEM)["cost"].min()
        problems = with_status(problems, parts[0].groupby(PROBLEM)["cost"].median())
        return cls(problems, *(with_gaps(runs, problems) for runs in parts))

    def of_method(self, method: str) -> pd.DataFrame:
        """Its ranked runs."""
        return self.runs[self.runs["method"] == method]

    @property
    def budget(self) -> int:
        """The evaluations that each algorithm has."""
        return int(self.of_method(BASELINE)["evaluations"].max())

    @cached_property
    def by_problem(self) -> pd.DataFrame:
        """Problems × methods: the median gap over the seeds."""
        return (
            self.runs.groupby([*PROBLEM, "method"])["gap"]
            .median()
            .unstack()
            .loc[self.problems.index]
        )

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Markets × methods, best first: the mean rank of the gap over a market's problems."""
        return market_ranks(as_benchmark(self.runs))

    @property
    def order(self) -> list[str]:
        """All methods, best first."""
        return list(self.ranks.columns)

    @property
    def rivals(self) -> list[str]:
        """All methods but our solver, best first."""
        return [method for method in self.order if method != OURS]

    @property
    def contenders(self) -> list[str]:
        """All rivals but random search, best first."""
        return [method for method in self.rivals if method != BASELINE]

    @property
    def untuned(self) -> list[str]:
        """The contenders with their authors' settings, best first."""
        return [method for method in self.contenders if not method.endswith(TUNED)]

    @cached_property
    def at_our_time(self) -> pd.DataFrame:
        """Each rival's runs at their first checkpoint after our solver's median time there.

        On each problem the better of its usual and its long runs count. It is `short` of time
        where none of them lasted so long.
        """
        runs = pd.concat(
            [self.runs[self.runs["method"] != OURS], self.long_runs], ignore_index=True
        )
        runs = runs.join(_median_seconds(self.of_method(OURS)).rename("ours"), on=PROBLEM)
        runs["gap"] = [
            np.append(run.gaps, run.gap)[np.searchsorted(run.times, run.ours)]
            for run in runs.itertuples()
        ]
        each = ["method", *PROBLEM]
        runs["short"] = runs.groupby(each)["seconds"].transform("max") < runs["ours"]
        medians = runs.groupby([*each, "part"], as_index=False)["gap"].median()
        better = medians.sort_values("gap", kind="stable").drop_duplicates(each)
        return runs.merge(better.drop(columns="gap"))

    @cached_property
    def gaps_at_our_time(self) -> pd.Series:
        """Each rival's median gap then, the least first."""
        by_method = self.at_our_time.groupby("method")
        return pd.Series({name: median_gap(runs) for name, runs in by_method}).sort_values()

    def ours_within_time_of(self, rival: str) -> pd.DataFrame:
        """Our runs on each problem, at the most effort that took no longer than the rival.

        Their gap is infinite where even the low effort took longer.
        """
        ours, allowed = self.of_method(OURS), _median_seconds(self.of_method(rival))

        def in_time(effort: pd.DataFrame, runs: pd.DataFrame) -> pd.Series:
            fits = (_median_seconds(effort) <= allowed).rename("fits")
            return runs.join(fits, on=PROBLEM)["fits"]

        hasty = self.hasty[~in_time(ours, self.hasty)]
        hasty = hasty.assign(gap=hasty["gap"].where(in_time(self.hasty, hasty), np.inf))
        return pd.concat([ours[in_time(ours, ours)], hasty])


def median_gap(runs: pd.DataFrame) -> float:
    """The median over the problems, of the median gap over the seeds."""
    return float(runs.groupby(PROBLEM)["gap"].median().median())


def _median_seconds(runs: pd.DataFrame) -> pd.Series:
    return runs.groupby(PROBLEM)["seconds"].median()


def as_benchmark(runs: pd.DataFrame) -> pd.DataFrame:
    """With the columns that the benchmark's standings and curves read."""
    runs = runs.assign(evaluations=runs["evaluations"].mask(runs["method"] == OURS, 0))
    problem = runs["dataset"] + "/" + runs["objective"] + "/" + runs["k"].astype(str)
    counts = [np.round(run.evaluations * run.times / run.seconds) for run in runs.itertuples()]
    return runs.rename(columns=BENCHMARK_NAMES).assign(problem=problem, counts=counts)


def score_fronts(stored: pd.DataFrame) -> pd.DataFrame:
    """Against the best points that any run found on the same market."""
    fronts = stored[stored["part"] == "front"].reset_index(drop=True)
    points = [points_of(row.risk, row.reward) for row in fronts.itertuples()]
    by_market = fronts.groupby("dataset").indices.items()
    references = {name: best_of(points[row] for row in rows) for name, rows in by_market}
    pairs = list(zip(points, (references[name] for name in fronts["dataset"]), strict=True))
    return fronts.assign(
        hypervolume=[hypervolume_ratio(*pair) for pair in pairs],
        distance=[igd_plus(*pair) for pair in pairs],
        size=list(map(len, points)),
    )
