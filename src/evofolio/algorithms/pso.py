"""Particle swarm optimisation with a constriction factor that falls along a cosine."""

import math

import numpy as np

from evofolio.algorithms.core.search import Search, evaluate, evaluate_all, run_search
from evofolio.algorithms.operators.genes import clip, copy_genes, draw_pairs, random_population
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
    return run_search(
        _fly, problem, budget, seed, p.population, p.cognitive, p.social, p.stop_at_bounds
    )


@kernel
def _fly(search: Search, size: int, cognitive: float, social: float, stop: bool) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    positions = random_population(size, lower, upper, rng)
    velocities = np.zeros_like(positions)
    bests, best_costs = positions.copy(), evaluate_all(search, positions)
    own_draws, social_draws = np.empty(len(lower)), np.empty(len(lower))
    moves = (search.budget - 1) // size
    for move in range(1, moves + 1):
        factor = constriction(move / moves)
        leader = bests[best_costs.argmin()].copy()  # fixed until the whole swarm has moved
        for particle in range(size):
            x, velocity, best = positions[particle], velocities[particle], bests[particle]
            draw_pairs(own_draws, social_draws, rng)
            for gene in range(len(x)):
                pull = cognitive * own_draws[gene] * (best[gene] - x[gene])
                pull += social * social_draws[gene] * (leader[gene] - x[gene])
                speed = factor * (velocity[gene] + pull)
                free = x[gene] + speed
                bounded = clip(free, lower[gene], upper[gene])
                x[gene], velocity[gene] = bounded, 0.0 if stop & (bounded != free) else speed
            cost = evaluate(search, x)
            if cost < best_costs[particle]:
                best_costs[particle] = cost
                copy_genes(x, best)


@helper
def constriction(progress: float) -> float:
    """From 7/8 at the start to 3/8 at the end (Lu, Liang, Ye and Cao, 2015)."""
    return 0.25 * math.cos(math.pi * progress) + 0.625
