"""Particle swarm optimisation with a constriction factor that falls along a cosine."""

import math

from evofolio.algorithms.core.search import Search, is_spent, run_search
from evofolio.algorithms.operators.genes import clip, random_population
from evofolio.algorithms.operators.particles import Dynamics, advance, at_rest
from evofolio.compiled import helper, kernel
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, NonNegative, Strict


class Parameters(Strict):
    """The size of the swarm, its start, its two pulls, and what a particle does at a bound.

    With both `start_on_budget` and `shared_draws`, every move keeps the sum of a particle's genes
    at one, unless a bound clips it.
    """

    population: Count = 100
    cognitive: NonNegative = 2.05  # c₁, the pull of a particle's own best
    social: NonNegative = 2.05  # c₂, the pull of the swarm's best
    stop_at_bounds: bool = False  # else a clipped particle keeps its velocity, and tends to stick
    start_on_budget: bool = False  # each particle's first genes are divided by their sum
    shared_draws: bool = False  # one r₁ and one r₂ for each move, else a pair for each gene


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found in `budget` evaluations."""
    p = parameters
    pulls = (p.cognitive, p.social, 0.0 if p.stop_at_bounds else -1.0)
    return run_search(
        _fly, problem, budget, seed, p.population, pulls, p.start_on_budget, p.shared_draws
    )


@kernel
def _fly(
    search: Search, size: int, pulls: tuple[float, float, float], on_budget: bool, shared: bool
) -> None:
    lower, upper = search.evaluator.lower, search.evaluator.upper
    start = random_population(size, lower, upper, search.evaluator.rng)
    for particle in range(size if on_budget else 0):
        total = start[particle].sum() or 1.0
        for gene in range(len(lower)):
            start[particle, gene] = clip(start[particle, gene] / total, lower[gene], upper[gene])
    particles, moves = at_rest(search, start), (search.budget - 1) // size
    for move in range(1, moves + 1):
        if is_spent(search):  # by Ctrl-C or a time limit
            break
        advance(search, particles, Dynamics(constriction(move / moves), 1.0, *pulls), shared)


@helper
def constriction(progress: float) -> float:
    """From 7/8 at the start to 3/8 at the end (Lu, Liang, Ye and Cao, 2015)."""
    return 0.25 * math.cos(math.pi * progress) + 0.625
