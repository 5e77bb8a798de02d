"""Particle swarm optimisation with a constriction factor that falls along a cosine."""

import math

from evofolio.algorithms.core.search import Search, run_search
from evofolio.algorithms.operators.particles import Dynamics, advance, scatter
from evofolio.compiled import helper, kernel
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, NonNegative, Strict


class Parameters(Strict):
    """The size of the swarm, its two pulls, and what a particle does at a bound."""

    population: Count = 100
    cognitive: NonNegative = 2.05  # c₁, the pull of a particle's own best
    social: NonNegative = 2.05  # c₂, the pull of the swarm's best
    stop_at_bounds: bool = False  # else a clipped particle keeps its velocity, and tends to stick


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found in `budget` evaluations."""
    p = parameters
    pulls = (p.cognitive, p.social, 0.0 if p.stop_at_bounds else -1.0)
    return run_search(_fly, problem, budget, seed, p.population, pulls)


@kernel
def _fly(search: Search, size: int, pulls: tuple[float, float, float]) -> None:
    particles, moves = scatter(search, size), (search.budget - 1) // size
    for move in range(1, moves + 1):
        advance(search, particles, Dynamics(constriction(move / moves), 1.0, *pulls))


@helper
def constriction(progress: float) -> float:
    """From 7/8 at the start to 3/8 at the end (Lu, Liang, Ye and Cao, 2015)."""
    return 0.25 * math.cos(math.pi * progress) + 0.625
