"""Simulated annealing with exponential cooling. A move redraws one gene.

Unless they are given, the first temperature is the mean change in cost over a short random walk,
and the cooling is such that the budget ends at `final_share` of it.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from evofolio.algorithms.core.search import Search, evaluate, evaluate_all, is_spent, run_search
from evofolio.algorithms.operators.diversification import Diversifiable, Watch, diversify
from evofolio.algorithms.operators.genes import copy_genes, random_population, reset_one_gene
from evofolio.compiled import kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, Positive

Share = Annotated[float, Field(gt=0, lt=1)]

_WALK = 50  # moves that measure the cost's scale


class Parameters(Diversifiable):
    """The cooling schedule. What is left out is fitted to the problem and the budget."""

    moves: Count = 500  # at each temperature, which is one iteration
    temperature: Positive | None = None  # T₀
    cooling: Share | None = None  # α
    final_share: Share = 1e-4


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found by annealing in `budget` evaluations."""
    p = parameters
    schedule = (p.temperature or 0.0, p.cooling or 0.0, p.final_share)
    return run_search(_anneal, problem, budget, seed, p.moves, schedule, p.watch())


@kernel
def _anneal(search: Search, moves: int, schedule: tuple[float, float, float], watch: Watch) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    temperature, cooling, final_share = schedule
    if cooling == 0:
        cooling = fitted_cooling(search.budget, moves, final_share)
    walk = _WALK if temperature == 0 else 0
    state = random_population(1, lower, upper, rng)  # a population of one
    cost, neighbour = evaluate_all(search, state), np.empty(len(lower))
    while not is_spent(search):
        for _ in range(moves):
            copy_genes(state[0], neighbour)
            reset_one_gene(neighbour, lower, upper, rng)
            offered = evaluate(search, neighbour)
            if is_spent(search):
                return
            if walk > 0:
                temperature += abs(offered - cost[0]) / _WALK
            if walk > 0 or accepts(offered - cost[0], temperature, rng):
                copy_genes(neighbour, state[0])
                cost[0] = offered
            walk -= 1
        temperature *= cooling
        if len(diversify(search, watch, state, cost, lower, upper)):
            cost[0] = evaluate(search, state[0])


@lean_helper
def fitted_cooling(budget: int, moves: int, final_share: float) -> float:
    """The α at which the last temperature that the budget reaches is `final_share` of the first."""
    return math.exp(math.log(final_share) / max((budget - 1) // moves, 1))


@lean_helper
def accepts(change: float, temperature: float, rng: np.random.Generator) -> bool:
    """Metropolis's rule: always if no worse, and else with probability exp(−change / T)."""
    return change <= 0 or (temperature > 0 and rng.random() < math.exp(-change / temperature))
