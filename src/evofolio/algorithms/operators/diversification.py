"""Diversification: a search that has stalled swaps its worse half for random solutions.

An algorithm with a `patience` is the hybrid of the same algorithm without one.
"""

from typing import NamedTuple

import numpy as np

from evofolio.algorithms.core.search import Search, count_restart, improvements_made, is_spent
from evofolio.algorithms.operators.genes import ranking, uniform
from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper
from evofolio.strict import Count, Strict

_IDLE, _IMPROVEMENTS = 0, 1


class Watch(NamedTuple):
    """Counts the iterations since a search last improved."""

    patience: int  # 0 never runs out
    counts: Indices


class Diversifiable(Strict):
    """The parameters of an algorithm that has a hybrid."""

    patience: Count | None = None  # iterations without a new best before diversifying

    def watch(self) -> Watch:
        """A fresh counter for one run."""
        return Watch(self.patience or 0, np.zeros(2, dtype=np.int64))


@helper
def diversify(
    search: Search, watch: Watch, population: Floats, costs: Floats, lower: Floats, upper: Floats
) -> Indices:
    """Call this after each iteration. It returns the members that it redrew, to be evaluated.

    The best member stays, unless it is the only one: then the search restarts.
    """
    counts, improvements = watch.counts, improvements_made(search)
    counts[_IDLE] = counts[_IDLE] + 1 if improvements == counts[_IMPROVEMENTS] else 0
    counts[_IMPROVEMENTS] = improvements
    if watch.patience == 0 or counts[_IDLE] < watch.patience or is_spent(search):
        return np.arange(0)
    counts[_IDLE] = 0
    count_restart(search)
    worst = ranking(costs)[len(costs) // 2 :]
    for member in worst:
        for gene in range(len(lower)):
            population[member, gene] = uniform(lower[gene], upper[gene], search.evaluator.rng)
    return worst
