"""Operators that several algorithms share.

They copy and sort by hand: NumPy's slice assignment and sorts each cost Numba seconds to compile.
"""

import numpy as np

from evofolio.arrays import Floats, Indices
from evofolio.compiled import helper, lean_helper


@helper
def random_population(size: int, lower: Floats, upper: Floats, rng: np.random.Generator) -> Floats:
    """(size, genes), uniform in the box."""
    population = np.empty((size, len(lower)))
    for member in range(size):
        for gene in range(len(lower)):
            population[member, gene] = uniform(lower[gene], upper[gene], rng)
    return population


@lean_helper
def uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return low + (high - low) * rng.random()


@lean_helper
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@lean_helper
def copy_genes(source: Floats, target: Floats) -> None:
    for gene in range(len(source)):
        target[gene] = source[gene]


@helper
def ranking(costs: Floats) -> Indices:
    """Positions from the lowest cost to the highest, ties in their given order (a merge sort)."""
    order, merged = np.arange(len(costs)), np.arange(len(costs))
    width = 1
    while width < len(costs):
        for start in range(0, len(costs), 2 * width):
            middle, stop = min(start + width, len(costs)), min(start + 2 * width, len(costs))
            left, right = start, middle
            for place in range(start, stop):
                if right == stop or (left < middle and costs[order[left]] <= costs[order[right]]):
                    merged[place], left = order[left], left + 1
                else:
                    merged[place], right = order[right], right + 1
        order, merged, width = merged, order, 2 * width
    return order


@lean_helper
def spin(cumulative: Floats, rng: np.random.Generator) -> int:
    """Roulette: a position, drawn in proportion to the weights whose running sum is given."""
    mark = rng.random() * cumulative[-1]
    low, high = 0, len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        if cumulative[middle] > mark:
            high = middle
        else:
            low = middle + 1
    return low


@lean_helper
def reset_genes(
    genes: Floats, rate: float, lower: Floats, upper: Floats, rng: np.random.Generator
) -> None:
    """Uniform mutation: each gene is drawn anew with probability `rate`."""
    for gene in range(len(genes)):
        if rng.random() < rate:
            genes[gene] = uniform(lower[gene], upper[gene], rng)
