"""From stored runs to gaps, ranks and indicators: all that is judged in sample."""

import math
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
from evofolio.evaluation.ranking import Ranking, rank_methods
from evofolio.evaluation.significance import LEVEL
from evofolio.exact.task import TOLERANCE
from evofolio.studies.arena.problems import BASELINE, OURS

PROBLEM = ["dataset", "objective", "k"]
NAMES = {"variance": "Variance", "sharpe": "Sharpe ratio", "semivariance": "Semivariance"}
NAMES |= {"mad": "MAD", "cvar": "CVaR", "var": "VaR"}


@dataclass(frozen=True)
class Scores:
    """`runs` and `hasty`, our solver's at low effort, have a `gap`, and `gaps` at their `times`."""

    problems: pd.DataFrame
    runs: pd.DataFrame
    hasty: pd.DataFrame

    @classmethod
    def of(cls, stored: pd.DataFrame) -> Self:
        proofs, runs, hasty = (
            stored[stored["part"] == part].astype({"k": int})
            for part in ("proof", "contest", "low effort")
        )
        costs = pd.concat([proofs, runs, hasty]).groupby(PROBLEM)["cost"]
        problems = proofs.set_index(PROBLEM)[["assets", "method", "bound"]].astype({"assets": int})
        problems["best"] = costs.min()
        problems["unit"] = unit_of_gap(problems["best"], costs.median().reindex(problems.index))
        problems["open"] = ((problems["best"] - problems["bound"]) / problems["unit"]).clip(lower=0)
        problems["proved"] = problems["open"] <= TOLERANCE
        return cls(problems, _with_gaps(runs, problems), _with_gaps(hasty, problems))

    @cached_property
    def by_problem(self) -> pd.DataFrame:
        """Problems × methods: the mean gap over the seeds."""
        return self.runs.pivot_table("gap", PROBLEM, "method").loc[self.problems.index]

    @cached_property
    def block(self) -> list[str]:
        """What a test pairs: problems, or each seed's runs where no pair could differ on so few."""
        pairs = math.comb(self.runs["method"].nunique(), 2)
        is_enough = pairs * 2.0 ** (1 - len(self.problems)) < LEVEL / 10
        return PROBLEM if is_enough else [*PROBLEM, "repeat"]

    @cached_property
    def by_block(self) -> pd.DataFrame:
        return self.runs.pivot_table("gap", self.block, "method")

    @property
    def blocks_in_words(self) -> str:
        problems = f"{len(self.problems)} problem{'s' * (len(self.problems) > 1)}"
        return problems if self.block == PROBLEM else f"{len(self.by_block)} runs on {problems}"

    @cached_property
    def ranking(self) -> Ranking:
        return rank_methods(self.by_block)

    @property
    def order(self) -> list[str]:
        return list(self.ranking.mean_ranks.index)

    @property
    def rivals(self) -> list[str]:
        return [method for method in self.order if method != OURS]

    @property
    def papers(self) -> list[str]:
        """The papers' algorithms, best first."""
        return [method for method in self.rivals if method != BASELINE]

    @cached_property
    def ours_in_time(self) -> pd.DataFrame:
        """Blocks × rivals: our gap, at the most effort that took no longer than the rival.

        It is infinite where even the low effort took longer.
        """
        seconds = self.runs.pivot_table("seconds", self.block, "method", "median")
        hasty = self.hasty.groupby(self.block).agg({"seconds": "median", "gap": "mean"})
        gaps = {}
        for rival in self.rivals:
            low = hasty["gap"].where(hasty["seconds"] <= seconds[rival], np.inf)
            gaps[rival] = self.by_block[OURS].where(seconds[OURS] <= seconds[rival], low)
        return pd.DataFrame(gaps)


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
