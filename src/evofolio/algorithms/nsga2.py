"""NSGA-II (Deb et al., 2002): the best fronts survive, and of the last the least crowded."""

import numpy as np

from evofolio.algorithms.operators.breeding import Breeding
from evofolio.algorithms.operators.dominance import crowding_distances, front_ranks, lexical_order
from evofolio.algorithms.operators.genes import ranking
from evofolio.algorithms.operators.nsga import SURVIVAL, evolve
from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Front


class Parameters(Breeding):
    """Those of breeding alone."""


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Front:
    """The non-dominated portfolios of the last generation, after `budget` evaluations."""
    return evolve(problem, parameters, budget, seed, _survive, np.empty((0, 2)), tournament=2)


@callback(SURVIVAL)
def _survive(
    points: Floats, directions: Floats, rng: np.random.Generator, survivors: Indices
) -> None:
    select_by_crowding(points, survivors)


@helper
def select_by_crowding(points: Floats, survivors: Indices) -> None:
    """Best first, so that a tournament by position is one by front and then by crowding."""
    order = lexical_order(points)
    ranks = front_ranks(points, order)
    keys = crowding_distances(points, order, ranks)
    for point in range(len(points)):
        keys[point] = 4 * ranks[point] - min(keys[point], 3.0)  # a finite distance is at most 2
    order = ranking(keys)
    for place in range(len(survivors)):
        survivors[place] = order[place]
