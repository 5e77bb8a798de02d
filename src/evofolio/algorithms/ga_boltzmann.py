"""A genetic algorithm with a Boltzmann roulette, in which parents, children and mutants compete.

Real genes and inclusion bits, where the encoding has any, are crossed and mutated apart.
"""

import math
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from evofolio.algorithms.core.evaluator import Evaluator
from evofolio.algorithms.core.search import Search, evaluate, is_spent, run_search
from evofolio.algorithms.core.stagnation import count_idle
from evofolio.algorithms.operators.genes import (
    clip,
    copy_genes,
    exchange_genes,
    random_index,
    random_population,
    ranking,
    spin,
)
from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, inline_helper, kernel, lean_helper
from evofolio.model.encodings.inclusion_bits import bit_count
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, NonNegative, Probability, Strict


class Parameters(Strict):
    """The sizes of a generation, its operators, and the stopping rule."""

    population: Annotated[int, Field(ge=2)] = 100
    offspring: Probability = 0.8  # as a share of the population
    mutants: Probability = 0.3  # likewise
    mutation: Probability = 0.02  # the share of a mutant's genes that change, rounded up
    step: NonNegative = 0.1  # a mutation's standard deviation, as a share of the gene's range
    pressure: NonNegative = 8.0
    single_point: Probability = 0.1
    two_point: Probability = 0.2  # all other crossovers are uniform
    patience: Count = 100  # iterations without a gain, after which the search stops
    tolerance: NonNegative = 1e-6  # the least relative gain that counts

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.single_point + self.two_point > 1:
            raise ValueError("single_point and two_point sum to more than 1. Lower one.")
        if not self.evaluations_per_iteration:
            raise ValueError("offspring and mutants both round to none. Raise one.")
        return self

    @property
    def children(self) -> int:
        """The children of one generation, who come in pairs."""
        return 2 * round(self.offspring * self.population / 2)

    @property
    def evaluations_per_iteration(self) -> int:
        """One for each child and each mutant."""
        return self.children + round(self.mutants * self.population)


class Variation(NamedTuple):
    """What crossover and mutation read. The last `bits` genes are inclusion bits."""

    bits: int
    single_point: float
    two_point: float
    mutation: float
    step: float


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found in `budget` evaluations, or fewer if the search stagnates."""
    p = parameters
    sizes = (p.population, p.children, p.evaluations_per_iteration)
    variation = Variation(bit_count(problem), p.single_point, p.two_point, p.mutation, p.step)
    return run_search(
        _evolve, problem, budget, seed, sizes, variation, p.pressure, p.patience, p.tolerance
    )


@kernel
def _evolve(
    search: Search,
    sizes: tuple[int, int, int],
    variation: Variation,
    pressure: float,
    patience: int,
    tolerance: float,
) -> None:
    size, children, newcomers = sizes
    evaluator, rng = search.evaluator, search.evaluator.rng
    # Genes stay in their rows. `rows` lists the population, then the rows free for newcomers.
    pool = random_population(size + newcomers, evaluator.lower, evaluator.upper, rng)
    rows, costs = np.arange(len(pool)), np.empty(len(pool))
    for place in range(size):
        costs[place] = evaluate(search, pool[place])
    idle, record, worst = 0, costs[:size].min(), costs[:size].max()
    while idle < patience and not is_spent(search):
        wheel = boltzmann_wheel(costs[:size], worst, pressure)
        _breed(pool, rows, wheel, children, variation, evaluator)
        for place in range(size, len(pool)):
            costs[place] = evaluate(search, pool[rows[place]])
        rows, costs = _sorted_by_cost(rows, costs)
        worst = max(worst, costs[-1])
        idle, record = count_idle(idle, record, costs[0], tolerance)


@inline_helper
def _breed(
    pool: Floats,
    rows: Indices,
    wheel: Floats,
    children: int,
    variation: Variation,
    evaluator: Evaluator,
) -> None:
    """Fill the free rows with so many `children`, and then with mutants."""
    size, rng = len(wheel), evaluator.rng
    for place in range(size, size + children, 2):
        first, second = pool[rows[place]], pool[rows[place + 1]]
        copy_genes(pool[rows[spin(wheel, rng)]], first)
        copy_genes(pool[rows[spin(wheel, rng)]], second)
        cross(first, second, variation, rng)
    for place in range(size + children, len(pool)):
        copy_genes(pool[rows[random_index(size, rng)]], pool[rows[place]])
        mutate(pool[rows[place]], variation, evaluator)


@helper
def boltzmann_wheel(costs: Floats, worst: float, pressure: float) -> Floats:
    """The running sum of exp(−pressure · (cost − best) / (worst − best)), for costs of any sign."""
    best, total, wheel = costs.min(), 0.0, np.empty(len(costs))
    for member in range(len(costs)):
        lag = (costs[member] - best) / (worst - best) if worst > best else 0.0
        total += math.exp(-pressure * lag)
        wheel[member] = total
    return wheel


@helper
def _sorted_by_cost(rows: Indices, costs: Floats) -> tuple[Indices, Floats]:
    sorted_rows, sorted_costs = ranking(costs), np.empty(len(costs))
    for place, source in enumerate(sorted_rows):
        sorted_rows[place], sorted_costs[place] = rows[source], costs[source]
    return sorted_rows, sorted_costs


@lean_helper
def cross(first: Floats, second: Floats, variation: Variation, rng: np.random.Generator) -> None:
    """In place: one of three crossovers on the real genes, and a single cut through the bits."""
    reals, kind = len(first) - variation.bits, rng.random()
    if kind < variation.single_point + variation.two_point:
        start, stop = 1 + random_index(reals - 1, rng), reals
        if kind >= variation.single_point and reals > 2:
            other = 1 + (start + random_index(reals - 2, rng)) % (reals - 1)
            start, stop = min(start, other), max(start, other)
        _swap(first[start:stop], second[start:stop])
    else:
        exchange_genes(first[:reals], second[:reals], rng)
    if variation.bits:
        cut = reals + 1 + random_index(variation.bits - 1, rng)
        _swap(first[cut:], second[cut:])


@lean_helper
def _swap(first: Floats, second: Floats) -> None:
    for gene in range(len(first)):
        first[gene], second[gene] = second[gene], first[gene]


@lean_helper
def mutate(genes: Floats, variation: Variation, evaluator: Evaluator) -> None:
    """In place: a share of the real genes take a normal step, and the same share of bits flip."""
    reals, rng = len(genes) - variation.bits, evaluator.rng
    for start, stop in (0, reals), (reals, len(genes)):
        gene = start - 1
        for wanted in range(math.ceil(variation.mutation * (stop - start) - 1e-9), 0, -1):
            gene = _next_of_sample(gene + 1, stop, wanted, rng)
            low, high = evaluator.lower[gene], evaluator.upper[gene]
            if gene < reals:
                step = variation.step * (high - low) * rng.standard_normal()
                genes[gene] = clip(genes[gene] + step, low, high)
            else:
                genes[gene] = 1.0 - genes[gene]


@lean_helper
def _next_of_sample(start: int, stop: int, wanted: int, rng: np.random.Generator) -> int:
    """The lowest of `wanted` different positions drawn from `start` to `stop` − 1."""
    if wanted == 1:
        return start + random_index(stop - start, rng)
    while random_index(stop - start, rng) >= wanted:
        start += 1
    return start
