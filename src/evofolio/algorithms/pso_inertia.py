"""Particle swarm optimisation with an inertia weight that falls in a straight line."""

from typing import NamedTuple

import numpy as np

from evofolio.algorithms.core.search import (
    Search,
    evaluate,
    evaluate_all,
    evaluations_done,
    is_spent,
    run_search,
)
from evofolio.algorithms.operators.diversification import Diversifiable, Watch, diversify
from evofolio.algorithms.operators.genes import clip, copy_genes, draw_pairs, random_population
from evofolio.arrays import Floats
from evofolio.compiled import kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, NonNegative, Probability

Pair = tuple[float, float]
Triple = tuple[float, float, float]


class Parameters(Diversifiable):
    """The swarm's size, and the weights of the velocity rule."""

    population: Count = 100
    first_inertia: NonNegative = 0.9
    last_inertia: NonNegative = 0.4
    cognitive: NonNegative = 2.0  # c₁, the pull of a particle's own best
    social: NonNegative = 2.0  # c₂, the pull of the swarm's best
    rebound: Probability = 0.0  # the share of its speed with which a particle leaves a wall


class Dynamics(NamedTuple):
    """The constants of the velocity rule, and its random numbers, one for each gene."""

    cognitive: float
    social: float
    rebound: float
    lower: Floats
    upper: Floats
    own_draws: Floats  # r₁ and r₂ of the next move
    social_draws: Floats


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found by a swarm in `budget` evaluations."""
    p = parameters
    inertias, pulls = (p.first_inertia, p.last_inertia), (p.cognitive, p.social, p.rebound)
    return run_search(_fly, problem, budget, seed, p.population, inertias, pulls, p.watch())


@kernel
def _fly(search: Search, size: int, inertias: Pair, pulls: Triple, watch: Watch) -> None:
    evaluator, (first, last) = search.evaluator, inertias
    lower, upper = evaluator.lower, evaluator.upper
    positions = random_population(size, lower, upper, evaluator.rng)
    velocities, leader = np.zeros_like(positions), np.empty(len(lower))
    bests, best_costs = positions.copy(), evaluate_all(search, positions)
    dynamics = Dynamics(*pulls, lower, upper, np.empty(len(lower)), np.empty(len(lower)))
    while not is_spent(search):
        inertia = first + (last - first) * evaluations_done(search) / search.budget
        copy_genes(bests[best_costs.argmin()], leader)
        _sweep(search, positions, velocities, bests, best_costs, leader, inertia, dynamics)
        for particle in diversify(search, watch, bests, best_costs, lower, upper):
            copy_genes(bests[particle], positions[particle])
            velocities[particle].fill(0.0)
            best_costs[particle] = evaluate(search, bests[particle])


@lean_helper
def _sweep(
    search: Search,
    positions: Floats,
    velocities: Floats,
    bests: Floats,
    best_costs: Floats,
    leader: Floats,
    inertia: float,
    dynamics: Dynamics,
) -> None:
    for particle in range(len(positions)):
        x, best = positions[particle], bests[particle]
        draw_pairs(dynamics.own_draws, dynamics.social_draws, search.evaluator.rng)
        move(x, velocities[particle], best, leader, inertia, dynamics)
        cost = evaluate(search, x)
        if cost < best_costs[particle]:
            best_costs[particle] = cost
            copy_genes(x, best)


@lean_helper
def move(
    x: Floats, velocity: Floats, best: Floats, leader: Floats, inertia: float, dynamics: Dynamics
) -> None:
    """v ← ωv + c₁r₁(best − x) + c₂r₂(leader − x), and x ← x + v. The walls hold it in."""
    cognitive, social, rebound, lower, upper, own_draws, social_draws = dynamics
    for gene in range(len(x)):
        own = cognitive * own_draws[gene] * (best[gene] - x[gene])
        pull = own + social * social_draws[gene] * (leader[gene] - x[gene])
        speed = inertia * velocity[gene] + pull
        aim = x[gene] + speed
        bounded = clip(aim, lower[gene], upper[gene])
        x[gene], velocity[gene] = bounded, speed if bounded == aim else -rebound * speed
