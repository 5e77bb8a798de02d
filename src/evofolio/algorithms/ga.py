"""A real-coded genetic algorithm: linearly scaled roulette, arithmetic crossover, elitism."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from evofolio.algorithms.core.search import Search, evaluate_all, is_spent, run_search
from evofolio.algorithms.operators.genes import (
    copy_genes,
    fill_uniform,
    random_population,
    ranking,
    reset_genes,
    spin,
)
from evofolio.arrays import Floats
from evofolio.compiled import helper, kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Probability, Strict


class Parameters(Strict):
    """The size of the population, the rates of its operators, and how many of the best survive."""

    population: Annotated[int, Field(ge=2)] = 100
    crossover: Probability = 0.9  # of each gene
    mutation: Probability = 0.01  # of each gene
    elites: Annotated[int, Field(ge=0)] = 10

    @model_validator(mode="after")
    def _leave_room_for_offspring(self) -> Self:
        if self.elites >= self.population:
            raise ValueError(
                f"{self.elites} elites fill a population of {self.population}. Keep fewer elites."
            )
        return self


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found in `budget` evaluations."""
    p = parameters
    return run_search(
        _evolve, problem, budget, seed, p.population, p.crossover, p.mutation, p.elites
    )


@kernel
def _evolve(search: Search, size: int, crossover: float, mutation: float, elites: int) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    parents = random_population(size, lower, upper, rng)
    costs = evaluate_all(search, parents)
    children, draws = np.empty_like(parents), np.empty(len(lower))
    while not is_spent(search):
        wheel = np.cumsum(selection_odds(costs))
        for child in range(size):
            copy_genes(parents[spin(wheel, rng)], children[child])
        for child in range(0, size - 1, 2):
            fill_uniform(draws, rng)
            blend(children[child], children[child + 1], crossover, draws)
        for child in range(size):
            reset_genes(children[child], mutation, lower, upper, rng)
        child_costs = evaluate_all(search, children)

        best_parents, best_children = ranking(costs), ranking(child_costs)
        for place in range(elites):
            elite, worst = best_parents[place], best_children[size - 1 - place]
            copy_genes(parents[elite], children[worst])
            child_costs[worst] = costs[elite]
        parents, children, costs = children, parents, child_costs


@helper
def selection_odds(costs: Floats) -> Floats:
    """Linear scaling: (1 + (mean − cost) / D) / N, where D is the widest distance from the mean.

    The mean member gets 1/N, none gets more than 2/N, and none less than 0.
    """
    centre = costs.mean()
    widest = max(costs.max() - centre, centre - costs.min())
    odds = np.empty(len(costs))
    for member in range(len(costs)):
        advantage = (centre - costs[member]) / widest if widest > 0 else 0.0
        odds[member] = (1.0 + advantage) / len(costs)
    return odds


@lean_helper
def blend(first: Floats, second: Floats, rate: float, draws: Floats) -> None:
    """Arithmetic crossover, in place, from one uniform draw for each gene.

    With probability `rate`, a gene's pair (x, y) becomes (1 − α)x + αy and αx + (1 − α)y.
    """
    stretch = 1.0 / rate if rate else 0.0
    for gene in range(len(first)):
        alpha = stretch * draws[gene] if draws[gene] < rate else 0.0  # uniform again
        shift = alpha * (second[gene] - first[gene])
        first[gene] += shift
        second[gene] -= shift
