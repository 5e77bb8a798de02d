"""NSGA-III (Deb and Jain, 2014): the best fronts survive, and the last fills thin niches."""

import numpy as np

from evofolio.algorithms.operators.breeding import Breeding
from evofolio.algorithms.operators.dominance import front_ranks, lexical_order
from evofolio.algorithms.operators.genes import random_index
from evofolio.algorithms.operators.nsga import SURVIVAL, evolve
from evofolio.arrays import Floats, Indices
from evofolio.compiled import callback, helper, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Front
from evofolio.strict import Count

_OFF_AXIS = 1e-6  # the other objective's weight, when an axis's extreme point is sought


class Parameters(Breeding):
    """Those of breeding, and the number of gaps between the reference directions."""

    divisions: Count | None = None  # None gives one direction for each member


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Front:
    """The non-dominated portfolios of the last generation, after `budget` evaluations."""
    directions = reference_directions(parameters.divisions or parameters.population - 1)
    return evolve(problem, parameters, budget, seed, _survive, directions, tournament=1)


def reference_directions(divisions: int) -> Floats:
    """Das and Dennis's evenly spaced points on x + y = 1, as unit vectors."""
    shares = np.linspace(0, 1, divisions + 1)
    directions: Floats = (
        np.column_stack([shares, 1 - shares]) / np.hypot(shares, 1 - shares)[:, None]
    )
    return directions


@callback(SURVIVAL)
def _survive(
    points: Floats, directions: Floats, rng: np.random.Generator, survivors: Indices
) -> None:
    select_by_niche(points, directions, rng, survivors)


@helper
def select_by_niche(
    points: Floats, directions: Floats, rng: np.random.Generator, survivors: Indices
) -> None:
    """Fill `survivors` with whole fronts of the (m, 2) points, then from the emptiest niches."""
    ranks, filled, last = front_ranks(points, lexical_order(points)), 0, 0
    sizes = np.zeros(len(points), dtype=np.int64)
    for rank in ranks:
        sizes[rank] += 1
    room = len(survivors)
    while sizes[last] < room:
        room, last = room - sizes[last], last + 1

    scaled, distances = normalised(points, ranks, last), np.zeros(len(points))
    crowds = np.zeros(len(directions), dtype=np.int64)
    waiting = np.zeros(len(directions), dtype=np.int64)
    queues = np.empty((len(directions), sizes[last]), dtype=np.int64)
    for point in range(len(points)):
        if ranks[point] <= last:
            niche, distances[point] = nearest_direction(
                scaled[point, 0], scaled[point, 1], directions
            )
            if ranks[point] < last:
                survivors[filled], filled = point, filled + 1
                crowds[niche] += 1
            else:
                queues[niche, waiting[niche]] = point
                waiting[niche] += 1

    emptiest, ties, level = np.zeros(len(directions), dtype=np.int64), 0, -1
    while filled < len(survivors):
        while ties == 0:  # list the niches with the next lowest count that still have candidates
            level += 1
            for niche in range(len(directions)):
                if crowds[niche] == level and waiting[niche] > 0:
                    emptiest[ties], ties = niche, ties + 1
        drawn, ties = random_index(ties, rng), ties - 1
        niche, emptiest[drawn] = emptiest[drawn], emptiest[ties]
        place = random_index(waiting[niche], rng)
        if level == 0:
            for other in range(waiting[niche]):
                if distances[queues[niche, other]] < distances[queues[niche, place]]:
                    place = other
        survivors[filled], filled = queues[niche, place], filled + 1
        crowds[niche] += 1
        waiting[niche] -= 1
        queues[niche, place] = queues[niche, waiting[niche]]


@helper
def normalised(points: Floats, ranks: Indices, last: int) -> Floats:
    """Less the ideal point, and over the intercepts of the line through the two extreme points.

    Fronts up to `last` count. Where the extremes span no such line, their range stands in.
    """
    scaled, widest = np.zeros((len(points), 2)), np.zeros(2)
    for axis in range(2):
        ideal = np.inf
        for point in range(len(points)):
            ideal = min(ideal, points[point, axis])
        for point in range(len(points)):
            scaled[point, axis] = points[point, axis] - ideal
            if ranks[point] <= last:
                widest[axis] = max(widest[axis], scaled[point, axis])
    extremes = np.zeros((2, 2))
    for axis in range(2):
        least = np.inf
        for point in range(len(points)):
            achievement = max(scaled[point, axis], scaled[point, 1 - axis] / _OFF_AXIS)
            if ranks[point] <= last and achievement < least:
                least, extremes[axis, 0], extremes[axis, 1] = (
                    achievement,
                    scaled[point, 0],
                    scaled[point, 1],
                )
    determinant = extremes[0, 0] * extremes[1, 1] - extremes[0, 1] * extremes[1, 0]
    for axis in range(2):
        rise = extremes[1 - axis, 1 - axis] - extremes[axis, 1 - axis]
        intercept = determinant / rise if determinant > 0 and rise > 0 else widest[axis]
        for point in range(len(points)):
            scaled[point, axis] /= intercept if intercept > 0 else 1.0
    return scaled


@lean_helper
def nearest_direction(x: float, y: float, directions: Floats) -> tuple[int, float]:
    """The direction whose line passes nearest to (x, y), and that distance.

    The directions turn steadily from one axis to the other, so a bisection finds the two beside it.
    """
    low, high = 0, len(directions) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if x * directions[middle, 1] > y * directions[middle, 0]:
            low = middle
        else:
            high = middle
    to_low = abs(x * directions[low, 1] - y * directions[low, 0])
    to_high = abs(x * directions[high, 1] - y * directions[high, 0])
    return (low, to_low) if to_low <= to_high else (high, to_high)
