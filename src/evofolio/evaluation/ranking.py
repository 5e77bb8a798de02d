"""Ranking many methods over many problems: Friedman's test, and then which pairs differ.

Pairs are tested by signed ranks, with Holm's correction. Unlike a test of mean ranks, that does not
depend on which other methods took part (Benavoli, Corani and Mangili, 2016).
"""

from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from evofolio.evaluation.significance import LEVEL, Outcome, friedman, holm, signed_rank


@dataclass(frozen=True)
class Ranking:
    """The methods' mean ranks, Friedman's test of them all, and the test of each pair."""

    mean_ranks: pd.Series  # by method, best first
    overall: Outcome
    p_values: pd.DataFrame  # methods × methods, adjusted

    def differ(self, first: str, second: str) -> bool:
        """Whether both the overall test and this pair's are significant."""
        return bool(self.overall.p_value < LEVEL and self.p_values.loc[first, second] < LEVEL)

    def groups(self) -> list[list[str]]:
        """The longest runs of neighbours in which no two differ."""
        order, groups, reached = list(self.mean_ranks.index), [], 0
        for start in range(len(order)):
            stop = start + 1
            while stop < len(order) and not any(
                self.differ(order[stop], member) for member in order[start:stop]
            ):
                stop += 1
            if stop > max(reached, start + 1):
                groups.append(order[start:stop])
            reached = max(reached, stop)
        return groups


def rank_methods(scores: pd.DataFrame) -> Ranking:
    """`scores` has a row for each problem and a column for each method. Lower is better."""
    pairs = list(combinations(scores.columns, 2))
    adjusted = holm([signed_rank(scores[first], scores[second]) for first, second in pairs])
    p_values = pd.DataFrame(1.0, scores.columns, scores.columns)
    for (first, second), p_value in zip(pairs, adjusted, strict=True):
        p_values.loc[first, second] = p_values.loc[second, first] = p_value
    return Ranking(
        scores.rank(axis=1).mean().sort_values(kind="stable"), friedman(scores), p_values
    )
