"""The names that ghadimi2022's released notebooks import."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from evofolio.model.problem import Problem
from evofolio.released.today import todays
from evofolio.studies.ghadimi2022.differences import by_period as by_period
from evofolio.studies.ghadimi2022.grid import search_periods
from evofolio.studies.ghadimi2022.printed import PERIOD_TABLES as PERIOD_TABLES
from evofolio.studies.ghadimi2022.readings import by_reading

SEARCH_FIGURES = {"mv": 6, "var": 7, "cvar": 8}

run_grid = search_periods
run_references = score_periods = score_searches = compared = todays
settings_table = calendar_table = gap_table = time_table = period_table = summary_table = todays
model_test_table = algorithm_test_table = judge_claims = reproduced_cells = todays
gaps = evolution = period_returns = averages = wealth_paths = todays


@dataclass(frozen=True)
class Searcher:
    """An algorithm with its parameters bound, and the most evaluations that it may use."""

    solve: Callable[..., Any]
    budget: int

    def __call__(self, problem: Problem, seed: int) -> Any:
        return self.solve(problem, budget=self.budget, seed=seed)


def results(analysis: Any) -> SimpleNamespace:
    """The runs of the paper as written, and the settings."""
    main = by_reading(analysis.scores["searches"])[""]
    return SimpleNamespace(main=main, settings=analysis.settings)
