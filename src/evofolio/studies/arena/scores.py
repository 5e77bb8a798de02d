"""From stored runs to gaps, ranks and indicators: all that is judged in sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from evofolio.arrays import Floats
from evofolio.evaluation.fronts import (
    best_of,
    hypervolume_ratio,
    igd_plus,
    points_of,
)
from evofolio.model.solution import TOLERANCE
from evofolio.studies.arena.problems import BASELINE, LONG_RUN, OBJECTIVES, OTHER_PARAMETERS, OURS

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
        usual = parts[0].groupby(PROBLEM)["cost"].median().reindex(problems.index)
        problems["unit"] = unit_of_gap(problems["best"], usual)
        problems["open"] = ((problems["best"] - problems["bound"]) / problems["unit"]).clip(lower=0)
        problems["proved"] = problems["open"] <= TOLERANCE
        return cls(problems, *(_with_gaps(runs, problems) for runs in parts))

    def of_method(self, method: str) -> pd.DataFrame:
        """Its ranked runs."""
        return self.runs[self.runs["method"] == method]

    @property
    def budget(self) -> int:
        """The evaluations that each algorithm has."""
        return int(self.of_method(BASELINE)["evaluations"].max())

    @cached_property
    def by_problem(self) -> pd.DataFrame:
        """Problems × methods: the mean gap over the seeds."""
        return self.runs.pivot_table("gap", PROBLEM, "method").loc[self.problems.index]

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Markets × methods, best first: the mean rank of the gap over a market's problems."""
        ranks = self.by_problem.rank(axis=1).groupby("dataset", sort=False).mean()
        return ranks[ranks.mean().sort_values(kind="stable").index]

    @property
    def order(self) -> list[str]:
        """All methods, best first."""
        return list(self.ranks.columns)

    @property
    def rivals(self) -> list[str]:
        """All methods but our solver, best first."""
        return [method for method in self.order if method != OURS]

    @property
    def papers(self) -> list[str]:
        """The papers' algorithms, best first."""
        return [method for method in self.rivals if method != BASELINE]

    @cached_property
    def at_our_time(self) -> pd.DataFrame:
        """The long runs, stopped on each problem at our solver's median time on that problem."""
        return self._stopped(_median_seconds(self.of_method(OURS)))

    @cached_property
    def at_our_median_time(self) -> pd.DataFrame:
        """The long runs, all stopped at the median time of all our solver's runs."""
        seconds = self.of_method(OURS)["seconds"].median()
        return self._stopped(pd.Series(seconds, self.problems.index))

    def _stopped(self, seconds: pd.Series) -> pd.DataFrame:
        """At the first checkpoint after each problem's `seconds`. A `short` run ended earlier."""
        runs = self.long_runs.join(seconds.rename("ours"), on=PROBLEM)
        stops = [
            (run, min(np.searchsorted(run.times, run.ours), len(run.times) - 1))
            for run in runs.itertuples()
        ]
        return runs.assign(
            short=runs["seconds"] < runs["ours"],
            gap=[run.gaps[stop] for run, stop in stops],
            seconds=[run.times[stop] for run, stop in stops],
            evaluations=[run.evaluations * run.times[stop] / run.times[-1] for run, stop in stops],
        )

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
    """The median over the problems, of the mean gap over the seeds."""
    return float(runs.groupby(PROBLEM)["gap"].mean().median())


def _median_seconds(runs: pd.DataFrame) -> pd.Series:
    return runs.groupby(PROBLEM)["seconds"].median()


def unit_of_gap(best: Floats, usual: Floats) -> Floats:
    """|best|, unless that is nearly 0 beside the usual cost."""
    unit: Floats = np.maximum(np.maximum(np.abs(best), 1e-3 * np.abs(usual)), 1e-300)
    return unit


def gap_of(costs: Floats, best: Floats, unit: Floats) -> Floats:
    """Gaps within the tolerance of a proof are ties."""
    gaps = (costs - best) / unit
    return np.where(gaps <= TOLERANCE, 0.0, gaps)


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


def _with_gaps(runs: pd.DataFrame, problems: pd.DataFrame) -> pd.DataFrame:
    runs = runs.join(problems[["best", "unit", "proved"]], on=PROBLEM)
    return runs.assign(
        gap=gap_of(runs["cost"], runs["best"], runs["unit"]),
        gaps=[gap_of(run.costs, run.best, run.unit) for run in runs.itertuples()],
    )
