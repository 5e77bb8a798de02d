"""Uniform random sampling: the baseline that any algorithm on the same budget should beat."""

import numpy as np

from evofolio.algorithms.core.search import Search, evaluate, is_spent, run_search
from evofolio.algorithms.operators.genes import fill_uniform
from evofolio.compiled import kernel
from evofolio.model.problem import Problem
from evofolio.model.solution import Solution
from evofolio.strict import Strict


class Parameters(Strict):
    """There are none."""


def solve(problem: Problem, parameters: Parameters, budget: int, seed: int) -> Solution:
    """The best of `budget` points drawn uniformly from the box of genes."""
    return run_search(_sample, problem, budget, seed)


@kernel
def _sample(search: Search) -> None:
    lower, upper, rng = search.evaluator.lower, search.evaluator.upper, search.evaluator.rng
    genes = np.empty(len(lower))
    while not is_spent(search):
        fill_uniform(genes, rng)
        for gene in range(len(genes)):
            genes[gene] = lower[gene] + (upper[gene] - lower[gene]) * genes[gene]
        evaluate(search, genes)
