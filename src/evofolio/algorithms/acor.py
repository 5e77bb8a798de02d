"""Ant colony optimisation for continuous domains, ACO_R (Socha and Dorigo, 2008)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from evofolio.algorithms.core.evaluator import Evaluator
from evofolio.algorithms.core.search import Search, evaluate, is_spent, run_search
from evofolio.algorithms.operators.genes import clip, copy_genes, random_population, ranking, spin
from evofolio.arrays import Floats
from evofolio.compiled import helper, kernel, lean_helper
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Count, Positive, Strict


class Parameters(Strict):
    """The sizes of the colony and of its archive, and how closely the ants follow the archive."""

    population: Count = 100  # m, the ants of one iteration
    archive: Annotated[int, Field(ge=2)] = 10  # k
    locality: Positive = 0.01  # q: the lower, the more often the best member guides
    spread: Positive = 0.85  # ξ: the width of the sampling, relative to the archive's


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best portfolio found in `budget` evaluations."""
    p = parameters
    wheel = np.cumsum(rank_odds(p.archive, p.locality))
    return run_search(_forage, problem, budget, seed, p.population, wheel, p.spread)


def rank_odds(archive: int, locality: float) -> Floats:
    """The chance that each rank guides an ant: a Gaussian of width q·k over the ranks."""
    weights = np.exp(-0.5 * (np.arange(archive) / (locality * archive)) ** 2)
    odds: Floats = weights / weights.sum()
    return odds


@kernel
def _forage(search: Search, ants: int, wheel: Floats, spread: float) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    size = len(wheel)
    # The pool holds the archive, then the latest ants. At first it holds the archive alone.
    archive = random_population(size, lower, upper, rng)
    pool, costs = np.empty((size + ants, len(lower))), np.full(size + ants, np.inf)
    for member in range(size):
        copy_genes(archive[member], pool[member])
        costs[member] = evaluate(search, pool[member])
    while not is_spent(search):
        order, earlier_costs = ranking(costs), costs.copy()
        for rank in range(size):
            copy_genes(pool[order[rank]], archive[rank])
            costs[rank] = earlier_costs[order[rank]]
        for rank in range(size):
            copy_genes(archive[rank], pool[rank])
        widths = sampling_widths(archive, spread)
        for ant in range(size, size + ants):
            guide = spin(wheel, rng)
            _sample_near(archive[guide], widths[guide], search.evaluator, pool[ant])
            costs[ant] = evaluate(search, pool[ant])


@lean_helper
def _sample_near(centre: Floats, widths: Floats, evaluator: Evaluator, genes: Floats) -> None:
    """Fill `genes` with normal draws around `centre`, clipped to the box."""
    for gene in range(len(genes)):
        genes[gene] = evaluator.rng.standard_normal()
    for gene in range(len(genes)):
        drawn = centre[gene] + widths[gene] * genes[gene]
        genes[gene] = clip(drawn, evaluator.lower[gene], evaluator.upper[gene])


@helper
def sampling_widths(archive: Floats, spread: float) -> Floats:
    """σ[l, i] = ξ · Σₑ |archive[e, i] − archive[l, i]| / (k − 1)."""
    size, genes = archive.shape
    widths = np.zeros_like(archive)
    for guide in range(size):
        for other in range(size):
            for gene in range(genes):
                distance = abs(archive[other, gene] - archive[guide, gene])
                widths[guide, gene] += distance * (spread / (size - 1))
    return widths
