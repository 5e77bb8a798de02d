"""Particle swarm optimisation with an inertia weight that falls in a straight line."""

from evofolio.algorithms.core.search import Search, evaluate, evaluations_done, is_spent, run_search
from evofolio.algorithms.operators.diversification import Diversifiable, Watch, diversify
from evofolio.algorithms.operators.genes import copy_genes
from evofolio.algorithms.operators.particles import Dynamics, advance, scatter
from evofolio.compiled import kernel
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


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found by a swarm in `budget` evaluations."""
    p = parameters
    inertias, pulls = (p.first_inertia, p.last_inertia), (p.cognitive, p.social, p.rebound)
    return run_search(_fly, problem, budget, seed, p.population, inertias, pulls, p.watch())


@kernel
def _fly(search: Search, size: int, inertias: Pair, pulls: Triple, watch: Watch) -> None:
    particles, (first, last) = scatter(search, size), inertias
    positions, velocities, bests, best_costs, _ = particles
    lower, upper = search.evaluator.lower, search.evaluator.upper
    while not is_spent(search):
        inertia = first + (last - first) * evaluations_done(search) / search.budget
        advance(search, particles, Dynamics(1.0, inertia, *pulls))
        for particle in diversify(search, watch, bests, best_costs, lower, upper):
            copy_genes(bests[particle], positions[particle])
            velocities[particle].fill(0.0)
            best_costs[particle] = evaluate(search, bests[particle])
