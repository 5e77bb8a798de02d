"""A genetic algorithm with tournaments, uniform crossover and a mutation that redraws one gene."""

from typing import Annotated

import numpy as np
from pydantic import Field

from evofolio.algorithms.core.search import Search, evaluate, evaluate_all, is_spent, run_search
from evofolio.algorithms.operators.diversification import Diversifiable, Watch, diversify
from evofolio.algorithms.operators.genes import (
    copy_genes,
    exchange_genes,
    random_population,
    ranking,
    reset_one_gene,
    tournament,
)
from evofolio.compiled import kernel
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, Probability


class Parameters(Diversifiable):
    """The population's size, and the rates of its operators."""

    population: Annotated[int, Field(ge=2)] = 80
    crossover: Annotated[float, Field(gt=0, le=1)] = 0.8  # the share bred; the best others stay
    mutation: Probability = 0.4  # of each child
    tournament: Count = 2


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found by a genetic algorithm in `budget` evaluations."""
    p = parameters
    elites = p.population - max(round(p.crossover * p.population), 1)
    return run_search(
        _evolve, problem, budget, seed, p.population, elites, p.mutation, p.tournament, p.watch()
    )


@kernel
def _evolve(
    search: Search, size: int, elites: int, mutation: float, entrants: int, watch: Watch
) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    parents = random_population(size, lower, upper, rng)
    costs = evaluate_all(search, parents)
    children, child_costs, mate = np.empty_like(parents), np.empty(size), np.empty(len(lower))
    while not is_spent(search):
        order = ranking(costs)
        for place in range(elites):
            copy_genes(parents[order[place]], children[place])
            child_costs[place] = costs[order[place]]
        for place in range(elites, size):
            child = children[place]
            copy_genes(parents[tournament(costs, entrants, rng)], child)
            copy_genes(parents[tournament(costs, entrants, rng)], mate)
            exchange_genes(child, mate, rng)
            if rng.random() < mutation:
                reset_one_gene(child, lower, upper, rng)
            child_costs[place] = evaluate(search, child)
        parents, children, costs, child_costs = children, parents, child_costs, costs
        for member in diversify(search, watch, parents, costs, lower, upper):
            costs[member] = evaluate(search, parents[member])
