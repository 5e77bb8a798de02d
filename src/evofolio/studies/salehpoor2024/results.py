"""The scored experiment, its variations, and the paper's own scores in the same form."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from evofolio.data.market import Market
from evofolio.studies.contents import Stored
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024.cases import (
    KEY_SEARCHERS,
    MAIN,
    METHODS,
    METRICS,
    MORE_LAMBDAS,
    budget_arm,
)
from evofolio.studies.salehpoor2024.plan import SalehpoorSettings
from evofolio.studies.salehpoor2024.scores import (
    CONTEST,
    Contests,
    collect_fronts,
    score_fronts,
    thin_fronts,
    with_gaps,
)


@dataclass(frozen=True)
class SalehpoorResults:
    """`arms` has the searches of each arm. All scores have the form that `score_fronts` gives."""

    settings: SalehpoorSettings
    markets: Mapping[str, Market]
    arms: Mapping[str, pd.DataFrame]
    printed: pd.DataFrame

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The main arm's searches, with their gaps in cost."""
        return with_gaps(self.arms[MAIN])

    @cached_property
    def stored_fronts(self) -> Contests:
        """The main arm's fronts, before thinning."""
        return collect_fronts(self.runs)

    @cached_property
    def contests(self) -> Contests:
        """The fronts that decide the verdicts."""
        return thin_fronts(self.stored_fronts, self.grid)

    @property
    def grid(self) -> float:
        """The grid that decides the verdicts; 0 for none."""
        return self.settings.grid or 0.0

    @property
    def scores(self) -> pd.DataFrame:
        """The scores that decide the verdicts."""
        return self.by_grid[self.grid]

    @cached_property
    def without_gnp(self) -> pd.DataFrame:
        """The scores of the other eight methods among themselves."""
        return score_fronts(self.contests, KEY_SEARCHERS)

    @cached_property
    def by_grid(self) -> dict[float, pd.DataFrame]:
        """The main arm's scores on each grid, the finest first."""
        fronts = self.stored_fronts
        return {grid: score_fronts(thin_fronts(fronts, grid)) for grid in self.settings.grids}

    @cached_property
    def budget(self) -> int:
        """The main arm's evaluations for each λ: under a time limit, their median."""
        return int(self.runs["evaluations"].median())

    @cached_property
    def other_budgets(self) -> dict[int, pd.DataFrame]:
        """The searches of each other budget that was run."""
        arms = {budget: budget_arm(budget) for budget in self.settings.other_budgets}
        return {budget: self.arms[arm] for budget, arm in arms.items() if arm in self.arms}

    @cached_property
    def by_budget(self) -> dict[int, pd.DataFrame]:
        """The scores at each budget, the smallest first."""
        others = {budget: self._score(runs) for budget, runs in self.other_budgets.items()}
        return dict(sorted((others | {self.budget: self.scores}).items()))

    @cached_property
    def by_lambdas(self) -> dict[int, pd.DataFrame]:
        """The first seed's scores for each number of values of λ, the fewest first."""
        scores = {self.settings.lambdas: self.scores.xs(0, level="repeat", drop_level=False)}
        if MORE_LAMBDAS in self.arms:
            runs = pd.concat([self.runs[self.runs["repeat"] == 0], self.arms[MORE_LAMBDAS]])
            count = runs.groupby([*CONTEST, "method"]).size().max()
            scores[int(count)] = self._score(runs)
        return scores

    @cached_property
    def variations(self) -> dict[str, pd.DataFrame]:
        """The scores under each other budget, grid and number of λ, by a phrase that names it."""
        return {
            **{budget_phrase(n): it for n, it in self.by_budget.items() if n != self.budget},
            **{grid_phrase(grid): it for grid, it in self.by_grid.items() if grid != self.grid},
            **{lambdas_phrase(n): it for n, it in list(self.by_lambdas.items())[1:]},
        }

    def _score(self, runs: pd.DataFrame) -> pd.DataFrame:
        return score_fronts(thin_fronts(collect_fronts(runs), self.grid))


def score(stored: Stored) -> SalehpoorResults:
    """Split the stored searches into arms. Those that name no arm are the main one's."""
    assert stored.published is not None
    runs = stored.runs("run")
    arms = {str(arm): part for arm, part in runs.groupby("arm")} if "arm" in runs else {MAIN: runs}
    return SalehpoorResults(stored.settings, stored.markets, arms, printed_scores(stored.published))


def printed_scores(published: Published) -> pd.DataFrame:
    """The metrics of the paper's Tables 4 to 15, and their normalised forms of Tables 16 to 19."""
    rows = published.table(*range(4, 20))
    rows = rows[rows["metric"].isin([*METRICS, *METRICS.values()])].assign(repeat=0)
    return rows.pivot(index=[*CONTEST, "metric"], columns="method", values="value")[METHODS]


def budget_phrase(evaluations: int) -> str:
    """Names a budget within a sentence."""
    return f"with {evaluations:,} evaluations for each λ"


def grid_phrase(grid: float) -> str:
    """Names a grid within a sentence."""
    return f"on a grid of {1 / grid:,.0f} cells a side" if grid else "without thinning"


def lambdas_phrase(count: int) -> str:
    """Names a number of values of λ within a sentence."""
    return f"with {count} values of λ and one seed"
