"""The samples that Tables 2 and 3 compare, and their tests."""

from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from evofolio.evaluation.significance import Outcome, normal_score, rank_sum, signed_rank
from evofolio.studies.ghadimi2022.experiment import RISKS
from evofolio.studies.ghadimi2022.scores import by_period


@dataclass(frozen=True)
class RankTests:
    """The paper's rank-sum test, and the signed-rank test that the paired periods call for."""

    unpaired: Outcome
    paired: Outcome

    @property
    def printed(self) -> dict[str, float]:
        """The three numbers that the paper prints of its test."""
        test = self.unpaired
        return {"rank-sum": test.statistic, "z": normal_score(test), "p-value": test.p_value}


Contests = dict[tuple[str, str, str], RankTests]
"""By dataset, risk model, and what that is set against: another model, or the GA."""


def contest(first: pd.Series, second: pd.Series) -> RankTests:
    """Both tests of two samples over the same periods."""
    return RankTests(rank_sum(first, second), signed_rank(first, second))


def between_models(runs: pd.DataFrame, column: str = "sharpe") -> Contests:
    """Table 2, from one run of DE for each model and period."""
    contests = {}
    for name, own in runs[runs["method"] == "de"].groupby("dataset", sort=False):
        samples = by_period(own, column, "risk")
        for first, second in combinations(RISKS, 2):
            contests[name, first, second] = contest(samples[first], samples[second])
    return contests


def between_algorithms(runs: pd.DataFrame) -> Contests:
    """Table 3, from one run of each algorithm for each model and period."""
    contests = {}
    for name, own in runs.groupby("dataset", sort=False):
        for risk in RISKS:
            samples = by_period(own[own["risk"] == risk], "sharpe", "method")
            contests[name, risk, "ga"] = contest(samples["de"], samples["ga"])
    return contests
