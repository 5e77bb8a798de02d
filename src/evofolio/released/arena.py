"""What the arena's released notebooks import, and read of its results."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Self

import pandas as pd

from evofolio.released.today import todays
from evofolio.studies.arena.comparisons import Advantage, backtest_gain, by_rank
from evofolio.studies.arena.fronts import run_fronts as run_fronts
from evofolio.studies.arena.scores import contest_scores
from evofolio.studies.arena.settings import BASELINE, OURS
from evofolio.studies.arena.settings import EQUAL_WEIGHTS as EQUAL_WEIGHTS
from evofolio.studies.arena.settings import Contest as Contest
from evofolio.studies.arena.settings import Ground as Ground
from evofolio.studies.arena.settings import Proofs as Proofs
from evofolio.studies.arena.solver import hold_equally as hold_equally
from evofolio.studies.arena.solver import run_proofs as run_proofs
from evofolio.studies.selection import select

answer_table = backtest_table = equal_time_table = front_table = gap_table = todays
market_table = problem_table = ranking_table = settings_table = todays
critical_difference = front_shapes = gap_against_profit = gap_against_time = gap_by_run = todays
judge_claims = score_backtests = todays


@dataclass(frozen=True)
class _RankedRuns:
    runs: pd.DataFrame

    @classmethod
    def of(cls, stored: pd.DataFrame) -> Self:
        return cls(contest_scores(stored, int(stored["evaluations"].max()))["ranked"])

    def of_method(self, method: str) -> pd.DataFrame:
        return select(self.runs, method=method)

    @property
    def order(self) -> list[str]:
        return by_rank(self.runs)

    @property
    def contenders(self) -> list[str]:
        return by_rank(self.runs, OURS, BASELINE)


Scores = _RankedRuns


def later_gain(trials: dict[str, pd.DataFrame], objective: str, other: str) -> Advantage:
    """`backtest_gain`, on the `trials` of `results`."""
    return backtest_gain(trials["backtests"], trials["draws"], objective, other)


def results(analysis: Any) -> SimpleNamespace:
    """The contest's `scores`, and the backtests as `trials`."""
    return SimpleNamespace(scores=Scores(analysis.scores["ranked"]), trials=analysis.scores)
