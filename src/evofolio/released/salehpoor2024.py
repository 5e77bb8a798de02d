"""What the released notebooks of salehpoor2024 import and read."""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from evofolio.evaluation.claims import Judgement, above, all_of
from evofolio.released.today import todays
from evofolio.studies.reproduced import Published
from evofolio.studies.salehpoor2024 import fronts, ranking, settings

METHODS, METRICS, KEY_SEARCHERS = settings.METHODS, settings.METRICS, settings.KEY_SEARCHERS
by_problem = ranking.by_problem

asset_table = parameter_table = score_table = convergence = frontiers = mean_scores = todays
baseline_table = bound_table = diversification_table = without_gnp_table = todays
significance_table = judge_claims = printed_cells = todays
with_gaps = collect_fronts = score_fronts = todays


class Standing:
    """Where a method stands. `scores` has a row for each problem and a column for each method."""

    def __init__(self, method: str, scores: pd.DataFrame) -> None:
        self._leads = ranking.leads(scores, method)
        self.rank = ranking.rank_of(scores.mean(), method)
        self.rival, self.lead = next(iter(self._leads.items()))

    def highest_mean(self) -> Judgement:
        """Whether it is ahead of every rival."""
        return all_of(map(above, self._leads.values()))


def results(analysis: Any) -> SimpleNamespace:
    """The main arm's fronts and scores, and the paper's."""
    runs = analysis.runs()
    main = runs[runs["arm"] == settings.MAIN] if "arm" in runs else runs
    return SimpleNamespace(
        settings=analysis.settings,
        stored_fronts=fronts.pool_fronts(main),
        scores=ranking.among(analysis.scores["metrics"], "ten"),
        printed=ranking.printed_metrics(Published(analysis.layout.published(settings.KEY))),
    )
