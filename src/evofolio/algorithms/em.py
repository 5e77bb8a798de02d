"""The electromagnetism-like algorithm: better particles attract, and worse ones repel.

Each iteration is a local search along the axes, and then a move of all but the best particle.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from evofolio.algorithms.core.search import Search, evaluate, evaluate_all, is_spent, run_search
from evofolio.algorithms.operators.diversification import Diversifiable, Watch, diversify
from evofolio.algorithms.operators.genes import clip, random_index, random_population, ranking
from evofolio.arrays import Floats
from evofolio.compiled import helper, kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, Positive


class Parameters(Diversifiable):
    """The swarm's size, and the local search that starts each iteration."""

    population: Annotated[int, Field(ge=2)] = 30
    local_tries: Count = 10  # LSITER, along each axis
    local_step: Positive = 0.05  # δ, as a share of a gene's range
    local_evaluations: Annotated[int, Field(ge=0)] = 60  # an iteration, from the best particle down


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found by attraction and repulsion in `budget` evaluations."""
    p = parameters
    local = (p.local_tries, p.local_step, p.local_evaluations)
    return run_search(_attract, problem, budget, seed, p.population, *local, p.watch())


@kernel
def _attract(
    search: Search, size: int, tries: int, step: float, local_evaluations: int, watch: Watch
) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    particles = random_population(size, lower, upper, rng)
    costs = evaluate_all(search, particles)
    while not is_spent(search):
        left = local_evaluations
        for particle in ranking(costs):
            costs[particle], left = search_locally(
                search, particles[particle], costs[particle], tries, step, left
            )
        forces, best = total_forces(particles, costs), costs.argmin()
        for particle in range(size):
            if particle != best:
                push(particles[particle], forces[particle], rng.random(), lower, upper)
                costs[particle] = evaluate(search, particles[particle])
        for particle in diversify(search, watch, particles, costs, lower, upper):
            costs[particle] = evaluate(search, particles[particle])


@lean_helper
def search_locally(
    search: Search, x: Floats, cost: float, tries: int, step: float, left: int
) -> tuple[float, int]:
    """Along each axis, one way, take the first random step that helps. Returns cost and `left`."""
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    start = random_index(len(x), rng)  # `left` may run out, and must not always spare the same axes
    for offset in range(len(x)):
        if left == 0:
            break
        gene = (start + offset) % len(x)
        origin = x[gene]
        stride = (step if rng.random() > 0.5 else -step) * (upper[gene] - lower[gene])
        for _ in range(min(tries, left)):
            x[gene] = clip(origin + rng.random() * stride, lower[gene], upper[gene])
            offered, left = evaluate(search, x), left - 1
            if offered < cost:
                cost = offered
                break
            x[gene] = origin
    return cost, left


@helper
def charges_of(costs: Floats, genes: int) -> Floats:
    """qᵢ = exp(−n·(fᵢ − f_best) / Σₖ (fₖ − f_best)). All are 1 where all costs are equal."""
    best, total = costs[costs.argmin()], 0.0
    for cost in costs:
        total += cost - best
    charges = np.empty(len(costs))
    for particle in range(len(costs)):
        charges[particle] = math.exp(-genes * (costs[particle] - best) / total) if total else 1.0
    return charges


@helper
def total_forces(particles: Floats, costs: Floats) -> Floats:
    """Fᵢ = Σₖ ±(xₖ − xᵢ)·qᵢqₖ / |xₖ − xᵢ|², with + where k is better. A twin exerts none."""
    size, genes = particles.shape
    charges, forces = charges_of(costs, genes), np.zeros_like(particles)
    for i in range(size):
        for k in range(i):
            squared = _squared_distance(particles, i, k)
            strength = charges[i] * charges[k] / squared if squared > 0 else 0.0
            _add_pull(forces, particles, i, k, strength if costs[k] < costs[i] else -strength)
            _add_pull(forces, particles, k, i, strength if costs[i] < costs[k] else -strength)
    return forces


@lean_helper
def _squared_distance(particles: Floats, i: int, k: int) -> float:
    total = 0.0
    for gene in range(particles.shape[1]):
        total += (particles[k, gene] - particles[i, gene]) ** 2
    return total


@lean_helper
def _add_pull(forces: Floats, particles: Floats, on: int, by: int, strength: float) -> None:
    for gene in range(particles.shape[1]):
        forces[on, gene] += strength * (particles[by, gene] - particles[on, gene])


@lean_helper
def push(x: Floats, force: Floats, length: float, lower: Floats, upper: Floats) -> None:
    """Move each gene by `length`·Fⱼ / |F| of its room towards the bound that the force faces."""
    squared = 0.0
    for gene in range(len(x)):
        squared += force[gene] ** 2
    if squared > 0:
        scale = length / math.sqrt(squared)
        for gene in range(len(x)):
            room = upper[gene] - x[gene] if force[gene] > 0 else x[gene] - lower[gene]
            x[gene] = clip(x[gene] + scale * force[gene] * room, lower[gene], upper[gene])
