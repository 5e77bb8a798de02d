"""Particle swarm optimisation with an inertia weight that falls in a straight line."""

import numpy as np

from evofolio.algorithms.diversification import Diversifiable, Watch, diversify
from evofolio.algorithms.operators import clip, copy_genes, random_population
from evofolio.algorithms.search import (
    Landscape,
    Search,
    evaluate,
    evaluate_all,
    evaluations_done,
    is_spent,
    run_search,
)
from evofolio.arrays import Floats
from evofolio.compiled import kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, NonNegative

Pair = tuple[float, float]


class Parameters(Diversifiable):
    population: Count = 100
    first_inertia: NonNegative = 0.9
    last_inertia: NonNegative = 0.4
    cognitive: NonNegative = 2.0  # c₁, the pull of a particle's own best
    social: NonNegative = 2.0  # c₂, the pull of the swarm's best


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    p = parameters
    inertias, pulls = (p.first_inertia, p.last_inertia), (p.cognitive, p.social)
    return run_search(_fly, problem, budget, seed, p.population, inertias, pulls, p.watch())


@kernel
def _fly(search: Search, size: int, inertias: Pair, pulls: Pair, watch: Watch) -> None:
    landscape, (first, last) = search.landscape, inertias
    lower, upper = landscape.lower, landscape.upper
    positions = random_population(size, lower, upper, landscape.rng)
    velocities, leader = np.zeros_like(positions), np.empty(len(lower))
    bests, best_costs = positions.copy(), evaluate_all(search, positions)
    while not is_spent(search):
        inertia = first + (last - first) * evaluations_done(search) / search.budget
        copy_genes(bests[best_costs.argmin()], leader)
        for particle in range(size):
            x, best = positions[particle], bests[particle]
            move(x, velocities[particle], best, leader, inertia, pulls, landscape)
            cost = evaluate(search, x)
            if cost < best_costs[particle]:
                best_costs[particle] = cost
                copy_genes(x, best)
        for particle in diversify(search, watch, bests, best_costs, lower, upper):
            copy_genes(bests[particle], positions[particle])
            velocities[particle].fill(0.0)
            best_costs[particle] = evaluate(search, bests[particle])


@lean_helper
def move(
    x: Floats,
    velocity: Floats,
    best: Floats,
    leader: Floats,
    inertia: float,
    pulls: Pair,
    landscape: Landscape,
) -> None:
    """v ← ωv + c₁r₁(best − x) + c₂r₂(leader − x), and x ← x + v. A wall stops a particle dead."""
    (cognitive, social), rng = pulls, landscape.rng
    for gene in range(len(x)):
        own = cognitive * rng.random() * (best[gene] - x[gene])
        speed = inertia * velocity[gene] + own + social * rng.random() * (leader[gene] - x[gene])
        aim = x[gene] + speed
        x[gene] = clip(aim, landscape.lower[gene], landscape.upper[gene])
        velocity[gene] = speed if x[gene] == aim else 0.0
