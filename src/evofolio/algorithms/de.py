"""Differential evolution, DE/rand/1/bin, with a scale factor drawn for each gene."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from evofolio.algorithms.core.search import Search, evaluate, evaluate_all, is_spent, run_search
from evofolio.algorithms.core.stagnation import count_idle
from evofolio.algorithms.operators.genes import (
    clip,
    copy_genes,
    fill_uniform,
    random_index,
    random_population,
)
from evofolio.arrays import Floats
from evofolio.compiled import inline_helper, kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, NonNegative, Probability, Strict


class Parameters(Strict):
    """The size of the population, the range of the scale factor β, and the stopping rule."""

    population: Annotated[int, Field(ge=4)] = 50  # a target and three others
    least_scale: NonNegative = 0.2
    most_scale: NonNegative = 0.8
    crossover: Probability = 0.8  # of each gene
    patience: Count = 100  # iterations without a gain, after which the search stops
    tolerance: NonNegative = 1e-6  # the least relative gain that counts

    @model_validator(mode="after")
    def _order_the_scales(self) -> Self:
        if self.least_scale > self.most_scale:
            raise ValueError(
                f"least_scale {self.least_scale:g} is above most_scale {self.most_scale:g}. "
                "Swap them."
            )
        return self

    @property
    def evaluations_per_iteration(self) -> int:
        """One trial for each member."""
        return self.population


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found in `budget` evaluations, or fewer if the search stagnates."""
    p = parameters
    rates = (p.least_scale, p.most_scale, p.crossover)
    return run_search(_evolve, problem, budget, seed, p.population, rates, p.patience, p.tolerance)


@kernel
def _evolve(
    search: Search, size: int, rates: tuple[float, float, float], patience: int, tolerance: float
) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    members = random_population(size, lower, upper, rng)
    costs = evaluate_all(search, members)
    trial = np.empty(len(lower))
    idle, record = 0, costs.min()
    while idle < patience and not is_spent(search):
        _challenge_each(search, members, costs, rates, trial)
        idle, record = count_idle(idle, record, costs.min(), tolerance)


@inline_helper
def _challenge_each(
    search: Search, members: Floats, costs: Floats, rates: tuple[float, float, float], trial: Floats
) -> None:
    """A better trial replaces its target at once, so later trials of this iteration can use it."""
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    for target in range(len(members)):
        fill_trial(trial, members, target, rates, lower, upper, rng)
        cost = evaluate(search, trial)
        if cost < costs[target]:
            costs[target] = cost
            copy_genes(trial, members[target])


@lean_helper
def fill_trial(
    trial: Floats,
    members: Floats,
    target: int,
    rates: tuple[float, float, float],
    lower: Floats,
    upper: Floats,
    rng: np.random.Generator,
) -> None:
    """Set `trial` to the target, with a + β(b − c) in one gene and in others at the crossover rate.

    a, b and c are three other members, and β is uniform between the two scales of `rates`.
    """
    least, most, crossover = rates
    a, b, c = three_others(target, len(members), rng)
    own, base, plus, minus = members[target], members[a], members[b], members[c]
    forced = random_index(len(trial), rng)
    fill_uniform(trial, rng)
    forced_scale = least + (most - least) * trial[forced]
    stretch = (most - least) / crossover if crossover else 0.0
    for gene in range(len(trial)):
        scale = least + stretch * trial[gene]  # a draw below the rate is uniform again
        mutant = clip(base[gene] + scale * (plus[gene] - minus[gene]), lower[gene], upper[gene])
        kept = own[gene]
        trial[gene] = mutant if trial[gene] < crossover else kept
    mutant = base[forced] + forced_scale * (plus[forced] - minus[forced])
    trial[forced] = clip(mutant, lower[forced], upper[forced])


@lean_helper
def three_others(target: int, size: int, rng: np.random.Generator) -> tuple[int, int, int]:
    """Three different members, none of them the target."""
    a = b = c = target
    while a == target:
        a = random_index(size, rng)
    while b in (target, a):
        b = random_index(size, rng)
    while c in (target, a, b):
        c = random_index(size, rng)
    return a, b, c
